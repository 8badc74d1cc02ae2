"""The vehicles, the customers and the times of an instance."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, PlainValidator

from skerry.datasets.errors import InputError
from skerry.datasets.fleet_routing.clock import SECONDS, ClockUnit, format_clock
from skerry.datasets.fleet_routing.loads import UNNAMED, Load, is_empty
from skerry.datasets.geography import MappedInstance
from skerry.datasets.limits import MOST_CUSTOMERS, MOST_VEHICLES
from skerry.datasets.schema import (
    LARGEST_AMOUNT,
    Amount,
    Count,
    Index,
    Matrix,
    Positive,
    Schema,
    Text,
)

# Time starts at 0. A window that never closes has the largest number that a file may hold.
ANY_TIME = (0.0, LARGEST_AMOUNT)


def checked_window(window: tuple[float, float]) -> tuple[float, float]:
    earliest, latest = window
    if earliest < 0:
        raise InputError(f"the window opens at {earliest:.12g}, but time starts at 0")
    if latest < earliest:
        raise InputError(f"the window closes at {latest:.12g}, before it opens at {earliest:.12g}")
    return window


Window = Annotated[tuple[Amount, Amount], AfterValidator(checked_window)]


def _checked_end(end: Any) -> Any:
    if type(end) is not int and end != "open":
        raise InputError(f"expected a depot's number or `open`, found {end!r}")
    return end


class Depot(Schema):
    name: Text | None = None
    # Routes leave and return inside it.
    window: Window | None = None


class VehicleType(Schema):
    name: Text | None = None
    capacity: Load
    fixed_cost: Amount = 0.0
    time_cost: Amount = 1.0
    distance_cost: Amount | None = None
    speed: Positive = 1.0
    max_duration: Amount | None = None
    max_distance: Amount | None = None
    count: Count | None = None
    # Depots count from 0. Without `start` it is the first, and without `end` it is the start.
    start: Index | None = None
    end: Annotated[int | Literal["open"], PlainValidator(_checked_end)] | None = None
    # Its routes leave and end inside it.
    shift: Window | None = None

    @property
    def start_depot(self) -> int:
        return self.start or 0

    @property
    def end_depot(self) -> int | None:
        """None for an open route, which ends at its last customer."""
        if self.end is None:
            return self.start_depot
        return None if self.end == "open" else self.end


class Customer(Schema):
    name: Text | None = None
    # Goods from the depot, and goods to take back to it.
    demand: Load
    pickup: Load | None = None
    service_time: Amount = 0.0
    allowed_types: list[Index] | None = None
    # The earliest and the latest start of service.
    window: Window | None = None
    # With a prize, the customer may be left out, and the prize is then added to the cost.
    prize: Amount | None = None

    def allows(self, vehicle_type: int) -> bool:
        return self.allowed_types is None or vehicle_type in self.allowed_types

    @property
    def has_pickup(self) -> bool:
        return not is_empty(self.pickup)


class Shipment(Schema):
    """Goods that one route takes from the customer `pickup` to the customer `delivery`."""

    pickup: Index
    delivery: Index
    load: Load
    # With a prize, both its customers may be left out together.
    prize: Amount | None = None


class FleetData(MappedInstance):
    """What an instance holds, before it is tested for being solvable.

    The nodes are the depots and then the customers. With one depot, customer k is node k.
    """

    vehicle_types: list[VehicleType] = Field(min_length=1, max_length=MOST_VEHICLES)
    customers: list[Customer] = Field(min_length=1, max_length=MOST_CUSTOMERS)
    # The window of the only depot, where `depots` is not given.
    depot_window: Window | None = None
    depots: list[Depot] | None = Field(None, min_length=1, max_length=MOST_VEHICLES)
    # The time of each leg at speed 1. Without it, that is the distance.
    duration: Matrix | None = None
    shipments: list[Shipment] | None = None
    # Whether customers with a pickup come after all others on a route, and never alone.
    backhauls: bool | None = None
    # Each service starts at least this long before its window closes.
    margin: Amount | None = None
    # If given, times count from midnight in this unit, and are shown as times of day.
    clock_unit: ClockUnit | None = None

    @property
    def all_depots(self) -> list[Depot]:
        return self.depots or [Depot(window=self.depot_window)]

    @property
    def depot_count(self) -> int:
        return len(self.depots) if self.depots else 1

    @property
    def dimensions(self) -> list[str]:
        """The names of the loads' dimensions. Plain numbers have the one dimension `UNNAMED`."""
        capacity = self.vehicle_types[0].capacity
        return sorted(capacity) if isinstance(capacity, dict) else [UNNAMED]

    @property
    def has_windows(self) -> bool:
        """Whether any node or shift has a window. This takes a pass over all customers."""
        return (
            any(each.window for each in self.all_depots)
            or any(each.shift for each in self.vehicle_types)
            or any(each.window for each in self.customers)
        )

    def node_of(self, customer: int) -> int:
        return customer + self.depot_count - 1

    def leg_duration(self, origin: int, destination: int) -> float:
        """The time from one node to another at speed 1."""
        if self.duration is None or origin == destination:
            return self.leg(origin, destination)
        return float(self.duration[origin, destination])

    def service_window(self, customer: int) -> tuple[float, float] | None:
        """When service may start: the customer's window, less the margin."""
        window = self.customers[customer - 1].window
        if window is None or not self.margin or window[1] == ANY_TIME[1]:
            return window
        return window[0], max(window[0], window[1] - self.margin)

    def depot_hours(self, vehicle: VehicleType, depot: int | None) -> tuple[float, float]:
        """When a vehicle may leave or reach a depot, or, for None, end an open route."""
        window = self.depot_window
        if self.depots and depot is not None:
            window = self.depots[depot].window
        opens, closes = ANY_TIME if window is None or depot is None else window
        begins, ends = vehicle.shift or ANY_TIME
        return max(opens, begins), min(closes, ends)

    def prizes(self) -> dict[int, float]:
        """What leaving out each optional customer costs. A shipment's prize is at its pickup."""
        prizes = {
            number: customer.prize
            for number, customer in enumerate(self.customers, start=1)
            if customer.prize is not None
        }
        for shipment in self.shipments or ():
            if shipment.prize is not None:
                prizes |= {shipment.pickup: shipment.prize, shipment.delivery: 0.0}
        return prizes

    def vehicle_counts(self) -> list[int]:
        """The vehicles of each type. An unlimited type has one for each customer."""
        most = len(self.customers)
        return [most if each.count is None else each.count for each in self.vehicle_types]

    def customer_label(self, number: int) -> str:
        name = self.customers[number - 1].name
        return f"customer {number} ({name})" if name else f"customer {number}"

    def time_label(self, time: float) -> str:
        if self.clock_unit is None:
            return f"{time:.12g}"
        has_seconds = round(time * SECONDS[self.clock_unit]) % 60 != 0
        return format_clock(time, self.clock_unit, with_seconds=has_seconds)
