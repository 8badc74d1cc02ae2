"""Customers served from one depot by a mixed fleet, with permits, time windows and time limits."""

import math
from typing import Literal, Self

from pydantic import model_validator

from skerry.datasets.errors import InputError
from skerry.datasets.fleet_routing.records import FleetData
from skerry.datasets.fleet_routing.solvability import require_solvable
from skerry.datasets.problem import Solution
from skerry.datasets.schema import Index, Schema


class FleetInstance(FleetData):
    problem: Literal["fleet-routing"] = "fleet-routing"

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.require_nodes(len(self.customers))
        for index, customer in enumerate(self.customers):
            for vehicle_type in customer.allowed_types or ():
                if not 0 <= vehicle_type < len(self.vehicle_types):
                    raise InputError(
                        f"customers[{index}].allowed_types: there is no vehicle type "
                        f"{vehicle_type}; they run from 0 to {len(self.vehicle_types) - 1}"
                    )
        require_solvable(self)
        return self

    def with_vehicles(self, most: int) -> "FleetInstance":
        """The instance with at most this many routes. If it has a lower limit, that stays."""
        counts = [math.inf if each.count is None else each.count for each in self.vehicle_types]
        if sum(counts) <= most:
            return self
        if len(counts) > 1:
            raise InputError(
                "a mixed fleet has a count for each type, and none for all together; give each "
                "type's count in the file"
            )
        limited = self.vehicle_types[0].model_copy(update={"count": most})
        return FleetInstance.parse(dict(self) | {"vehicle_types": [limited]})


class Route(Schema):
    """Vehicle types count from 0, and customers from 1."""

    vehicle_type: Index
    customers: list[Index]


class FleetSolution(Solution):
    routes: list[Route]
