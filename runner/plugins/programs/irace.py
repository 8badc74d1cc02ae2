"""How irace calls a target runner, and what it reads back."""

import math
import re
import shlex
from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import Field

from skerry.datasets.errors import InputError, unknown
from skerry.datasets.schema import Schema, Text
from skerry.runner.plugins.programs.command import as_text

#: These keys say when a run starts and not what it gives, so they are in no id.
SCHEDULING_KEYS = {"parallel", "retries"}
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


def value_text(value: Any) -> str:
    """A parameter's value as the target runner gets it. Numbers have no exponent."""
    return np.format_float_positional(value, trim="-") if type(value) is float else as_text(value)


def split_arguments(text: str) -> list[str]:
    """Split at spaces and remove quotes, as a shell does. Raises InputError for an open quote."""
    try:
        if "\0" in text:
            raise ValueError("it has the null character")
        return shlex.split(text)
    except ValueError as error:
        raise InputError(
            f"cannot split {text[:80]!r} into arguments: {str(error).lower()}"
        ) from None


def printed_cost(printed: str) -> float:
    """The cost in a target runner's output, which may have a time after it.

    irace rejects a configuration at `-Inf` as it does at `Inf`, so both give infinity. Raises
    InputError if the output has anything else.
    """
    match [_number(word) for word in printed.split(maxsplit=2)]:
        case [float(cost)] | [float(cost), float()]:
            return math.inf if math.isinf(cost) else cost
    raise InputError(
        f"a target runner prints only a cost, or a cost and a time; found {printed[-80:]!r}"
    )


def _number(word: str) -> float | None:
    """As R's `as.numeric` reads it, which takes `0x1A` but not Python's `1_000`."""
    if _DECIMAL.fullmatch(word):
        return float(word)
    return float.fromhex(word) if _HEXADECIMAL.fullmatch(word) else None
