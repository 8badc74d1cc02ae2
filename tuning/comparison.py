"""The held-out test: the best candidate beside the baseline, on the same instances and seeds."""

import math
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from skerry.datasets.costs import gap
from skerry.runner.plan.jobs import Case
from skerry.tuning.objectives import Objective, Result, costs_of, reference_of
from skerry.tuning.spaces.dimensions import Array


@dataclass(frozen=True)
class Means:
    """Of both sides, with the 95% confidence interval of the first less the second."""

    best: float
    baseline: float
    low: float | None
    high: float | None

    @property
    def is_worse(self) -> bool:
        return self.best > self.baseline and not math.isclose(self.best, self.baseline)


@dataclass(frozen=True)
class Comparison:
    """The best candidate's objective less the baseline's, with its 95% confidence interval."""

    difference: float
    low: float | None
    high: float | None
    #: The unit of the intervals. It is the seed only where a single instance is held out.
    unit: Literal["instance", "seed"]
    count: int
    #: False where the study had one instance, which then served for the test too.
    unseen: bool
    #: Plain means, over the runs in which both sides have a solution. None if there are none.
    cost: Means | None = None
    gap: Means | None = None
    #: The runs without a solution, of the best candidate and of the baseline.
    unsolved: tuple[int, int] = (0, 0)
    #: On how many instances the gap is from the best-known cost, and not from the baseline's.
    best_known: int = 0
    #: On how many the reference is 0, which divides as 1.
    zero_references: int = 0

    @property
    def is_worse_on_both(self) -> bool:
        return all(means is not None and means.is_worse for means in (self.cost, self.gap))

    @property
    def wins_on_objective(self) -> bool:
        """The objective's whole interval lies below 0."""
        return self.high is not None and self.high < 0

    @property
    def better(self) -> bool:
        """The best candidate is recommended."""
        return self.wins_on_objective and not self.is_worse_on_both

    @property
    def shows_a_difference(self) -> bool:
        """The interval of the objective, of the mean cost or of the mean gap leaves out 0."""
        return any(
            each.low is not None and each.high is not None and (each.low > 0 or each.high < 0)
            for each in (self, self.cost, self.gap)
            if each is not None
        )


def compare(
    objective: Objective, results: Iterable[tuple[Case, Sequence[Sequence[Result]]]], unseen: bool
) -> Comparison:
    """For each instance, the best candidate's results and the baseline's, over the seeds."""
    scores, costs, gaps, known, zeros = [], [], [], 0, 0
    for case, (ours, theirs) in results:
        both = [*ours, *theirs]
        reference = reference_of(case, both, theirs)
        scores.append(objective.scores(case, both, theirs).reshape(2, -1))
        costs.append(costs_of(both).reshape(2, -1))
        gaps.append(gap(costs[-1], reference))
        known += case.best_known is not None
        zeros += reference == 0 and bool(np.any(abs(costs[-1]) > 0))
    whole = _means(scores)
    assert whole is not None
    is_single = len(scores) == 1
    ours_unsolved, theirs_unsolved = np.isnan(costs).sum(axis=(0, 2)).tolist()
    return Comparison(
        whole.best - whole.baseline,
        whole.low,
        whole.high,
        "seed" if is_single else "instance",
        scores[0].shape[1] if is_single else len(scores),
        unseen,
        _means(costs),
        _means(gaps),
        (ours_unsolved, theirs_unsolved),
        known,
        zeros,
    )


def _means(by_instance: Sequence[Array]) -> Means | None:
    """Each array goes by side and seed. The interval is Student's, on paired differences."""
    paired = [each[:, ~np.isnan(each).any(axis=0)] for each in by_instance]
    if not (paired := [each for each in paired if each.size]):
        return None
    # Sums and squares of huge costs would overflow, and squares of tiny ones vanish.
    scale = math.ldexp(0.5, math.frexp(max(abs(each).max() for each in paired))[1])
    paired = [each / scale for each in paired]
    units = paired[0] if len(by_instance) == 1 else np.array([x.mean(axis=1) for x in paired]).T
    (best, baseline), count = units.mean(axis=1).tolist(), units.shape[1]
    if count == 1:
        return Means(best * scale, baseline * scale, None, None)
    margin = float(
        special.stdtrit(count - 1, 0.975) * np.std(units[0] - units[1], ddof=1) / count**0.5
    )
    ends = (best - baseline - margin, best - baseline + margin)
    largest = sys.float_info.max
    return Means(*(min(max(x * scale, -largest), largest) for x in (best, baseline, *ends)))
