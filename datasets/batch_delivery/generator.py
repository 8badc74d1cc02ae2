"""Random instances after Rezaei, Hejazi and Rasti-Barzoki."""

import math
from typing import Literal

import numpy as np
from pydantic import Field

from skerry.datasets.batch_delivery.model import BatchInstance, Job
from skerry.datasets.limits import MOST_JOBS
from skerry.datasets.problem import Factors

Level = Literal["low", "high", "spread"]
_RANGES = {"low": (1, 10), "high": (45, 55), "spread": (1, 100)}
_DUE_SHARES = {"tight": (0.0, 0.5), "medium": (0.5, 1.0), "loose": (0.5, 1.5)}


class BatchFactors(Factors):
    n: int = Field(default=30, ge=1, le=MOST_JOBS, description="jobs")
    weights: Level = Field(default="spread", description="1-10, 45-55 or 1-100")
    due_dates: Literal["tight", "medium", "loose"] = Field(
        default="medium", description="0-0.5, 0.5-1 or 0.5-1.5 of the total processing time"
    )
    delivery_cost: Level = Field(default="spread", description="1-10, 45-55 or 1-100")


def generate(factors: BatchFactors, rng: np.random.Generator) -> BatchInstance:
    def draw(low: int, high: int, count: int = factors.n) -> list[int]:
        values: list[int] = rng.integers(low, high, size=count, endpoint=True).tolist()
        return values

    times = draw(1, 100)
    weights = draw(*_RANGES[factors.weights])
    earliest, latest = (share * sum(times) for share in _DUE_SHARES[factors.due_dates])
    due_dates = draw(math.ceil(earliest), math.floor(latest))
    return BatchInstance(
        setup_time=draw(0, 10, count=1)[0],
        delivery_cost=draw(*_RANGES[factors.delivery_cost], count=1)[0],
        jobs=[
            Job(processing_time=time, weight=weight, due_date=due_date)
            for time, weight, due_date in zip(times, weights, due_dates, strict=True)
        ],
    )
