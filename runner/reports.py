"""What a group of islands is told to do, and what it says of itself."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from skerry.datasets.problem import Solution
from skerry.runner.jobs import Arrival, Trace
from skerry.runner.topology import Migrant


class Directions(NamedTuple):
    """What a group does until it next reports."""

    seconds: float
    # No island goes past this iteration.
    barrier: float = math.inf
    inboxes: Mapping[int, Sequence[Migrant]] = {}
    save: bool = False


class IslandStatus(NamedTuple):
    iterations: int = 0
    cost: float = math.inf
    # In a report, None also stands for "as reported before".
    solution: Solution | None = None
    lower_bound: float | None = None
    proven: bool = False
    done: bool = False
    divides: bool = False
    share: Any = None


class SavedIsland(NamedTuple):
    search: Any
    iterations: int
    improved_at: int
    seconds: float


class Report(NamedTuple):
    statuses: dict[int, IslandStatus]
    improvements: list[Trace]
    arrivals: list[Arrival]
    # Since the search began, and since the last report.
    seconds: float
    cpu_seconds: float
    setup_seconds: float
    saved: dict[int, SavedIsland] | None = None
    # The group sends and fetches its migrants by itself.
    trades: bool = False
