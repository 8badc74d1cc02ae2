"""When a run stops."""

from typing import Literal, Self

from pydantic import Field, model_validator

from skerry.datasets.errors import InputError
from skerry.datasets.schema import Schema


class Budget(Schema):
    """With neither iterations nor seconds, a method stops by its own rule."""

    iterations: int | None = Field(default=None, ge=1, le=10**15)
    seconds: float | None = Field(default=None, gt=0, le=10**9)
    target: Literal["best_known"] | None = None
    stall: int | None = Field(default=None, ge=1)
    # Ends a run here, in seconds or iterations, though the solver plans for its whole budget.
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
        return self.iterations is not None or self.seconds is not None

    @property
    def report_timeout(self) -> float | None:
        """How long a run may stay silent. Loading gets time too, as it lies outside the budget."""
        if self.timeout is not None or self.seconds is None:
            return self.timeout
        return 1.5 * self.seconds + 30
