"""An entry's settings for migration."""

from typing import Literal

from pydantic import Field

from skerry.datasets.schema import Schema
from skerry.runner.plan.budget import Budget

Topology = Literal["none", "ring", "star", "hypercube", "complete"]


class Migration(Schema):
    """The `migration` key: which islands send to which, and after how many iterations."""

    topology: Topology = "ring"
    every: int = Field(default=20, ge=1)

    def for_budget(self, budget: Budget) -> "Migration":
        """The settings with the default of `every` that fits the budget.

        Under a time budget it is 1, because sending is then limited by the clock.
        """
        is_free = budget.seconds is not None and "every" not in self.model_fields_set
        return self.model_copy(update={"every": 1}) if is_free else self
