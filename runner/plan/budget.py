"""When a run stops."""

from typing import Literal, Self

from pydantic import Field, model_validator

from skerry.datasets.errors import InputError
from skerry.datasets.schema import Schema

#: What runs are compared by: the cost that they reach, or the time that they take to finish.
Objective = Literal["cost", "time"]


class Budget(Schema):
    """The `budget` key. With neither iterations nor seconds, a method stops by its own rule."""

    iterations: int | None = Field(default=None, ge=1, le=10**15)
    seconds: float | None = Field(default=None, gt=0, le=10**9)
    # A limit on the CPU time of all of a program's processes.
    cpu_seconds: float | None = Field(default=None, gt=0, le=10**9)
    target: Literal["best_known"] | None = None
    stall: int | None = Field(default=None, ge=1)
    # The run ends after this many seconds or iterations, but the solver plans for the whole budget.
    cutoff: float | None = Field(default=None, gt=0)
    # A run that does not answer for this many seconds has hung.
    timeout: float | None = Field(default=None, gt=0, le=10**8)

    @model_validator(mode="after")
    def _one_measure(self) -> Self:
        if self.iterations is not None and self.seconds is not None:
            raise InputError("give either iterations or seconds, and not both")
        if self.cpu_seconds is not None and self.seconds is not None:
            raise InputError(
                "give either seconds or cpu_seconds; to limit the wall-clock time as well as the "
                "CPU time, add `timeout`"
            )
        return self

    @property
    def time_limit(self) -> float | None:
        """The seconds that a run may take, on the clock by which runs are compared."""
        return self.cpu_seconds or self.seconds

    @property
    def limited(self) -> bool:
        """Whether the budget ends the run, and not only the solver's own rule."""
        return self.iterations is not None or self.seconds is not None

    @property
    def report_timeout(self) -> float | None:
        """For how many seconds a run may send no report, or None if there is no limit.

        A time budget implies a limit, with a margin for loading, which is outside the budget.
        """
        if self.timeout is not None or self.seconds is None:
            return self.timeout
        return 1.5 * self.seconds + 30
