"""An irace scenario, with all the files that it names, as a tuning file."""

import logging
import os
import re
import shlex
import shutil
from pathlib import Path
from typing import Any

from skerry.datasets.documents import is_document
from skerry.datasets.errors import InputError, located, unknown
from skerry.datasets.files import PathLike
from skerry.datasets.text import read_text
from skerry.runner.plugins.programs.irace import USUAL_CMDLINE
from skerry.tuning.irace.instances import Instances
from skerry.tuning.irace.lines import shell_words
from skerry.tuning.irace.options import Options
from skerry.tuning.irace.parameters import read_configurations, read_forbidden, read_parameters

_log = logging.getLogger("skerry")
# The F-test compares ranks, and the t-tests compare mean costs.
_OBJECTIVES = dict.fromkeys(("", "f-test", "friedman"), "rank") | dict.fromkeys(
    ("t-test", "t-test-bonferroni", "t-test-holm", "t.none", "t.bonferroni", "t.holm"), "cost"
)


def is_scenario(source: PathLike) -> bool:
    """Whether the file is a scenario of irace's, and not a tuning file."""
    with located(path := Path(source)):
        text = read_text(path)
    return not is_document(text, path) and not re.search(r"^[\w\"']+\s*:(?!:)", text, re.MULTILINE)


def read_scenario(source: PathLike) -> dict[str, Any]:
    """The tuning file that means the same, as plain data. Raises InputError for a bad one."""
    options = Options(path := Path(source))
    with located(path):
        limit, (is_capped, bounds) = _limit(options), _capping(options)
        if not 0 <= (digits := int(options.get("digits", 4))) <= 15:
            raise InputError("digits: expected a number from 0 to 15")
        if options.get("deterministic", 0) > 1:
            raise InputError("deterministic: expected 0 or 1")
        directory = options.path("execDir") or options.folder
        if not os.path.isdir(directory):  # noqa: PTH112
            raise InputError(f"execDir: {directory} is not a folder")
        if (test := options.get("testType", "").lower()) not in _OBJECTIVES:
            raise unknown("testType", test, filter(None, _OBJECTIVES))
        (command, cmdline), instances = _command(options, is_capped), _instances(options, directory)
        evaluator = _program(options, "targetEvaluator")
    file = options.path("parameterFile") or _default_file(options, "parameters.txt")
    parameters = read_parameters(file, digits)
    forbidden, initial = options.path("forbiddenFile"), options.path("configurationsFile")
    parameters.forbidden += read_forbidden(forbidden) if forbidden else []
    timeout = options.get("targetRunnerTimeout")
    return (
        instances
        | limit
        | {
            "name": path.stem,
            "command": command,
            "irace": {
                "directory": str(directory),
                "switches": parameters.switches,
                "parallel": options.get("parallel") or 1,
                "retries": options.get("targetRunnerRetries", 0),
                **bounds,
                **({"cmdline": cmdline} if cmdline.split() != USUAL_CMDLINE.split() else {}),
                **({"evaluator": evaluator} if evaluator else {}),
            },
            "space": parameters.space,
            "forbidden": parameters.forbidden,
            "initial": read_configurations(initial, parameters) if initial else [],
            "defaults": False,
            "deterministic": bool(options.get("deterministic")),
            "objective": "time" if is_capped else _OBJECTIVES[test],
            "budget": {"timeout": timeout} if timeout else {},
            "tuner_seed": int(options.get("seed", 0)) % 2**32,
        }
    )


def _limit(options: Options) -> dict[str, Any]:
    """irace raises `minExperiments` only if its own races need more, and skerry's need none."""
    runs = max(options.get("maxExperiments", 0), options.get("minExperiments", 0))
    if runs and options.get("maxTime"):
        raise InputError("maxTime: give either this or a number of experiments, and not both")
    if time := options.get("maxTime"):
        return {"cpu_hours": time / 3600}
    if not runs:
        raise InputError(
            "maxExperiments: give the number of runs that the tuning may take, or give maxTime"
        )
    return {"runs": runs}


