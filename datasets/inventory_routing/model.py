"""Deliveries of several products over several periods, with stock, backlog and a due time."""

from typing import Literal, Self

from pydantic import Field, model_validator

from skerry.datasets.errors import InputError
from skerry.datasets.geography import MappedInstance
from skerry.datasets.limits import (
    MOST_CUSTOMERS,
    MOST_PERIOD_ENTRIES,
    MOST_VEHICLES,
    require_at_most,
)
from skerry.datasets.problem import Solution
from skerry.datasets.schema import Amount, Count, Index, Positive, Schema


class Fleet(Schema):
    count: int = Field(ge=0, le=MOST_VEHICLES)
    capacity: Amount
    fixed_cost: Amount
    distance_cost: Amount
    speed: Positive


class Customer(Schema):
    """`demand` has a row a period and a column a product."""

    demand: list[list[Amount]]
    storage: Amount
    holding_cost: list[Amount]
    backlog_cost: Amount


def require_few_entries(customers: int, vehicles: int, periods: int) -> None:
    require_at_most(MOST_PERIOD_ENTRIES, customers * periods, "customers times periods")
    require_at_most(MOST_PERIOD_ENTRIES, vehicles * periods, "vehicles times periods")


class InventoryInstance(MappedInstance):
    """An instance of inventory-routing. To deliver nothing is always feasible."""

    problem: Literal["inventory-routing"] = "inventory-routing"
    periods: Count = Field(ge=1)
    product_weights: list[Amount] = Field(min_length=1)
    vehicles: Fleet
    due_time: Amount
    day_end: Amount
    lateness_cost: Amount
    customers: list[Customer] = Field(min_length=1, max_length=MOST_CUSTOMERS)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.require_nodes(len(self.customers))
        require_few_entries(len(self.customers), self.vehicles.count, self.periods)
        products = len(self.product_weights)
        for index, customer in enumerate(self.customers):
            if len(customer.demand) != self.periods or {*map(len, customer.demand)} != {products}:
                raise InputError(
                    f"customers[{index}].demand: expected {self.periods} rows, one a period, "
                    f"each with {products} values, one a product"
                )
            if len(customer.holding_cost) != products:
                raise InputError(
                    f"customers[{index}].holding_cost: expected {products} values, one a product"
                )
        return self


class InventorySolution(Solution):
    """`delivered_in[customer - 1][period][product]` is when that demand is met, or None."""

    routes: list[list[list[Index]]]
    delivered_in: list[list[list[Index | None]]]
