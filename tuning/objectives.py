"""What is optimised. Each objective scores the runs of one instance, and lower is better."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skerry.datasets.costs import gap, gap_unit, primal_gap
from skerry.runner.plan.jobs import Case, reaches
from skerry.tuning.spaces.dimensions import Array

# A run without a solution counts as this many times the reference above it.
_FAILURE = 3.0
#: A run that does not finish in time counts as this many times its limit, as in PAR10.
USUAL_PENALTY = 10.0
# A program that finds nothing often prints 1e30 or the largest double. Beside such a cost, a mean
# would lose all differences between the others to rounding. So a cost is a placeholder if it is
# this many times the lowest one, or so large that a sum of such costs could overflow.
_PLACEHOLDER_RATIO, _LARGEST_COST = 1e12, 1e300
# A placeholder counts as this many times the reference above the worst real cost.
_PLACEHOLDER_PENALTY = 1000.0


class Result(NamedTuple):
    """One run. It has an error if it failed, was invalid or timed out, and then it has no cost.

    Costs are negated where the instance is maximised. Under the objective `time`, the cost of a
    solved run is its time.
    """

    cost: float | None
    error: str | None = None
    # When each better cost was found, if the objective needs that.
    trace: Sequence[tuple[float, float]] = ()
    status: str = "ok"
    cpu_seconds: float = 0.0
    #: The cutoff at which it was stopped unfinished. Its time is then only known to be longer.
    capped_at: float | None = None

    @property
    def is_broken(self) -> bool:
        """It failed or was invalid. A timeout is a result, like any other that is bad."""
        return self.error is not None and self.status != "timeout"


@dataclass(frozen=True)
class Objective:
    """One of the values of a tuning file's `objective`."""

    name: str
    # For the objectives that depend on time: what it is counted in, and a run's limit.
    clock: str | None = None
    limit: float = math.inf
    # A run that does not finish within the limit counts as this many times the limit.
    penalty: float = USUAL_PENALTY
    # -1 where the instances are maximised.
    sign: int = 1

    @property
    def is_time(self) -> bool:
        """Whether a score is a time to finish, so that runs can be capped."""
        return self.name in ("time", "time_to_target")

    @property
    def reads_traces(self) -> bool:
        """Whether a score depends on when a run found each of its costs."""
        return self.name in ("time_to_target", "anytime")

    @property
    def resolution(self) -> float:
        """Times below this count as equal in the search."""
        return 0.5 if self.clock == "iterations" else min(1e-3, self.limit / 1e4)

    @property
    def words(self) -> str:
        """Its name in a sentence."""
        return {
            "gap": "the mean gap",
            "cost": f"the mean {self.cost_word}",
            "rank": "the mean rank",
            "time": f"the mean {self.clock} to finish (PAR{self.penalty:g})",
            "time_to_target": f"the mean {self.clock} to the target (PAR10)",
            "anytime": "the mean area under the trace",
        }[self.name]

    @property
    def cost_word(self) -> str:
        """What a run's result is called in a sentence."""
        return "cost" if self.sign > 0 else "value"

    @property
    def shown_sign(self) -> int:
        """The factor that gives a score the user's own sign."""
        return self.sign if self.name == "cost" else 1

    @property
    def unit(self) -> str:
        """The sign that follows a score."""
        return "%" if self.name in ("gap", "rank", "anytime") else ""

    def scores(self, case: Case, results: Sequence[Result], usual: Sequence[Result] = ()) -> Array:
        """A score for each of the runs on one instance. `usual` is as in `reference_of`."""
        if self.is_time:
            return np.array([each.capped_at or self.time_of(case, each) for each in results])
        costs = costs_of(results)
        if self.name == "rank":
            return 100 * shares_below(np.where(np.isnan(costs), np.inf, costs))
        if self.name == "anytime":
            return np.array([self._area(each, _lowest(case, costs)) for each in results])
        reference, is_real = reference_of(case, results, usual), _is_real(case, costs)
        unit, worst = gap_unit(reference), costs[is_real].max(initial=reference)
        if (is_placeholder := ~is_real & ~np.isnan(costs)).any():
            costs[is_placeholder] = worst = worst + _PLACEHOLDER_PENALTY * unit
        costs[np.isnan(costs)] = max(reference + _FAILURE * unit, worst + unit)
        if self.name == "cost":
            return costs.clip(-_LARGEST_COST, None)
        return np.asarray(gap(costs, reference))

    def time_of(self, case: Case, result: Result) -> float:
        """When the run finished or reached the best known, or else the penalty."""
        missed = self.penalty * self.limit
        if self.name == "time_to_target":
            assert case.best_known is not None
            target = case.sign * case.best_known
            hits = (time for time, cost in result.trace if reaches(cost, target))
            return time if (time := next(hits, math.inf)) <= self.limit else missed
        if result.cost is None:
            # Even where timeouts have no penalty, a crash must not count as little as they do.
            return missed if result.status == "timeout" else max(missed, USUAL_PENALTY * self.limit)
        # An irace runner may print a penalty of its own, which irace keeps if it has none.
        return result.cost if result.cost < self.limit or self.penalty == 1 else missed

    def _area(self, result: Result, least: float) -> float:
        """Berthold's primal integral (2013), in per cent of what no solution at all would give."""
        times, costs = np.reshape(result.trace, (-1, 2)).T
        gaps = np.minimum.accumulate([1.0, *primal_gap(costs, least)])
        spans = np.diff([0.0, *np.minimum(times, self.limit), self.limit])
        return float(100 * (gaps @ spans) / self.limit)


def costs_of(results: Sequence[Result]) -> Array:
    """NaN stands for a run without a solution."""
    return np.array([each.cost for each in results], dtype=float)


def reference_of(case: Case, results: Sequence[Result], usual: Sequence[Result] = ()) -> float:
    """The cost that the gaps of these runs are measured from.

    It is the best-known cost, or else the mean of the `usual` runs, which are the baseline's, or
    else the median of all the runs.
    """
    if case.best_known is not None:
        return case.sign * case.best_known
    costs = costs_of([*usual, *results])
    is_real, costs = _is_real(case, costs), costs.clip(-_LARGEST_COST, None)
    if (own := costs[: len(usual)][is_real[: len(usual)]]).size:
        return float(own.mean())
    return float(np.median(costs[is_real])) if is_real.any() else 0.0


def _lowest(case: Case, costs: Array) -> float:
    known = math.inf if case.best_known is None else case.sign * case.best_known
    return float(np.fmin.reduce(costs, initial=known))


def _is_real(case: Case, costs: Array) -> NDArray[np.bool_]:
    """False for a run without a solution, and for a placeholder."""
    size = max(1.0, abs(_lowest(case, costs)))
    return costs < min(_PLACEHOLDER_RATIO * size, _LARGEST_COST)


def shares_below(values: Array) -> Array:
    """Ranks from 0 to 1. Equal values share theirs."""
    ordered = np.sort(values)
    below, through = ordered.searchsorted(values, "left"), ordered.searchsorted(values, "right")
    return np.asarray((below + through) / (2 * len(values)))
