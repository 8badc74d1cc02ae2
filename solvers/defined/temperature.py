"""Adapts the unit of temperature to a cost function of which nothing is known.

A unit that is measured only once is misleading where penalties are far larger than other costs,
or where cost changes shrink as the solution improves. So the search counts the worsening moves
("steps up") that it accepts, and keeps correcting the unit. The target at temperature 1 is one
step up for each position of a permutation in each pass through the neighbourhood.
"""

from skerry.solvers.compiling import inline, kernel
from skerry.solvers.defined import tuned
from skerry.solvers.defined.space import ValueSpace
from skerry.solvers.engines.improvement import beats
from skerry.solvers.kernel_search import INFEASIBLE


@inline
def corrected(space: ValueSpace, slack: float) -> float:
    return float(slack * space.scale[0].correction)


@inline
def small_step(space: ValueSpace) -> float:
    return corrected(space, 0.1 * space.scale[0].unit)


@kernel
def count_step(space: ValueSpace, slack: float, sweeps: float, after: float, is_kept: bool) -> None:
    """Count a move that is yet to be made. Finding it took `sweeps` through the neighbours."""
    scale, state = space.scale[0], space.state[0]
    if slack == 0.0 or scale.unit == 0.0:
        return
    steps = 1.0 if space.is_permutation else tuned.STEPS_OF_CHOICES
    # The mean slack is the temperature.
    scale.wanted += slack / scale.unit * sweeps * len(space.values) * steps
    if beats(state.cost, after) and after < INFEASIBLE:
        scale.offered += 1
        scale.taken += is_kept
    if scale.offered == tuned.CORRECTION_PERIOD:
        wanted = min(scale.wanted, tuned.MOST_TAKEN * scale.offered)
        ratio = (wanted + tuned.FEW_STEPS) / (scale.taken + tuned.FEW_STEPS)
        scale.correction *= ratio**tuned.CORRECTION_POWER
        scale.wanted, scale.offered, scale.taken = 0.0, 0, 0
