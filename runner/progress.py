"""What a caller is told while work is under way."""

import time
from collections.abc import Callable
from typing import NamedTuple


class Progress(NamedTuple):
    """How far the work has come. The `progress` argument of `run`, `solve` or `tune` gets these.

    Attributes:
        done: How many runs this call has finished. Runs that were already stored do not count.
        total: How many runs this call has to do in all. In a study, it grows as the study goes.
        failed: How many of the finished runs have the status `failed` or `invalid`.
        fraction: The share of the work that is done, from 0 to 1, counting runs under way.
        instance: The name of the instance that was last reported on, if any.
        best_cost: The best cost that this call has found for that instance, if any.
    """

    done: int
    total: int
    failed: int
    fraction: float
    instance: str | None
    best_cost: float | None


Observer = Callable[[Progress], None]


class Hooks:
    """Callbacks for a caller that submits its jobs in rounds. By default they do nothing."""

    def before_storing(self) -> None:
        """Called before rows are written to the results folder."""

    def while_waiting(self) -> None:
        """Called several times a second while the caller waits for outcomes."""

    def fraction(self) -> float | None:
        """The share of all the work that is done, or None to go by the submitted runs."""
        return None


class TimeEstimator:
    """Estimates the time left. It measures from the first progress, so start-up does not count."""

    def __init__(self) -> None:
        self._first: tuple[float, float] | None = None

    def seconds_left(self, fraction: float) -> float | None:
        """The estimate now that this share of the work is done, or None if it is too early."""
        now = time.monotonic()
        if self._first is None and fraction > 0:
            self._first = now, fraction
        if self._first is None or fraction <= self._first[1]:
            return None
        return (1 - fraction) * (now - self._first[0]) / (fraction - self._first[1])
