"""Comparing a cost with another: the gap, agreement with a written figure, and conflicts."""

import json
import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from decimal import Decimal
from typing import Any

import numpy as np

from skerry.datasets.errors import InputError
from skerry.datasets.registry import find_problem
from skerry.datasets.verdict import TOLERANCE

_OTHER_CAUSES = "a constraint that the file leaves out, or a best known of another instance"
# Gaps are capped at this many per cent, so that their sums and squares cannot overflow.
LARGEST_GAP = 1e100


def gap(cost: Any, reference: Any) -> Any:
    """How far a cost lies above a reference, in per cent of the reference's absolute value.

    Every gap in skerry comes from here. A reference of 0 divides as 1, so that every run with a
    solution has a gap. The arguments are numbers, arrays or columns, in which NaN is no value.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        # The difference of two halves cannot overflow.
        share = (cost / 2 - reference / 2) / gap_unit(reference)
        return np.clip(200 * share, -LARGEST_GAP, LARGEST_GAP)


def gap_unit(reference: Any) -> Any:
    """The difference in cost that is a gap of 100% to this reference."""
    return abs(reference) + (reference == 0)


def primal_gap(cost: Any, reference: Any) -> Any:
    """Berthold's primal gap (2013), from 0 to 1, on which the anytime measures are built.

    It is the cost above the reference as a share of the larger of their absolute values, and 1
    where their signs differ.
    """
    larger = np.maximum(abs(cost), abs(reference))
    return np.clip((cost / 2 - reference / 2) / gap_unit(larger) * 2, 0, 1)


def undercut_below(claim: float) -> float:
    """The cost below which a claimed optimum or bound is wrong by more than rounding error."""
    return claim - TOLERANCE * abs(claim) - 1e-12


def margin(written: float) -> float:
    """How far a cost may be from a figure that was rounded or cut for print."""
    decimals = (
        2 if float(written).is_integer() else -int(Decimal(repr(written)).as_tuple().exponent)
    )
    return max(min(10.0**-decimals, 1e-3 * abs(written)), TOLERANCE * abs(written), 1e-12)


def agrees(cost: float, written: float) -> bool:
    return abs(cost - written) <= margin(written)


def is_in_other_unit(cost: float, written: float) -> bool:
    """Whether the written cost is the cost times a power of ten, as in some benchmark sets."""
    if cost <= 0 or written <= 0 or not (power := round(math.log10(written / cost))):
        return False
    return math.isclose(cost * 10.0**power, written, rel_tol=1e-4)


def figure(cost: float) -> str:
    return f"{cost:.12g}"


def conflict_with_best_known(
    problem: str,
    instance: str,
    cost: float | None,
    is_proven: bool,
    best_known: float | None,
    sign: int = 1,
) -> str | None:
    """A warning if a checked cost or a proof contradicts the best known. `sign` is `sign_of`'s."""
    if cost is None or best_known is None or agrees(cost, best_known):
        return None
    better, worse = ("below", "above")[::sign]
    if sign * cost < sign * best_known:
        return (
            f"{instance}: the cost {figure(cost)} is {better} the best known, "
            f"{figure(best_known)}. "
            f"That is either a record or a misread. Likely causes: {'; '.join(_causes(problem))}."
        )
    if is_proven:
        return (
            f"{instance}: the proven optimum {figure(cost)} is {worse} the best known, "
            f"{figure(best_known)}. The instance is misread, or one of the two is wrong."
        )
    return None


def _causes(problem: str) -> Iterator[str]:
    # A report can be made without the code of a user's problem.
    with suppress(InputError):
        yield from find_problem(problem).likely_misreadings
    yield _OTHER_CAUSES


def above_stated(instance: str, stated: tuple[str, int] | None, parts: Iterable[str]) -> str | None:
    """A warning if a result exceeds a `Reading.stated_part`. `parts` has JSON for each result."""
    if stated is None:
        return None
    name, most = stated
    if (used := max((json.loads(each).get(name, 0) for each in parts), default=0)) <= most:
        return None
    return (
        f"{instance}: the file states {most} {name}, but a result uses {used:g}. To keep to "
        f"that number, use `--{name} stated`, or `{name}: stated` beside `files`."
    )
