"""What a caller is told while work is under way."""

from collections.abc import Callable
from typing import NamedTuple


class Progress(NamedTuple):
    done: int
    total: int
    failed: int
    #: The share of the work that is done, from 0 to 1, counting runs under way.
    fraction: float
    #: The instance most recently worked on, and the best cost found for it.
    instance: str | None
    best_cost: float | None


Observer = Callable[[Progress], None]
