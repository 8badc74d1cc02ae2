"""How irace calls a target runner, and what it reads back."""

import math
import re
import shlex
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from pydantic import Field

from skerry.datasets.errors import InputError, unknown
from skerry.datasets.schema import Schema, Text
from skerry.runner.plugins.programs.command import as_text

#: These keys say when a run starts and not what it gives, so they are in no id.
SCHEDULING_KEYS = {"parallel", "retries"}
USUAL_CMDLINE = "{configurationID} {instanceID} {seed} {instance} {bound} {targetRunnerArgs}"
_LARGEST_ID = 2**31 - 1
_PLAIN = re.compile(r"[\w .,:=/+-]*", re.A)
_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_DECIMAL = re.compile(r"[-+]?(([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?|inf|infinity)", re.I | re.A)
_HEXADECIMAL = re.compile(r"[-+]?0x[0-9a-f]{1,20}(\.[0-9a-f]*)?(p[-+]?[0-9]{1,2})?", re.I)


class TargetRunner(Schema):
    """The `irace` key of an entry, which makes skerry call its command as irace would."""

    #: The runner works here, and not in a fresh folder.
    directory: Text
    #: Each parameter's switch, in the order of the command line.
    switches: dict[str, str]
    #: How many runs may go on at once in the directory.
    parallel: int = Field(default=1, ge=1)
    #: How often a run that fails or times out is started again.
    retries: int = Field(default=0, ge=0)
    #: The arguments after the command, with irace's placeholders.
    cmdline: Text = USUAL_CMDLINE
    #: The time that the runner is told not to pass. A capped run has a lower one.
    bound: float | None = Field(default=None, gt=0, le=10**15)
    #: A capped run's bound is rounded up to this many decimals.
    bound_digits: int = Field(default=0, ge=0, le=15)
    #: Under the objective `time`, a run that reaches `bound` counts as this many times that.
    bound_penalty: float = Field(default=1, ge=1, le=10**15)
    #: The program that gives a study the costs, if the runner prints none.
    evaluator: Text | None = None

    def arguments(
        self,
        ids: Sequence[int],
        instance: Sequence[str],
        params: Mapping[str, Any],
    ) -> list[str]:
        """The arguments of one run. `ids` are those of the configuration, instance and seed."""
        values = {
            name: [str(each)]
            for name, each in zip(("configurationID", "instanceID", "seed"), ids, strict=True)
        }
        values["instance"], values["targetRunnerArgs"] = list(instance), self.command_line(params)
        values["bound"] = [value_text(float(self.bound))] if self.bound else []

        def filled(match: re.Match[str]) -> str:
            if (text := match[0])[0] == "{":
                return shlex.join(values.get(text[1:-1], [text]))
            # Within quotes, all words stay one argument.
            inner = _PLACEHOLDER.sub(lambda at: " ".join(values.get(at[1], [at[0]])), text[1:-1])
            return shlex.quote(inner)

        return split_arguments(
            re.sub(rf"'[^']*'|\"[^\"]*\"|{_PLACEHOLDER.pattern}", filled, self.cmdline)
        )

    def capped(self, cutoff: float) -> Self:
        """The same runner with this bound, rounded up, unless its own is lower."""
        scale = 10**self.bound_digits
        rounded = max(1, math.ceil(round(cutoff * scale, 6))) / scale
        return self.model_copy(update={"bound": min(rounded, self.bound or math.inf)})

    def command_line(self, params: Mapping[str, Any]) -> list[str]:
        """irace joins a switch to its value, and leaves it to a shell to split them."""
        if unknown_names := [name for name in params if name not in self.switches]:
            raise unknown("parameter", unknown_names[0], self.switches)
        joined = (
            switch + value_text(params[name])
            for name, switch in self.switches.items()
            if params.get(name) is not None
        )
        return split_arguments(" ".join(joined))


def configuration_id(method_id: str) -> int:
    """Target runners name their files by this number, so each setting needs its own."""
    return int(method_id, 16) % _LARGEST_ID + 1


def value_text(value: Any) -> str:
    """A parameter's value as the target runner gets it. Numbers have no exponent."""
    return np.format_float_positional(value, trim="-") if type(value) is float else as_text(value)


def split_arguments(text: str) -> list[str]:
    """Split at spaces and remove quotes, as a shell does. Raises InputError for an open quote."""
    # shlex is slow, and a study splits several lines for each run.
    if _PLAIN.fullmatch(text):
        return text.split()
    try:
        if "\0" in text:
            raise ValueError("it has the null character")
        return shlex.split(text)
    except ValueError as error:
        raise InputError(
            f"cannot split {text[:80]!r} into arguments: {str(error).lower()}"
        ) from None


def printed_numbers(printed: str) -> tuple[float, float | None]:
    """The cost in a target runner's output, and the time if one follows that is above 0.

    irace rejects a configuration at `-Inf` as it does at `Inf`, so both give infinity. Raises
    InputError if the output has anything else.
    """
    match [_number(word) for word in printed.split(maxsplit=2)]:
        case [float(cost), *rest] if len(rest) <= 1 and None not in rest:
            time = next((each for each in rest if each and 0 < each < math.inf), None)
            return math.inf if math.isinf(cost) else cost, time
    raise InputError(
        f"a target runner prints only a cost, or a cost and a time; found {printed[-80:]!r}"
    )


def _number(word: str) -> float | None:
    """As R's `as.numeric` reads it, which takes `0x1A` but not Python's `1_000`."""
    if _DECIMAL.fullmatch(word):
        return float(word)
    return float.fromhex(word) if _HEXADECIMAL.fullmatch(word) else None
