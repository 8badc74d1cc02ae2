"""An instance of fleet-routing, and its solutions."""

import math
from dataclasses import dataclass
from typing import Any, Literal, Self

from pydantic import Field, InstanceOf, model_validator

from skerry.datasets.errors import InputError
from skerry.datasets.fleet_routing.consistency import require_consistent
from skerry.datasets.fleet_routing.records import FleetData
from skerry.datasets.fleet_routing.solvability import require_solvable
from skerry.datasets.partial import accepts_unsolvable
from skerry.datasets.problem import Solution
from skerry.datasets.schema import Index, Schema, in_known_case


@dataclass(frozen=True)
class SheetRows:
    """A planner's table as it was typed, with a row for each node."""

    headings: list[str]
    cells: list[list[str]]
    names: list[str]
    # Whether all its goods are pickups. The instance has them as demands, which is equivalent.
    only_collects: bool


class FleetInstance(FleetData):
    problem: Literal["fleet-routing"] = "fleet-routing"
    # The table that it was read from. It is neither hashed nor stored, only shown beside a plan.
    sheet: InstanceOf[SheetRows] | None = Field(None, exclude=True, repr=False)

    @model_validator(mode="before")
    @classmethod
    def _coordinates_for_the_map(cls, data: Any) -> Any:
        """Beside a distance matrix, coordinates only say where to draw the nodes."""
        if not isinstance(data, dict):
            return data
        data = in_known_case(data, cls.model_fields)
        if data.get("distance") is None or data.get("map_positions") is not None:
            return data
        return data | {"coordinates": None, "map_positions": data.get("coordinates")}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_consistent(self)
        if not accepts_unsolvable():
            require_solvable(self)
        return self

    def customer_name(self, number: int) -> str:
        own = self.customers[number - 1].name
        return own or (self.sheet.names[self.node_of(number)] if self.sheet else "")

    def customer_label(self, number: int) -> str:
        name = self.customer_name(number)
        return f"customer {number} ({name})" if name else f"customer {number}"

    def depot_name(self, depot: int) -> str:
        own = self.all_depots[depot].name or (self.sheet and self.sheet.names[depot])
        return own or (f"depot {depot}" if self.depot_count > 1 else "depot")

    def type_name(self, vehicle_type: int) -> str:
        return self.vehicle_types[vehicle_type].name or f"type {vehicle_type}"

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
