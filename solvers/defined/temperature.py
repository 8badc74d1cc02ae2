"""Keeps the temperature where it should be, on a cost function of which nothing is known.

A fixed temperature would mislead, since the prices of constraints change, and so do the sizes of
cost changes as the solution improves. So the search counts the worsening moves ("steps up") that
it accepts, and keeps correcting the unit of temperature. At temperature 1 it aims at as many as
the calibration saw, and at temperature 0.1 at a tenth of them.
"""

import math

from skerry.solvers.compiling import inline, kernel
from skerry.solvers.defined import tuned
from skerry.solvers.defined.space import ValueSpace
from skerry.solvers.engines.improvement import beats
from skerry.solvers.kernel_search import INFEASIBLE


@inline
def highest_accepted(space: ValueSpace, slack: float) -> float:
    """The highest cost to which a move may lead. `slack` is the engine's, before its correction."""
    scale, present = space.scale[0], space.state[0].priced
    if scale.level < math.inf:
        return float(max(scale.level, present))
    return float(present + slack * scale.correction * scale.quench)


@inline
def unit_step(space: ValueSpace) -> float:
    scale = space.scale[0]
    return float(scale.unit * scale.correction * scale.quench)


@kernel
def count_step(space: ValueSpace, slack: float, heat: float, after: float, is_kept: bool) -> None:
    """Count a move that is yet to be kept. `heat` is that of all the draws that led to it."""
    scale, present = space.scale[0], space.state[0].priced
    if scale.level == -math.inf:
        _note_gain(space, present - after)
        return
    if slack == 0.0 or heat == 0.0 or scale.unit == 0.0 or scale.quench < 1.0:
        return
    # Tiny steps do not count, or a term that only breaks ties would freeze all else.
    if beats(present + scale.least_step, after) and after < INFEASIBLE:
        scale.offered += 1
        scale.taken += is_kept
    if scale.level < math.inf:
        scale.wanted += heat
        scale.walked += 1
        scale.headroom += max(0.0, scale.level - present)
        return
    # The mean slack is the temperature.
    scale.wanted += slack / scale.unit * heat * scale.heat
    if scale.offered >= tuned.CORRECTION_PERIOD:
        wanted = min(scale.wanted, tuned.MOST_TAKEN * scale.offered)
        ratio = (wanted + tuned.FEW_STEPS) / (scale.taken + tuned.FEW_STEPS)
        scale.correction *= ratio**tuned.CORRECTION_POWER
        scale.wanted, scale.offered, scale.taken = 0.0, 0, 0


@inline
def _note_gain(space: ValueSpace, gain: float) -> None:
    """Keep a running mean of a descent's gains, in which small ones have little weight."""
    scale = space.scale[0]
    if gain > 0.0:
        scale.gain += tuned.GAIN_WEIGHT * (gain - scale.gain) * gain / max(gain, scale.gain)
