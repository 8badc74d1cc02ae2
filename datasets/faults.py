"""Gathers the faults of a file, so that one round of edits can mend them all."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from skerry.datasets.errors import InputError

_MOST_SHOWN = 30


class Faults:
    def __init__(self, found: dict[str, None] | None = None, prefix: str = "") -> None:
        # Keys of a dict, so that a fault which is met twice is listed once.
        self._found = {} if found is None else found
        self._prefix = prefix

    def within(self, place: str) -> "Faults":
        """The same list, for faults that lie in this place."""
        return Faults(self._found, f"{self._prefix}{place}: ")

    def add(self, fault: str) -> None:
        self._found[self._prefix + fault] = None

    @contextmanager
    def noted(self, place: str = "") -> Iterator[None]:
        """An InputError ends the block and is added, and the work goes on after the block."""
        try:
            yield
        except InputError as error:
            self.add(f"{place}: {error}" if place else str(error))

    def raise_any(self) -> None:
        faults = list(self._found)
        if len(faults) == 1:
            raise InputError(faults[0])
        if faults:
            rest = [f"and {len(faults) - _MOST_SHOWN} more"] * (len(faults) > _MOST_SHOWN)
            lines = [f"there are {len(faults)} faults:", *faults[:_MOST_SHOWN], *rest]
            raise InputError("\n  - ".join(lines))


def lines_of(message: str) -> list[str]:
    """A message with several faults has a line for each. Other line breaks are users' text."""
    return re.split(r"\n(?=  - )", message)
