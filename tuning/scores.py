"""Scores relative to each instance, so that a large one cannot decide. Lower is better."""

from collections.abc import Sequence
from statistics import fmean

# Worse than any cost can score.
NO_SOLUTION = 300.0


def reference(costs: Sequence[float | None]) -> float | None:
    """The mean cost of one candidate's solutions of an instance."""
    solved = [cost for cost in costs if cost is not None]
    return fmean(solved) if solved else None


def score(cost: float | None, reference_cost: float | None) -> float:
    """The difference in per cent of the two costs' mean, which lies between -200 and 200.

    Near the reference, this is the usual gap. Unlike that, it is defined for a reference of 0.
    """
    if cost is None:
        return NO_SOLUTION
    if reference_cost is None:
        return -200.0
    if cost == reference_cost:
        return 0.0
    return 200 * (cost - reference_cost) / (abs(cost) + abs(reference_cost))
