"""The vehicles, the customers and the times of an instance."""

from typing import Annotated

from pydantic import AfterValidator, Field

from skerry.datasets.errors import InputError
from skerry.datasets.fleet_routing.clock import SECONDS, ClockUnit, format_clock
from skerry.datasets.geography import MappedInstance
from skerry.datasets.limits import MOST_CUSTOMERS, MOST_VEHICLES
from skerry.datasets.schema import LARGEST_AMOUNT, Amount, Count, Index, Positive, Schema, Text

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


class VehicleType(Schema):
    name: Text | None = None
    capacity: Amount
    fixed_cost: Amount = 0.0
    time_cost: Amount = 1.0
    speed: Positive = 1.0
    max_duration: Amount | None = None
    count: Count | None = None


class Customer(Schema):
    name: Text | None = None
    demand: Amount
    service_time: Amount = 0.0
    allowed_types: list[Index] | None = None
    # The earliest and the latest start of service.
    window: Window | None = None

    def allows(self, vehicle_type: int) -> bool:
        return self.allowed_types is None or vehicle_type in self.allowed_types


class FleetData(MappedInstance):
    """What an instance holds, before it is tested for being solvable."""

    vehicle_types: list[VehicleType] = Field(min_length=1, max_length=MOST_VEHICLES)
    customers: list[Customer] = Field(min_length=1, max_length=MOST_CUSTOMERS)
    # Routes leave and return inside it.
    depot_window: Window | None = None
    # If given, times count from midnight in this unit, and are shown as times of day.
    clock_unit: ClockUnit | None = None

    @property
    def has_windows(self) -> bool:
        """Whether any node has a window. This takes a pass over all customers."""
        return self.depot_window is not None or any(each.window for each in self.customers)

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
