"""An entry's settings for migration."""

from typing import Literal

from pydantic import Field

from skerry.datasets.schema import Schema
from skerry.runner.plan.budget import Budget

Topology = Literal["none", "ring", "star", "hypercube", "complete"]


class Migration(Schema):
    topology: Topology = "ring"
    every: int = Field(default=20, ge=1)

    def for_budget(self, budget: Budget) -> "Migration":
        """Under a time budget the pace of sending is limit enough, unless `every` is given."""
        is_free = budget.seconds is not None and "every" not in self.model_fields_set
        return self.model_copy(update={"every": 1}) if is_free else self
