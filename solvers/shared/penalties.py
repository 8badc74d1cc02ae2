"""Limits as kernels hold them, and prices for breaking them that adapt to the search."""

import math

from skerry.solvers.compiling import inline

# The share of the time for which a chain should keep each limit.
_FEASIBLE_SHARE = 0.8
_PENALTY_RANGE = 1e6


def with_slack(limit: float | None) -> float:
    """Well inside the checkers' tolerance, yet above rounding error."""
    return math.inf if limit is None else limit + 5e-10 * max(1.0, limit)


@inline
def nudged(penalty: float, first: float, excess: float, pace: float) -> float:
    """A little higher if the limit is broken, else a little lower; never far from the first."""
    change = _FEASIBLE_SHARE if excess > 0.0 else _FEASIBLE_SHARE - 1.0
    return min(max(penalty * (1.0 + pace * change), first / _PENALTY_RANGE), first * _PENALTY_RANGE)
