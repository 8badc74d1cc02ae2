"""Tests and intervals on plain arrays. Lower values are better, and every test is two-sided."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special, stats

Floats = NDArray[np.float64]
LEVEL = 0.05
RESAMPLES = 2000
# With fewer values, a bootstrap interval is far too narrow.
FEWEST_TO_RESAMPLE = 5
_MOST_FOR_EXACT_TEST = 50
# A power of two, so that dividing by it is exact.
_HEADROOM = 2.0**32


class Friedman(NamedTuple):
    statistic: float
    p: float
    # Kendall's W: 0 where instances disagree entirely on the order, 1 where they all agree.
    agreement: float


class Estimate(NamedTuple):
    """A mean with its 95% interval. What the data cannot give is NaN."""

    mean: float = math.nan
    low: float = math.nan
    high: float = math.nan


def mean_of(values: Any, groups: Any = None) -> Any:
    """The mean of an array, of a frame's columns or of `groups` of rows, without overflow."""
    shrunk = values / _HEADROOM
    if groups is not None:
        shrunk = shrunk.groupby(groups, sort=False, observed=True)
    return shrunk.mean() * _HEADROOM


def scale_of(largest: Any) -> Any:
    """A power of two near `largest`. Dividing by it is exact, and keeps squares within range."""
    return np.ldexp(0.5, np.frexp(largest)[1])


def friedman(table: pd.DataFrame) -> Friedman | None:
    """None where the test is not defined: under three solvers or two instances, or all tied."""
    instances, solvers = table.shape
    if solvers < 3 or instances < 2 or (table.nunique(axis=1) == 1).all():
        return None
    statistic, p = stats.friedmanchisquare(*table.to_numpy().T)
    return Friedman(float(statistic), float(p), float(statistic) / (instances * (solvers - 1)))


def signed_rank(differences: Floats) -> tuple[float, float]:
    """Wilcoxon's p with zeros dropped, and the rank-biserial correlation: 1 if all are negative."""
    unequal = differences[differences != 0]
    if not len(unequal):
        return 1.0, 0.0
    ranks = stats.rankdata(np.abs(unequal))
    below, above = ranks[unequal < 0].sum(), ranks[unequal > 0].sum()
    if len(unequal) > _MOST_FOR_EXACT_TEST:
        p = stats.wilcoxon(np.sign(unequal) * ranks, method="approx").pvalue
    else:
        p = min(1.0, 2 * _chance_of_at_most(min(below, above), ranks))
    return float(p), float((below - above) / ranks.sum())


def _chance_of_at_most(total: float, ranks: Floats) -> float:
    """Exact with tied ranks too, for which SciPy lists the sign patterns one by one."""
    chances = np.zeros(round(2 * total) + 1)
    chances[0] = 1.0
    for step in (2 * ranks).astype(int):
        chances[step:] += chances[:-step].copy()
        chances /= 2
    return float(chances.sum())


def a12(ours: Floats, theirs: Floats) -> Floats:
    """Vargha and Delaney's chance that our value is the lower, for each row. NaN is no value."""
    m, n = (np.count_nonzero(~np.isnan(each), axis=1) for each in (ours, theirs))
    ranks = stats.rankdata(np.hstack([ours, theirs]), axis=1, nan_policy="omit")
    chances: Floats = (np.nansum(ranks[:, ours.shape[1] :], axis=1) - n * (n + 1) / 2) / (m * n)
    return chances


def rank_sum(ours: Floats, theirs: Floats) -> Floats:
    """Mann and Whitney's p for each row. NaN is no value."""
    ours, theirs = np.sort(ours), np.sort(theirs)
    both = np.sort(np.hstack([ours, theirs]))
    counts = [np.count_nonzero(~np.isnan(each), axis=1) for each in (ours, theirs)]
    kinds = np.c_[*counts, (both[:, 1:] == both[:, :-1]).any(axis=1)]
    found = np.ones(len(both))
    # SciPy takes one method for all the rows of a call.
    for m, n, has_ties in np.unique(kinds, axis=0):
        rows = (kinds == (m, n, has_ties)).all(axis=1)
        method = "asymptotic" if has_ties or max(m, n) > _MOST_FOR_EXACT_TEST else "exact"
        p = stats.mannwhitneyu(ours[rows, :m], theirs[rows, :n], axis=1, method=method).pvalue
        # On a few tied values the approximation claims more than any order of them could show.
        found[rows] = np.clip(np.nan_to_num(p, nan=1.0), 2 / special.comb(m + n, m), 1)
    return found


def holm(p: Floats, tests: int) -> Floats:
    """Holm's correction along the last axis, as if the rest of `tests` had a p of 1.

    statsmodels corrects one family a call, and collects garbage each time.
    """
    order = np.argsort(p, axis=-1)
    raised = np.take_along_axis(p, order, -1) * (tests - np.arange(p.shape[-1]))
    corrected = np.empty_like(p)
    np.put_along_axis(corrected, order, np.maximum.accumulate(raised, axis=-1).clip(max=1), -1)
    return corrected


def fewest_instances(tests: int) -> int:
    """With fewer, even a clean sweep is not significant after Holm's correction."""
    return math.floor(math.log2(2 * tests / LEVEL)) + 1


def fewest_seeds(tests: int) -> int:
    """The same for the seeds of two solvers on one instance."""
    return next(n for n in range(2, 100) if 2 * tests / math.comb(2 * n, n) < LEVEL)


def paired_mean(differences: Floats) -> Estimate:
    """With Student's interval."""
    if (count := len(differences)) < 2:
        return Estimate(*differences)
    return _estimate(differences.mean(), differences.var(ddof=1) / count, count - 1)


def difference_of_means(ours: Floats, theirs: Floats) -> Estimate:
    """With Welch's interval. A single value, such as a paper's, is taken as exact."""
    difference = ours.mean() - theirs.mean()
    if not (samples := [each for each in (ours, theirs) if len(each) > 1]):
        return Estimate(float(difference))
    shares = np.array([each.var(ddof=1) / len(each) for each in samples])
    spread = (shares**2 / [len(each) - 1 for each in samples]).sum()
    return _estimate(difference, shares.sum(), shares.sum() ** 2 / spread if spread else 1)


def _estimate(mean: float, variance: float, freedom: float) -> Estimate:
    margin = special.stdtrit(freedom, 1 - LEVEL / 2) * math.sqrt(variance)
    return Estimate(float(mean), float(mean - margin), float(mean + margin))


def bootstrap_interval(values: Floats) -> tuple[float, float]:
    """The 95% percentile interval of the mean. It is the same every time."""
    if len(values) < FEWEST_TO_RESAMPLE:
        return math.nan, math.nan
    options = {"n_resamples": RESAMPLES, "batch": 200, "method": "percentile"}
    found = stats.bootstrap((values,), np.mean, random_state=np.random.default_rng(0), **options)
    return float(found.confidence_interval.low), float(found.confidence_interval.high)
