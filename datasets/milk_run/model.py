"""Suppliers visited in cycles, where a longer cycle means more to collect."""

import math
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from skerry.datasets.errors import InputError
from skerry.datasets.geography import require_node_count, shortest_from_depot
from skerry.datasets.problem import Instance, Solution
from skerry.datasets.schema import Amount, Index, Matrix, Positive, Schema
from skerry.datasets.verdict import exceeds

CEILING_TOLERANCE = 1e-9
# Above this, a double cannot tell apart two costs that differ by one container.
_LARGEST_COST = 2.0**53


class Supplier(Schema):
    rate: Amount
    volume: Positive = 1.0
    load_time: Amount = 0.0
    unload_time: Amount = 0.0

    @property
    def handling_time(self) -> float:
        return 2 * (self.load_time + self.unload_time)

    def containers(self, cycle_time: float) -> int:
        return max(1, math.ceil(self.rate * cycle_time - CEILING_TOLERANCE))


class MilkRunInstance(Instance):
    problem: Literal["milk-run"] = "milk-run"
    capacity: Positive
    suppliers: list[Supplier] = Field(min_length=1)
    travel_time: Matrix

    @property
    def vehicle_weight(self) -> int:
        """What one vehicle costs: more than all the containers that any solution can have."""
        ratios = (self.capacity / supplier.volume for supplier in self.suppliers)
        return 1 + sum(math.floor(ratio + CEILING_TOLERANCE) for ratio in ratios)

    @model_validator(mode="after")
    def _solvable(self) -> Self:
        count = len(self.suppliers)
        require_node_count("travel_time", len(self.travel_time), count, "suppliers")
        if count * sum(self.capacity / each.volume for each in self.suppliers) > _LARGEST_COST:
            raise InputError("capacity: it holds too many containers to count; use larger volumes")
        if self._overloaded(self.travel_time[0] + self.travel_time[:, 0]) is None:
            return self
        # Without the triangle inequality, a detour may be quicker than the direct trip.
        outward = shortest_from_depot(count + 1, lambda node: self.travel_time[node])
        back = shortest_from_depot(count + 1, lambda node: self.travel_time[:, node])
        if (number := self._overloaded(outward + back)) is not None:
            raise InputError(
                f"no vehicle can serve supplier {number}: even on the quickest cycle its "
                f"containers exceed the capacity of {self.capacity:g}"
            )
        return self

    def _overloaded(self, trips: NDArray[np.float64]) -> int | None:
        for number, supplier in enumerate(self.suppliers, start=1):
            containers = supplier.containers(float(trips[number]) + supplier.handling_time)
            if exceeds(containers * supplier.volume, self.capacity):
                return number
        return None


class MilkRunSolution(Solution):
    """Suppliers count from 1."""

    routes: list[list[Index]]
