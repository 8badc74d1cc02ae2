"""Random instances after Fattahi and Parand."""

from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import AfterValidator, Field

from skerry.datasets.inventory_routing.model import InventoryInstance, require_few_entries
from skerry.datasets.problem import Factors
from skerry.datasets.schema import Positive, plain_number

_SIDE = 20
_PRODUCT_WEIGHTS = [0.25, 0.75]


class _Scenario(NamedTuple):
    distance_cost: float
    mean_backlog_cost: float
    least_demand: int
    fleet_capacity_a_customer: float


_SCENARIOS = {1: _Scenario(1, 5, 25, 100), 2: _Scenario(2, 3, 5, 30)}


class InventoryFactors(Factors):
    n: int = Field(default=15, ge=1, le=20_000, description="customers")
    periods: int = Field(default=5, ge=1, le=400, description="periods")
    vehicles: int = Field(
        default=2, ge=1, le=20_000, description="vehicles, which share the capacity"
    )
    scenario: Literal[1, 2] = Field(default=1, description="1 has ample capacity, 2 has little")
    speed: Annotated[Positive, AfterValidator(plain_number)] = Field(
        default=8, le=10**6, description="the paper's tables fit 20"
    )
    holding: Literal["by_unit", "by_weight"] = Field(
        default="by_unit", description="what holding is charged for; the paper's tables fit weight"
    )


def generate(factors: InventoryFactors, rng: np.random.Generator) -> InventoryInstance:
    require_few_entries(factors.n, factors.vehicles, factors.periods)
    scenario, products = _SCENARIOS[factors.scenario], len(_PRODUCT_WEIGHTS)
    points = rng.uniform(0, _SIDE, size=(factors.n, 2)).round(2).tolist()
    charged = np.array(_PRODUCT_WEIGHTS) if factors.holding == "by_weight" else 1.0
    customers = [
        {
            "demand": rng.integers(
                scenario.least_demand, 50, (factors.periods, products), endpoint=True
            ).tolist(),
            "storage": 120,
            "holding_cost": (rng.normal(0.1, 0.02, products).clip(0).round(3) * charged)
            .round(5)
            .tolist(),
            "backlog_cost": round(max(0.0, rng.normal(scenario.mean_backlog_cost, 0.5)), 2),
        }
        for _ in range(factors.n)
    ]
    fleet = {
        "count": factors.vehicles,
        "capacity": scenario.fleet_capacity_a_customer * factors.n / factors.vehicles,
        "fixed_cost": 10,
        "distance_cost": scenario.distance_cost,
        "speed": factors.speed,
    }
    return InventoryInstance.parse(
        {
            "periods": factors.periods,
            "product_weights": _PRODUCT_WEIGHTS,
            "coordinates": [[_SIDE / 2, _SIDE / 2], *points],
            "vehicles": fleet,
            "due_time": 6,
            "day_end": 16,
            "lateness_cost": 0.15,
            "customers": customers,
        }
    )
