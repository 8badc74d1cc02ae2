"""An irace scenario, with all the files that it names, as a tuning file."""

import logging
import os
import re
import shutil
from pathlib import Path
from typing import Any

from skerry.datasets.documents import is_document
from skerry.datasets.errors import InputError, located, unknown
from skerry.datasets.files import PathLike
from skerry.datasets.text import read_text
from skerry.tuning.irace.instances import Instances
from skerry.tuning.irace.lines import shell_words
from skerry.tuning.irace.options import Options
from skerry.tuning.irace.parameters import read_configurations, read_forbidden, read_parameters

_log = logging.getLogger("skerry")
_USUAL_CMDLINE = "{configurationID} {instanceID} {seed} {instance} {bound} {targetRunnerArgs}"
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
        if (runs := int(options.get("maxExperiments", 0))) < 1:
            raise InputError("maxExperiments: give the number of runs that the tuning may take")
        if not 0 <= (digits := int(options.get("digits", 4))) <= 15:
            raise InputError("digits: expected a number from 0 to 15")
        if options.get("deterministic", 0) > 1:
            raise InputError("deterministic: expected 0 or 1")
        directory = options.path("execDir") or options.folder
        if not os.path.isdir(directory):  # noqa: PTH112
            raise InputError(f"execDir: {directory} is not a folder")
        if (test := options.get("testType", "").lower()) not in _OBJECTIVES:
            raise unknown("testType", test, filter(None, _OBJECTIVES))
        command, instances = _command(options), _instances(options, directory)
    file = options.path("parameterFile") or _default_file(options, "parameters.txt")
    parameters = read_parameters(file, digits)
    forbidden, initial = options.path("forbiddenFile"), options.path("configurationsFile")
    parameters.forbidden += read_forbidden(forbidden) if forbidden else []
    timeout = options.get("targetRunnerTimeout")
    return instances | {
        "name": path.stem,
        "command": command,
        "irace": {
            "directory": str(directory),
            "switches": parameters.switches,
            "parallel": options.get("parallel") or 1,
            "retries": options.get("targetRunnerRetries", 0),
        },
        "space": parameters.space,
        "forbidden": parameters.forbidden,
        "initial": read_configurations(initial, parameters) if initial else [],
        "defaults": False,
        "deterministic": bool(options.get("deterministic")),
        "objective": _OBJECTIVES[test],
        "runs": runs,
        "budget": {"timeout": timeout} if timeout else {},
        "tuner_seed": int(options.get("seed", 0)) % 2**32,
    }


def _default_file(options: Options, name: str) -> Path:
    """irace looks in the working directory for a file that the scenario does not name."""
    beside, here = options.folder / name, Path.cwd() / name
    if beside.exists() and here.exists() and not beside.samefile(here):
        _log.warning(f"The scenario does not name its {name}. Using {beside}, and not {here}.")
    return here if here.exists() and not beside.exists() else beside


def _on_the_path(name: str) -> str | None:
    """irace looks for a program on the PATH before it looks in the scenario's folder."""
    return None if "/" in name or name.startswith(".") else shutil.which(name)


def _command(options: Options) -> list[str]:
    """The words of the command line that come before irace's own arguments."""
    launcher, cmdline = options.get("targetRunnerLauncher"), options.get("targetCmdline", "")
    if launcher:
        cmdline = cmdline.strip().removeprefix("{targetRunner}")
    if cmdline.split() not in ([], _USUAL_CMDLINE.split()):
        raise InputError("targetCmdline is not supported; use a tuning file with a `command`")
    runner = _on_the_path(options.get("targetRunner", "")) or options.path("targetRunner")
    runner = runner or _default_file(options, "target-runner")
    if not os.path.isfile(runner):  # noqa: PTH113
        raise InputError(f"targetRunner: there is no file {runner}")
    if not launcher:
        return [str(runner)]
    with located("targetRunnerLauncherArgs"):
        words = shell_words(
            options.get("targetRunnerLauncherArgs") or "{targetRunner} {targetRunnerArgs}"
        )
        if words[-1:] != ["{targetRunnerArgs}"]:
            raise InputError("it is supported only where it ends in {targetRunnerArgs}")
    first = launcher if _on_the_path(launcher) else str(options.path("targetRunnerLauncher"))
    return [first, *(word.replace("{targetRunner}", str(runner)) for word in words[:-1])]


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
