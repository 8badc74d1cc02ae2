"""Orders made by suppliers and fetched to a factory by shared vehicles."""

from typing import Literal, Self

from pydantic import Field, model_validator

from skerry.datasets.errors import InputError
from skerry.datasets.limits import MOST_JOBS, MOST_VEHICLES
from skerry.datasets.problem import Instance, Solution
from skerry.datasets.schema import Amount, Index, Matrix, Positive, Schema
from skerry.datasets.verdict import exceeds


class Vehicle(Schema):
    capacity: Amount
    speed: Positive = 1.0


class Order(Schema):
    volume: Amount
    processing_time: list[Amount]


class SupplyInstance(Instance):
    """Node 0 is the factory, and the other nodes are the suppliers."""

    problem: Literal["supplier-scheduling"] = "supplier-scheduling"
    distance: Matrix
    vehicles: list[Vehicle] = Field(min_length=1, max_length=MOST_VEHICLES)
    orders: list[Order] = Field(min_length=1, max_length=MOST_JOBS)

    @property
    def suppliers(self) -> int:
        return len(self.distance) - 1

    @model_validator(mode="after")
    def _solvable(self) -> Self:
        if not self.suppliers:
            raise InputError("distance: it needs a row for the factory and one for each supplier")
        largest = max(vehicle.capacity for vehicle in self.vehicles)
        for index, order in enumerate(self.orders):
            if len(order.processing_time) != self.suppliers:
                raise InputError(
                    f"orders[{index}].processing_time: expected {self.suppliers} values, one for "
                    f"each supplier in distance, found {len(order.processing_time)}"
                )
            if exceeds(order.volume, largest):
                raise InputError(
                    f"no vehicle can carry order {index}: its volume is {order.volume:g}, "
                    f"and the largest capacity {largest:g}"
                )
        return self


class SupplySolution(Solution):
    """A queue of orders for each supplier, and for each vehicle its trips in pick-up order."""

    production: list[list[Index]]
    trips: list[list[list[Index]]]
