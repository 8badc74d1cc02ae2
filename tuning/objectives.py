"""What is optimised. Each objective scores the runs of one instance, and lower is better."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from skerry.runner.plan.jobs import Case, reaches
from skerry.tuning.spaces.dimensions import Array

# A run without a solution counts as this many times the reference above it.
_FAILURE = 3.0
# A run that misses its target counts as this many times its budget, as in PAR10.
_MISS = 10.0


class Result(NamedTuple):
    """One run. It has no cost if it has no solution, and an error if it broke."""

    cost: float | None
    error: str | None = None
    # When each better cost was found, if the objective needs that.
    trace: Sequence[tuple[float, float]] = ()


@dataclass(frozen=True)
class Objective:
    name: str
    # For the objectives that read traces: the column that tells the time, and a run's budget in it.
    clock: str | None = None
    limit: float = math.inf

    @property
    def words(self) -> str:
        return {
            "gap": "the mean gap",
            "cost": "the mean cost",
            "rank": "the mean rank",
            "time_to_target": f"the mean {self.clock} to the target (PAR10)",
            "anytime": "the mean area under the trace",
        }[self.name]

    @property
    def unit(self) -> str:
        return "%" if self.name in ("gap", "rank", "anytime") else ""

    def scores(self, case: Case, results: Sequence[Result], usual: float | None = None) -> Array:
        """Without a best-known cost, gaps are from `usual`, or else from the median of these."""
        if self.name == "time_to_target":
            return np.array([self.time_to_target(case, each) for each in results])
        costs = np.array([each.cost for each in results], dtype=float)
        solved = costs[~np.isnan(costs)]
        if self.name == "anytime":
            least = solved.min(initial=math.inf if case.best_known is None else case.best_known)
            return np.array([self._area(each, least) for each in results])
        reference, size = reference_of(case, solved, usual)
        penalty = max(reference + _FAILURE * size, solved.max(initial=-math.inf) + size)
        costs = np.nan_to_num(costs, nan=penalty)
        if self.name == "rank":
            return 100 * shares_below(costs)
        return np.asarray(costs if self.name == "cost" else 100 * (costs - reference) / size)

    def time_to_target(self, case: Case, result: Result) -> float:
        assert case.best_known is not None
        for time, cost in result.trace:
            if reaches(cost, case.best_known):
                return min(time, self.limit)
        return _MISS * self.limit

    def _area(self, result: Result, least: float) -> float:
        """Berthold's primal integral (2013), in per cent of what no solution at all would give."""
        area, since, gap = 0.0, 0.0, 1.0
        for time, cost in result.trace:
            area += gap * (min(time, self.limit) - since)
            since = min(time, self.limit)
            gap = min(gap, (cost - least) / (max(abs(cost), abs(least)) or 1.0))
        return 100 * (area + gap * (self.limit - since)) / self.limit


def reference_of(case: Case, solved: Array, usual: float | None) -> tuple[float, float]:
    """The cost that gaps are measured from, and the difference that is a gap of 100%."""
    reference = usual if case.best_known is None else case.best_known
    if not len(solved):
        return reference or 0.0, abs(reference or 1.0)
    if reference is None:
        reference, size = float(np.median(solved)), float(np.median(np.abs(solved)))
    else:
        size = abs(reference)
    return reference, size or float(np.abs(solved).mean()) or 1.0


def shares_below(values: Array) -> Array:
    """Ranks from 0 to 1. Equal values share theirs."""
    ordered = np.sort(values)
    below, through = ordered.searchsorted(values, "left"), ordered.searchsorted(values, "right")
    return np.asarray((below + through) / (2 * len(values)))
