"""Rank tests on plain arrays. Lower values are better, and every test is two-sided."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from skerry.analysis.statistics.estimates import LEVEL, Floats

_MOST_FOR_EXACT_TEST = 50


class Friedman(NamedTuple):
    """The result of Friedman's test."""

    statistic: float
    p: float
    # Kendall's W: 0 where instances disagree entirely on the order, 1 where they all agree.
    agreement: float


def friedman(table: Floats) -> Friedman | None:
    """Friedman's test on a table of instances by solvers.

    It is None with fewer than three solvers or two instances, or if all solvers always tie.
    """
    instances, solvers = table.shape
    if solvers < 3 or instances < 2 or (table == table[:, :1]).all():
        return None
    statistic, p = stats.friedmanchisquare(*table.T)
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
    """The chance that the ranks with a plus sign add up to at most `total`, if signs are random.

    With tied ranks, SciPy's exact test lists every pattern of signs, which is too slow.
    """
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
    """Holm's correction along the last axis, as if the rest of `tests` had a p of 1."""
    order = np.argsort(p, axis=-1)
    raised = np.take_along_axis(p, order, -1) * (tests - np.arange(p.shape[-1]))
    corrected = np.empty_like(p)
    np.put_along_axis(corrected, order, np.maximum.accumulate(raised, axis=-1).clip(max=1), -1)
    return corrected


def fewest_instances(tests: int, level: float = LEVEL) -> int:
    """The fewest instances on which winning every time is significant, among so many tests."""
    return math.floor(math.log2(2 * tests / level)) + 1


def fewest_seeds(tests: int, level: float = LEVEL) -> int:
    """The fewest seeds on one instance with which winning every time is significant."""
    return next(n for n in range(2, 100) if 2 * tests / math.comb(2 * n, n) < level)