def _capping(options: Options) -> tuple[bool, dict[str, Any]]:
    """Whether runs are capped, and the keys of the bound that the target runner gets."""
    bound = options.get("boundMax")
    is_implied = bool(bound and options.get("maxTime") and options.get("elitist", 1))
    if (capping := options.get("capping", is_implied)) > 1:
        raise InputError("capping: expected 0 or 1")
    if not capping:
        return False, {"bound": bound} if bound else {}
    if not bound:
        raise InputError("capping: it needs boundMax, the longest time that a run may take")
    if (penalty := options.get("boundPar", 1)) < 1:
        raise InputError("boundPar: expected at least 1")
    if (digits := options.get("boundDigits", 0)) > 15:
        raise InputError("boundDigits: expected a number from 0 to 15")
    return True, {"bound": bound, "bound_digits": digits, "bound_penalty": penalty}


def _default_file(options: Options, name: str) -> Path:
    """irace looks in the working directory for a file that the scenario does not name."""
    beside, here = options.folder / name, Path.cwd() / name
    if beside.exists() and here.exists() and not beside.samefile(here):
        _log.warning(f"The scenario does not name its {name}. Using {beside}, and not {here}.")
    return here if here.exists() and not beside.exists() else beside


def _on_the_path(name: str) -> str | None:
    """irace looks for a program on the PATH before it looks in the scenario's folder."""
    return None if "/" in name or name.startswith(".") else shutil.which(name)


def _program(options: Options, name: str, default: str = "") -> str | None:
    path = _on_the_path(options.get(name, "")) or options.path(name)
    path = path or (default and _default_file(options, default))
    if path and not os.path.isfile(path):  # noqa: PTH113
        raise InputError(f"{name}: there is no file {path}")
    return str(path) or None


def _command(options: Options, is_capped: bool) -> tuple[list[str], str]:
    """The words of the command line that are the same for all runs, and the rest of it."""
    runner = str(_program(options, "targetRunner", "target-runner"))
    launcher, cmdline = options.get("targetRunnerLauncher"), options.get("targetCmdline")
    cmdline, before = (cmdline or "").strip() or USUAL_CMDLINE, [runner]
    with located("targetCmdline"):
        shell_words(cmdline)
        for name in ("seed", "instance", "targetRunnerArgs", *["bound"] * is_capped):
            if f"{{{name}}}" not in cmdline:
                raise InputError(f"it must contain {{{name}}}")
        if launcher and (start := re.match(r"([^{'\"]*\s|)\{targetRunner\}\s", cmdline)):
            before, cmdline = [*shell_words(start[1]), runner], cmdline[start.end() :]
        elif launcher and "{targetRunner}" in cmdline:
            before = []
    cmdline = cmdline.replace("{targetRunner}", shlex.quote(runner))
    if not launcher:
        return [runner], cmdline
    first = launcher if _on_the_path(launcher) else str(options.path("targetRunnerLauncher"))
    if not options.get("targetRunnerLauncherArgs"):
        return [first, *before], cmdline
    with located("targetRunnerLauncherArgs"):
        words = shell_words(options.get("targetRunnerLauncherArgs"))
        if words[-1:] != ["{targetRunnerArgs}"]:
            raise InputError("it is supported only where it ends in {targetRunnerArgs}")
    return [first, *(word.replace("{targetRunner}", runner) for word in words[:-1])], cmdline


def _instances(options: Options, directory: Path) -> dict[str, Any]:
    reader, listing = Instances(options.folder, directory), options.path("trainInstancesFile")
    # irace 3 has this default folder. irace 4 has none, and refuses a scenario without instances.
    usual = "" if listing else "Instances"
    if not (training := reader.read(options.path("trainInstancesDir", usual), listing)):
        raise InputError("give trainInstancesDir or trainInstancesFile")
    test = reader.read(options.path("testInstancesDir"), options.path("testInstancesFile"))
    seen = {instance.content_hash for instance in training}
    unseen = [instance for instance in test if instance.content_hash not in seen]
    if len(unseen) < len(test):
        _log.warning(
            f"{len(test) - len(unseen):,} of the test instances are training instances too, "
            "so the test leaves them out."
        )
    return {"instances": training} | ({"test_instances": unseen} if unseen else {"holdout": 0})
