"""The vehicles and the customers of an instance."""

from typing import Annotated

from pydantic import AfterValidator

from skerry.datasets.errors import InputError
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
