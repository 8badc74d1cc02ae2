"""Random instances after Sepehri and Jafari."""

from typing import Literal

import numpy as np
from pydantic import Field

from skerry.datasets.limits import MOST_MATRIX_ROWS
from skerry.datasets.milk_run.model import MilkRunInstance, Supplier
from skerry.datasets.problem import Factors

# Capacity, the highest rate and the longest travel time.
_SCALES = {"small": (100, 4, 5), "large": (400, 6, 10)}
_SIZES = {"small": (6, 10), "large": (20, 500)}


class MilkRunFactors(Factors):
    n: int | None = Field(
        default=None,
        ge=1,
        lt=MOST_MATRIX_ROWS,
        description="suppliers; if not given, 6-10 or 20-500",
    )
    scale: Literal["small", "large"] | None = Field(
        default=None,
        description="capacity 100, rates 1-4, times 1-5; or 400, 1-6, 1-10. "
        "If not given, small for n up to 10",
    )


def generate(factors: MilkRunFactors, rng: np.random.Generator) -> MilkRunInstance:
    scale = factors.scale or ("small" if (factors.n or 0) <= _SIZES["small"][1] else "large")
    count = factors.n or int(rng.integers(*_SIZES[scale], endpoint=True))
    capacity, highest_rate, longest_time = _SCALES[scale]
    rates = rng.integers(1, highest_rate, size=count, endpoint=True).tolist()
    times = rng.integers(1, longest_time, size=(count + 1, count + 1), endpoint=True, dtype=np.int8)
    np.fill_diagonal(times, 0)
    suppliers = [Supplier(rate=rate) for rate in rates]
    return MilkRunInstance.parse(
        {"capacity": capacity, "suppliers": suppliers, "travel_time": times}
    )
