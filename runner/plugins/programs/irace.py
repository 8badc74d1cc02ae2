"""How irace calls a target runner, and what it reads back."""

import shlex
from collections.abc import Mapping
from typing import Any

import numpy as np

from skerry.datasets.errors import InputError, unknown
from skerry.datasets.schema import Schema, Text
from skerry.runner.plugins.programs.command import as_text


class TargetRunner(Schema):
    # It runs here, and not in a fresh folder.
    directory: Text
    # Each parameter's switch, in the order of the command line.
    switches: dict[str, str]

    def command_line(self, params: Mapping[str, Any]) -> list[str]:
        """irace joins a switch to its value, and leaves it to a shell to split them."""
        if strangers := [name for name in params if name not in self.switches]:
            raise unknown("parameter", strangers[0], self.switches)
        joined = (
            switch + _plain(params[name])
            for name, switch in self.switches.items()
            if params.get(name) is not None
        )
        return split_arguments(" ".join(joined))


def _plain(value: Any) -> str:
    return np.format_float_positional(value, trim="-") if type(value) is float else as_text(value)


def split_arguments(text: str) -> list[str]:
    try:
        if "\0" in text:
            raise ValueError("it has the null character")
        return shlex.split(text)
    except ValueError as error:
        raise InputError(
            f"cannot split {text[:80]!r} into arguments: {str(error).lower()}"
        ) from None


def printed_cost(printed: str) -> float:
    """A time may follow it."""
    try:
        numbers = [float(word) for word in printed.split()]
    except ValueError:
        numbers = []
    if not 1 <= len(numbers) <= 2:
        raise InputError(
            f"a target runner prints only a cost, or a cost and a time; found {printed[-80:]!r}"
        )
    return numbers[0]
