"""The held-out test: the best candidate beside the baseline, on the same instances and seeds."""

import math
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from skerry.analysis.statistics.estimates import paired_mean, scale_of
from skerry.datasets.costs import gap
from skerry.runner.plan.jobs import Case
from skerry.tuning.objectives import Objective, Result, costs_of, reference_of
from skerry.tuning.spaces.dimensions import Array

_LARGEST = sys.float_info.max


@dataclass(frozen=True)
class Means:
    """The means of both sides, with the 95% confidence interval of `best` less `baseline`."""

    best: float
    baseline: float
    low: float | None
    high: float | None
    higher_is_better: bool = False

    @property
    def is_worse(self) -> bool:
        """The best candidate's mean is the worse one, by more than rounding."""
        is_higher = self.best > self.baseline
        return is_higher != self.higher_is_better and not math.isclose(self.best, self.baseline)

    def signed(self, sign: int) -> "Means":
        """With a sign of -1, the means of the negated values."""
        if sign > 0:
            return self
        low, high = (None if end is None else -end for end in (self.high, self.low))
        return Means(-self.best, -self.baseline, low, high, not self.higher_is_better)


@dataclass(frozen=True)
class Comparison:
    """The result of the held-out test, as in `Findings.comparison`.

    `difference` is the best candidate's mean objective less the baseline's, so a negative one
    favours the candidate. `low` and `high` are the ends of its 95% confidence interval over `count`
    instances or seeds. They are None if there is only one.
    """

    difference: float
    low: float | None
    high: float | None
    #: The unit of the intervals. It is the seed only where a single instance is held out.
    unit: Literal["instance", "seed"]
    count: int
    #: False where the study had one instance, which then served for the test too.
    unseen: bool
    #: Plain means, over the runs in which both sides have a solution. None if there are none,
    #: and under the objective `time`.
    cost: Means | None = None
    gap: Means | None = None
    #: The runs without a solution, of the best candidate and of the baseline.
    unsolved: tuple[int, int] = (0, 0)
    #: On how many instances the gap is from the best-known cost, and not from the baseline's.
    best_known: int = 0
    #: On how many the reference is 0, which divides as 1.
    zero_references: int = 0
    #: The mean objective of both sides, in the user's own sign.
    objective: Means | None = None

    @property
    def is_worse_on_both(self) -> bool:
        """The best candidate has both the worse mean cost and the worse mean gap."""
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
    """`results` has, for each instance, the best candidate's runs and the baseline's, by seed."""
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
    is_single, has_costs = len(scores) == 1, objective.name != "time"
    cost = _means(costs) if has_costs else None
    ours_unsolved, theirs_unsolved = np.isnan(costs).sum(axis=(0, 2)).tolist()
    return Comparison(
        whole.best - whole.baseline,
        whole.low,
        whole.high,
        "seed" if is_single else "instance",
        scores[0].shape[1] if is_single else len(scores),
        unseen,
        cost and cost.signed(objective.sign),
        _means(gaps) if has_costs else None,
        (ours_unsolved, theirs_unsolved),
        known,
        zeros if has_costs else 0,
        whole.signed(objective.shown_sign),
    )


def _means(by_instance: Sequence[Array]) -> Means | None:
    """Each array goes by side and seed. The interval is Student's, on paired differences."""
    paired = [each[:, ~np.isnan(each).any(axis=0)] for each in by_instance]
    if not (paired := [each for each in paired if each.size]):
        return None
    # Sums and squares of huge costs would overflow, and squares of tiny ones vanish.
    scale = float(scale_of(max(abs(each).max() for each in paired)))
    paired = [each / scale for each in paired]
    units = paired[0] if len(by_instance) == 1 else np.array([x.mean(axis=1) for x in paired]).T
    _, low, high = paired_mean(units[0] - units[1])
    best, baseline = (mean * scale for mean in units.mean(axis=1).tolist())
    if math.isnan(low):
        return Means(best, baseline, None, None)
    return Means(best, baseline, max(low * scale, -_LARGEST), min(high * scale, _LARGEST))
