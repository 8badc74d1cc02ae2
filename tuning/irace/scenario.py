"""An irace scenario, with all the files that it names, as a tuning file."""

import logging
import os
import re
from pathlib import Path
from typing import Any

from skerry.datasets.documents import is_document
from skerry.datasets.errors import InputError, located, unknown
from skerry.datasets.files import PathLike
from skerry.datasets.text import read_text
from skerry.runner.plugins.programs.irace import split_arguments
from skerry.tuning.irace.instances import Instances
from skerry.tuning.irace.options import Options
from skerry.tuning.irace.parameters import read_configurations, read_forbidden, read_parameters

_log = logging.getLogger("skerry")
_USUAL_CMDLINE = "{configurationID} {instanceID} {seed} {instance} {bound} {targetRunnerArgs}"
# The F-test compares ranks, and the t-tests compare mean costs.
_OBJECTIVES = {"": "gap", "f-test": "rank", "friedman": "rank"} | dict.fromkeys(
    ("t-test", "t-test-bonferroni", "t-test-holm"), "cost"
)


def is_scenario(source: PathLike) -> bool:
    with located(path := Path(source)):
        text = read_text(path)
    return not is_document(text, path) and not re.search(r"^[\w\"']+\s*:(?!:)", text, re.MULTILINE)


def read_scenario(source: PathLike) -> dict[str, Any]:
    options = Options(path := Path(source))
    with located(path):
        if (runs := int(options.get("maxExperiments", 0))) < 1:
            raise InputError("maxExperiments: give the number of runs that the tuning may take")
        if not 0 <= (digits := int(options.get("digits", 4))) <= 15:
            raise InputError("digits: expected a number from 0 to 15")
        directory = options.path("execDir") or options.folder
        if not os.path.isdir(directory):  # noqa: PTH112
            raise InputError(f"execDir: {directory} is not a folder")
        if (test := options.get("testType", "").lower()) not in _OBJECTIVES:
            raise unknown("testType", test, filter(None, _OBJECTIVES))
        command, instances = _command(options), _instances(options, directory)
    file = options.path("parameterFile") or options.folder / "parameters.txt"
    parameters = read_parameters(file, digits)
    forbidden, initial = options.path("forbiddenFile"), options.path("configurationsFile")
    timeout = options.get("targetRunnerTimeout")
    return instances | {
        "name": path.stem,
        "command": command,
        "irace": {"directory": str(directory), "switches": parameters.switches},
        "space": parameters.space,
        "forbidden": parameters.forbidden + (read_forbidden(forbidden) if forbidden else []),
        "initial": read_configurations(initial, parameters) if initial else [],
        "defaults": False,
        "deterministic": bool(options.get("deterministic")),
        "objective": _OBJECTIVES[test],
        "runs": runs,
        "budget": {"timeout": timeout} if timeout else {},
        "tuner_seed": int(options.get("seed", 0)) % 2**32,
    }


def _command(options: Options) -> list[str]:
    """All that comes before irace's own arguments."""
    if options.get("targetCmdline", _USUAL_CMDLINE).split() not in ([], _USUAL_CMDLINE.split()):
        raise InputError("targetCmdline is not supported; use a tuning file with a `command`")
    runner = options.path("targetRunner") or options.folder / "target-runner"
    if not os.path.isfile(runner):  # noqa: PTH113
        raise InputError(f"targetRunner: there is no file {runner}")
    if not (launcher := options.get("targetRunnerLauncher")):
        return [str(runner)]
    with located("targetRunnerLauncherArgs"):
        words = split_arguments(
            options.get("targetRunnerLauncherArgs") or "{targetRunner} {targetRunnerArgs}"
        )
        if words[-1:] != ["{targetRunnerArgs}"]:
            raise InputError("it is supported only where it ends in {targetRunnerArgs}")
    path = str(options.path("targetRunnerLauncher"))
    first = path if "/" in launcher or os.path.isfile(path) else launcher  # noqa: PTH113
    return [first, *(word.replace("{targetRunner}", str(runner)) for word in words[:-1])]


def _instances(options: Options, directory: Path) -> dict[str, Any]:
    reader, listing = Instances(options.folder, directory), options.path("trainInstancesFile")
    # Before version 4, irace put this folder before the lines of a list too.
    usual = "" if listing and not (options.folder / "Instances").is_dir() else "Instances"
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
