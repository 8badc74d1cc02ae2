"""Which islands send migrants to which."""

from typing import Any, Literal, NamedTuple

from pydantic import Field

from skerry.datasets.schema import Schema
from skerry.runner.budget import Budget

Topology = Literal["none", "ring", "star", "hypercube", "complete"]

# With a time budget, migrants travel this often, or else this many times in a short run.
_TRADING_SECONDS = 0.05
_FEWEST_TRADES = 10


class Migrant(NamedTuple):
    epoch: int
    source: int
    cost: float
    # The source's best solution, or its share where islands divide the work.
    cargo: Any


class Migration(Schema):
    topology: Topology = "ring"
    every: int = Field(default=20, ge=1)

    def for_budget(self, budget: Budget) -> "Migration":
        """Under a time budget the pace of trading is limit enough, unless `every` is given."""
        is_free = budget.seconds is not None and "every" not in self.model_fields_set
        return self.model_copy(update={"every": 1}) if is_free else self


def trading_interval(budget_seconds: float) -> float:
    return min(_TRADING_SECONDS, budget_seconds / _FEWEST_TRADES)


def targets(topology: Topology, source: int, islands: int) -> list[int]:
    """Island 0 is the star's hub. A hypercube of any size keeps the edges that exist."""
    match topology:
        case "none":
            linked = []
        case "ring":
            linked = [(source + 1) % islands]
        case "star":
            linked = list(range(islands)) if source == 0 else [0]
        case "hypercube":
            linked = [source ^ (1 << bit) for bit in range(islands.bit_length())]
        case "complete":
            linked = list(range(islands))
    return sorted(target for target in linked if target != source and target < islands)
