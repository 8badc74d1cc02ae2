"""An entry's settings for migration."""

from collections.abc import Sequence
from typing import Literal

from pydantic import Field

from skerry.datasets.schema import Schema
from skerry.runner.plan.budget import Budget

Topology = Literal["none", "ring", "star", "hypercube", "complete"]

# Islands of `auto` have at least this many epochs, if they have that many iterations.
_FEWEST_EPOCHS = 50
# Among more islands, a hypercube spreads news nearly as fast, with far fewer messages.
_MOST_IN_COMPLETE = 4


class Migration(Schema):
    """The `migration` key: which islands send to which, and after how many iterations."""

    topology: Topology = "ring"
    every: int = Field(default=20, ge=1)

    def for_run(self, budget: Budget, solvers: Sequence[str]) -> "Migration":
        """The settings, with defaults that fit the budget and each island's solver.

        Under a time budget `every` is 1, because sending is then limited by the clock. Only `auto`
        migrates densely. It knows when to refuse migrants, and plain engines would converge early.
        """
        fitting: dict[str, object] = {} if budget.seconds is None else {"every": 1}
        if set(solvers) == {"auto"}:
            fitting["topology"] = "complete" if len(solvers) <= _MOST_IN_COMPLETE else "hypercube"
            if budget.iterations is not None:
                fitting["every"] = max(1, min(self.every, budget.iterations // _FEWEST_EPOCHS))
        return self.model_copy(update=fitting | self.model_dump(exclude_unset=True))
