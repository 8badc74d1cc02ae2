"""Limits as kernels hold them, and prices for breaking them that adapt to the search."""

import math

from skerry.solvers.compiling import inline
from skerry.solvers.shared import tuned


def with_slack(limit: float | None) -> float:
    """The limit plus a margin above rounding error, but well inside the checkers' tolerance."""
    return math.inf if limit is None else limit + 5e-10 * max(1.0, limit)


@inline
def adapted(penalty: float, first: float, excess: float, pace: float) -> float:
    """Raise the penalty a little if the limit is broken, and otherwise lower it a little."""
    change = tuned.FEASIBLE_SHARE if excess > 0.0 else tuned.FEASIBLE_SHARE - 1.0
    return min(
        max(penalty * (1.0 + pace * change), first / tuned.PENALTY_RANGE),
        first * tuned.PENALTY_RANGE,
    )
