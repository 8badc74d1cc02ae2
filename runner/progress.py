"""What a caller is told while work is under way."""

import time
from collections.abc import Callable
from typing import NamedTuple


class Progress(NamedTuple):
    done: int
    total: int
    failed: int
    #: The share of the work that is done, from 0 to 1, counting runs under way.
    fraction: float
    #: The instance most recently worked on, and the best cost found for it.
    instance: str | None
    best_cost: float | None


Observer = Callable[[Progress], None]


class Hooks:
    """What a caller that submits its jobs bit by bit may do between them. All do nothing here."""

    def before_storing(self) -> None:
        """Called before rows are written to the results folder."""

    def while_waiting(self) -> None:
        """Called several times a second while the caller waits for outcomes."""

    def fraction(self) -> float | None:
        """The share of all the work that is done. None means that all of it is submitted."""
        return None


class TimeEstimator:
    """It is taken from the first sign of work, so that the start does not count."""

    def __init__(self) -> None:
        self._first: tuple[float, float] | None = None

    def seconds_left(self, fraction: float) -> float | None:
        now = time.monotonic()
        if self._first is None and fraction > 0:
            self._first = now, fraction
        if self._first is None or fraction <= self._first[1]:
            return None
        return (1 - fraction) * (now - self._first[0]) / (fraction - self._first[1])
