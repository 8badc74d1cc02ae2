"""The keys of an entry that runs a program."""

import re
import shlex
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, ByteSize, Field, model_validator

from skerry.datasets.errors import InputError
from skerry.datasets.schema import Schema, Text
from skerry.runner.plugins.programs.command import as_text
from skerry.runner.plugins.programs.irace import SCHEDULING_KEYS, TargetRunner

_LEAST_MEMORY = 16_000_000
_LEAST_DISK = 1_000_000
#: These keys say only how the output is read, so kept output can be read again when they change.
READING_KEYS = {"exit_codes", "cost", "trace", "answer", "lower_bound", "metrics"}
_SHELL_WORDS = {"|", "||", "&&", ">", ">>", "<", "2>", "2>&1"}


def _arguments(command: Any) -> list[str]:
    if isinstance(command, str):
        try:
            words = shlex.split(command)
        except ValueError as error:
            raise InputError(f"cannot split it into arguments: {str(error).lower()}") from None
        if stray := [word for word in command.split() if word in _SHELL_WORDS and word in words]:
            raise InputError(
                f"no shell runs the command, so {stray[0]!r} would be an argument; put it into a "
                "script, or quote it if the program is to get it"
            )
    elif isinstance(command, list | tuple):
        words = list(map(_argument, command))
    else:
        raise InputError("expected a command line, or a list of arguments")
    if not words or not words[0]:
        raise InputError("it names no program")
    return words


def _argument(word: Any) -> str:
    # In a YAML list, an unquoted {seed} is a mapping.
    if isinstance(word, dict) and list(word.values()) == [None]:
        return f"{{{next(iter(word))}}}"
    if not isinstance(word, str | int | float):
        raise InputError(f"expected text as an argument, found {word!r}; put it in quotes")
    return as_text(word)


def _compiled(text: str) -> re.Pattern[str]:
    try:
        return re.compile(text)
    except (re.error, OverflowError, RecursionError) as error:
        raise InputError(f"not a valid regular expression: {error}") from None


def _with_one_group(text: str) -> str:
    if (count := _compiled(text).groups) == 0:
        raise InputError(
            r"the pattern has no group; put parentheses around the value, as in 'nodes: (\d+)'"
        )
    if count > 1:
        raise InputError(
            f"the pattern has {count} groups; keep the one around the value, and write the others "
            "as (?:...)"
        )
    return text


def _as_list(given: Any) -> Any:
    return given if isinstance(given, list | tuple) else [given]


def _pattern(text: str) -> str:
    pattern = _compiled(text)
    if pattern.groups > 1 and "cost" not in pattern.groupindex:
        raise InputError(r"it has several groups; name the one with the cost, as in (?P<cost>\S+)")
    return text


def _within_the_folder(pattern: str) -> str:
    if pattern.startswith("/") or ".." in pattern.split("/"):
        raise InputError("expected a name or a glob within the run's folder, such as out/*.sol")
    return pattern


def _enough_memory(size: ByteSize) -> ByteSize:
    if size < _LEAST_MEMORY:
        raise InputError("expected at least 16MB, with its unit, as in 4GB")
    return size


def _enough_disk(size: ByteSize) -> ByteSize:
    if size < _LEAST_DISK:
        raise InputError("expected at least 1MB, with its unit, as in 10GB")
    return size


Pattern = Annotated[Text, AfterValidator(_pattern)]
ValuePattern = Annotated[Text, AfterValidator(_with_one_group)]
Command = Annotated[tuple[str, ...], BeforeValidator(_arguments)]
ExitCode = Annotated[int, Field(ge=0, le=255)]


class ProgramKeys(Schema):
    command: Command | None = None
    depends: Annotated[tuple[Text, ...], BeforeValidator(_as_list)] = ()
    version: Command | None = None
    exit_codes: Annotated[tuple[ExitCode, ...], BeforeValidator(_as_list), Field(min_length=1)] = (
        0,
    )
    answer: ValuePattern | None = None
    lower_bound: ValuePattern | None = None
    metrics: dict[Text, ValuePattern] = Field(default_factory=dict)
    trace: Pattern | None = None
    cost: Pattern | None = None
    solution: Annotated[Text, AfterValidator(_within_the_folder)] | None = None
    memory: Annotated[ByteSize, AfterValidator(_enough_memory)] | None = None
    disk: Annotated[ByteSize, AfterValidator(_enough_disk)] | None = None
    instance_format: Literal["json", "vrplib"] = "json"
    irace: TargetRunner | None = None

    @model_validator(mode="after")
    def _have_a_command(self) -> Self:
        if self.command is None and (stray := list(self.program_keys())):
            raise InputError(f"{stray[0]} goes with a command")
        return self

    def program_keys(self) -> dict[str, Any]:
        """The program's keys that the entry sets, as plain data."""
        keys = set(ProgramKeys.model_fields)
        return self.model_dump(mode="json", include=keys, exclude_defaults=True)

    def deciding_keys(self) -> dict[str, Any]:
        """The keys that can change a run's result, and so belong in its id."""
        keys = self.program_keys()
        keys.pop("version", None)
        if self.irace is not None:
            keys["irace"] = self.irace.model_dump(mode="json", exclude=SCHEDULING_KEYS)
        return keys

    def reading_keys(self) -> dict[str, Any]:
        """The keys that say how the output is read."""
        return {key: value for key, value in self.program_keys().items() if key in READING_KEYS}

    def patterns(self) -> dict[str, str]:
        """The patterns whose last match counts, by key. A metric's key is `metrics.NAME`."""
        single = {"cost": self.cost, "answer": self.answer, "lower_bound": self.lower_bound}
        metrics = {f"metrics.{name}": pattern for name, pattern in self.metrics.items()}
        return {key: pattern for key, pattern in single.items() if pattern} | metrics
