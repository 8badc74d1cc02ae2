"""What a temperature means for a cost function of which nothing is known.

A unit that is measured once misleads where penalties dwarf other costs, or where steps shrink as
the solution improves. So the unit is corrected all the time, such that a temperature of 1 lets
each position of a permutation take about one step up while all neighbours are drawn once.
"""

from skerry.solvers.compiling import inline, kernel
from skerry.solvers.defined.space import ValueSpace
from skerry.solvers.engines.improvement import beats
from skerry.solvers.kernel_search import INFEASIBLE

# After so many steps up were tried, the unit moves by this power of wanted over taken ones.
_PERIOD = 64
_RESPONSE = 0.3
# So few steps are mostly chance, and change the unit little.
_FEW_STEPS = 5.0
# The search is random enough when it takes this share of the steps up that it tries.
_MOST_TAKEN = 0.4
# Choices melt at far fewer steps up than a permutation, whose values have more places to go.
_STEPS_OF_CHOICES = 0.1


@inline
def corrected(space: ValueSpace, slack: float) -> float:
    return float(slack * space.heat[0].correction)


@inline
def small_step(space: ValueSpace) -> float:
    return corrected(space, 0.1 * space.heat[0].unit)


@kernel
def count_step(space: ValueSpace, slack: float, sweeps: float, after: float, is_kept: bool) -> None:
    """Count a move that is yet to be made. Finding it took `sweeps` through the neighbours."""
    heat, state = space.heat[0], space.state[0]
    if slack == 0.0 or heat.unit == 0.0:
        return
    steps = 1.0 if space.is_permutation else _STEPS_OF_CHOICES
    # The mean slack is the temperature.
    heat.wanted += slack / heat.unit * sweeps * len(space.values) * steps
    if beats(state.cost, after) and after < INFEASIBLE:
        heat.offered += 1
        heat.taken += is_kept
    if heat.offered == _PERIOD:
        wanted = min(heat.wanted, _MOST_TAKEN * heat.offered)
        heat.correction *= ((wanted + _FEW_STEPS) / (heat.taken + _FEW_STEPS)) ** _RESPONSE
        heat.wanted, heat.offered, heat.taken = 0.0, 0, 0
