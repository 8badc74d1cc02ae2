"""Units in which a model's numbers suit HiGHS.

Its tolerances are absolute. Its guide to numerics asks for numbers near 1, and it warns of costs
and bounds outside 1e-4 to 1e6. Units here are powers of ten, so round numbers stay round, and
they are 1 for numbers that suit it already.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from skerry.solvers.compiling import Floats

# Quantities from 1 up to this suit HiGHS as they are.
_LARGEST_ORDINARY = 1e4
# Scaling keeps a constraint's coefficients near or below the first, and costs above the second.
_LARGEST_COEFFICIENT = 1e5
_SMALLEST_COST = 1e-3
# A number that stands for "no limit" is cut down to this many times the largest relevant one.
_FAR_BEYOND = 100
# Where a quantity is more than this many times its smaller parts, no proof is trusted.
_WIDEST_SPREAD = 1e6


def _power_of_ten(size: float) -> float:
    """The largest that is not above the size, give or take rounding error."""
    return float(f"1e{math.floor(math.log10(size) + 1e-9)}")


def unit_for(size: float) -> float:
    """The unit for a quantity that goes up to about this size."""
    return 1.0 if size <= 0 or 1 <= size < _LARGEST_ORDINARY else _power_of_ten(size) / 100


def capped(value: float, relevant: float) -> float:
    """A 1e9 that stands for "no limit" or "forbidden" means the same when it is smaller."""
    return min(value, _FAR_BEYOND * relevant or value)


def can_resolve(size: float, parts: ArrayLike) -> bool:
    """Whether the smaller parts of a quantity stand clear of the tolerances on all of it.

    No unit helps where they do not. In trials HiGHS then proved wrong optima.
    """
    amounts = np.asarray(parts, dtype=np.float64)
    amounts = amounts[amounts > 0]
    small = float(np.quantile(amounts, 0.25, method="lower")) if amounts.size else math.inf
    return bool(size <= _WIDEST_SPREAD * small)


def row_unit(coefficients: Floats, has_unit: list[bool]) -> float:
    """A constraint takes the unit of its real variables, where they have one."""
    sizes = np.abs(coefficients)
    largest = float(sizes.max(initial=0))
    if leading := float(sizes[has_unit].max(initial=0)):
        return _power_of_ten(max(leading, largest / _LARGEST_COEFFICIENT))
    return unit_for(largest)


def objective_unit(coefficients: Floats) -> float:
    """Set by the typical cost. A few prohibitive ones must not push the rest into the noise."""
    sizes = np.abs(coefficients[coefficients != 0])
    if not len(sizes) or 0.1 <= (typical := float(np.median(sizes))) < _LARGEST_ORDINARY:
        return 1.0
    return _power_of_ten(min(typical / 10, float(sizes.min()) / _SMALLEST_COST))
