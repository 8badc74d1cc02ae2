"""When a run stops."""

from typing import Literal, Self

from pydantic import Field, model_validator

from skerry.datasets.errors import InputError
from skerry.datasets.schema import Schema


class Budget(Schema):
    """The `budget` key. With neither iterations nor seconds, a method stops by its own rule."""

    iterations: int | None = Field(default=None, ge=1, le=10**15)
    seconds: float | None = Field(default=None, gt=0, le=10**9)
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
        return self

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
