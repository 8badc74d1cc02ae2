"""Means and their 95% confidence intervals."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

Floats = NDArray[np.float64]
#: The significance level of every test and interval.
LEVEL = 0.05
RESAMPLES = 2000
# With fewer values, a bootstrap interval is far too narrow.
FEWEST_TO_RESAMPLE = 5
# Values are divided by this power of two before they are summed, so that no sum overflows.
_HEADROOM = 2.0**32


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


def paired_mean(differences: Floats) -> Estimate:
    """The mean of paired differences, with Student's interval."""
    if (count := len(differences)) < 2:
        return Estimate(*differences)
    return _estimate(differences.mean(), differences.var(ddof=1) / count, count - 1)


def difference_of_means(ours: Floats, theirs: Floats) -> Estimate:
    """Ours less theirs, with Welch's interval. A single value is taken as exact."""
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
    # This takes half a second to load, and the tuner does not need it.
    from scipy import stats

    if len(values) < FEWEST_TO_RESAMPLE:
        return math.nan, math.nan
    options = {"n_resamples": RESAMPLES, "batch": 200, "method": "percentile"}
    found = stats.bootstrap((values,), np.mean, random_state=np.random.default_rng(0), **options)
    return float(found.confidence_interval.low), float(found.confidence_interval.high)
