"""Random instances after Beheshtinia, Ghasemi and Farokhnia."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, ValidatorFunctionWrapHandler, WrapValidator

from skerry.datasets.errors import InputError
from skerry.datasets.problem import Factors
from skerry.datasets.supplier_scheduling.model import SupplyInstance

_COUNTS = {"low": (1, 5), "medium": (5, 10), "high": (10, 15)}
_TIMES = {"low": (1, 20), "high": (20, 30)}
_MOST = 1000


def _one_message(level: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    try:
        return validate(level)
    except ValueError:
        raise InputError(f"expected low, medium, high or 1 to {_MOST}, found {level!r}") from None


CountLevel = Annotated[
    Literal["low", "medium", "high"] | Annotated[int, Field(strict=True, ge=1, le=_MOST)],
    WrapValidator(_one_message),
]


class SupplyFactors(Factors):
    n: int = Field(default=50, ge=1, le=20_000, description="orders")
    suppliers: CountLevel = Field(default="medium", description="1-5, 5-10, 10-15, or a number")
    vehicles: CountLevel = Field(default="medium", description="1-5, 5-10, 10-15, or a number")
    processing: Literal["low", "high"] = Field(default="low", description="times 1-20 or 20-30")
    distance: Literal["low", "high"] = Field(default="low", description="distances 1-20 or 20-30")


def generate(factors: SupplyFactors, rng: np.random.Generator) -> SupplyInstance:
    def draw(bounds: tuple[int, int], size: Any = None) -> Any:
        return rng.integers(*bounds, size=size, endpoint=True)

    suppliers, vehicles = (
        level if isinstance(level, int) else int(draw(_COUNTS[level]))
        for level in (factors.suppliers, factors.vehicles)
    )
    upper = np.triu(draw(_TIMES[factors.distance], (suppliers + 1, suppliers + 1)), 1)
    fleet = [{"capacity": int(draw((5, 20))), "speed": int(draw((1, 2)))} for _ in range(vehicles)]
    times = draw(_TIMES[factors.processing], (factors.n, suppliers)).tolist()
    orders = [{"volume": int(draw((1, 5))), "processing_time": row} for row in times]
    return SupplyInstance.parse({"distance": upper + upper.T, "vehicles": fleet, "orders": orders})
