"""A scenario's options: which are used, which have no bearing, and which are refused."""

import logging
import os
import re
from pathlib import Path
from typing import Any

from skerry.datasets.errors import InputError, located, unknown
from skerry.tuning.irace.lines import QUOTED, lines_of, unquoted
from skerry.tuning.spaces.expressions import Expression

_log = logging.getLogger("skerry")
_TEXTS = """parameterFile forbiddenFile configurationsFile execDir trainInstancesDir
    trainInstancesFile testInstancesDir testInstancesFile targetRunner targetRunnerLauncher
    targetRunnerLauncherArgs targetCmdline targetEvaluator testType""".split()  # noqa: SIM905
_NUMBERS = """maxExperiments seed digits deterministic parallel targetRunnerTimeout
    targetRunnerRetries minExperiments capping boundDigits""".split()  # noqa: SIM905
_REALS = ("maxTime", "boundMax", "boundPar")
# These only steer irace's own search, its output, or how it spreads runs over processes.
_IGNORED = """scenarioFile logFile quiet debugLevel loadBalancing mpi sampleInstances testNbElites
    testIterationElites firstTest eachTest blockSize confidence mu nbIterations nbConfigurations
    nbExperimentsPerIteration minNbSurvival softRestart softRestartThreshold elitist elitistLimit
    elitistNewInstances postselection budgetEstimation minMeasurableTime cappingType boundType
    cappingAfterFirstTest boundAsTimeout""".split()  # noqa: SIM905
_REFUSED = {
    "batchmode": "let the target runner do the run itself, and use `skerry slurm`",
    "aclib": "use a tuning file with a `command`",
    "recoveryFile": "to resume, run the same command again",
    "instances": "give trainInstancesFile",
    "testInstances": "give testInstancesFile",
    "initConfigurations": "give configurationsFile",
    "forbiddenExps": "give forbiddenFile",
    "parameters": "give parameterFile",
    **dict.fromkeys(
        ("repairConfiguration", "targetRunnerParallel", "targetRunnerData"), "it needs R"
    ),
}
_KNOWN = {name.lower(): name for name in (*_TEXTS, *_NUMBERS, *_REALS, *_IGNORED, *_REFUSED)}
_LARGEST = 1e15
_ASSIGNMENT = re.compile(r"([\w.]+)\s*(?:=|<-)\s*(.+)")
_CONSTANTS = {"T": 1.0, "F": 0.0} | dict.fromkeys(
    ("NULL", "NA", "NA_integer_", "NA_real_", "NA_character_")
)


class Options:
    """The options of a scenario file. Raises InputError for one that is wrong or refused."""

    def __init__(self, path: Path) -> None:
        self.folder = Path(os.path.abspath(path)).parent  # noqa: PTH100
        self._values: dict[str, Any] = {}
        for place, line in lines_of(path):
            for statement in re.findall(rf"(?:{QUOTED}|[^;])+", line):
                with located(place):
                    self._assign(statement.strip())
        if ignored := [name for name in _IGNORED if name in self._values]:
            _log.warning(f"{path}: skerry has no use for {', '.join(ignored)}.")

    def _assign(self, statement: str) -> None:
        if (match := _ASSIGNMENT.fullmatch(statement)) is None:
            raise InputError(
                f"expected `option = value`, found {statement[:40]!r}; R code is not run"
            )
        # irace leaves names that start with a dot to the user's own variables.
        if (name := match[1] if match[1][0] == "." else _KNOWN.get(match[1].lower())) is None:
            raise unknown("option", match[1], _KNOWN.values())
        try:
            value = self._values[name] = _value(match[2])
        except InputError:
            if name not in _REFUSED:
                raise InputError(
                    f"{name}: expected a number, or text in quotes; R code is not supported"
                ) from None
            value = True
        if name in _REFUSED and value and value != "0":
            raise InputError(f"{name} is not supported; {_REFUSED[name]}")
        if name in _TEXTS and isinstance(value, float):
            raise InputError(f"{name}: expected text in quotes")
        if name in (*_NUMBERS, *_REALS):
            with located(name):
                read = _real if name in _REALS else _whole
                self._values[name] = None if value in (None, "") else read(value)

    def get(self, name: str, default: Any = None) -> Any:
        """The option's value, or `default` where it is not set."""
        value = self._values.get(name)
        return default if value is None else value

    def path(self, name: str, default: str = "") -> Path | None:
        """The option as a full path from the scenario's folder, or None where it is empty."""
        if not (text := self.get(name, default)):
            return None
        return Path(os.path.normpath(self.folder / os.path.expanduser(text)))  # noqa: PTH111


def _value(text: str) -> str | float | None:
    if re.fullmatch(QUOTED, text) and "\0" not in text:
        return re.sub(r"\\(.)", r"\1", unquoted(text))
    if text in _CONSTANTS:
        return _CONSTANTS[text]
    if (expression := Expression(text)).names:
        raise InputError("it is not a constant")
    return expression.number({})


def _real(value: str | float | None) -> float:
    number = _value(value) if isinstance(value, str) else value
    if not isinstance(number, float) or not 0 <= number <= _LARGEST:
        raise InputError(f"expected a number from 0 to {_LARGEST:g}, found {value!r}")
    return number


def _whole(value: str | float | None) -> int:
    number = _value(value) if isinstance(value, str) else value
    if not isinstance(number, float) or not number.is_integer() or number < 0:
        raise InputError(f"expected a whole number that is not negative, found {value!r}")
    return int(number)
