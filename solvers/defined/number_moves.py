"""Moves on integers and reals. Each says whether it changed anything.

A step that would leave the bounds ends on them, since that is where many optima lie.
"""

import math

from skerry.solvers.compiling import inline, kernel
from skerry.solvers.defined import tuned
from skerry.solvers.defined.space import REALS, ValueSpace, touch
from skerry.solvers.shared.rng import Rng, below, uniform


@inline
def is_real(space: ValueSpace, at: int) -> bool:
    return bool(space.variables[space.owner[at]].kind == REALS)


@inline
def number_at(space: ValueSpace, at: int) -> float:
    return float(space.reals[at]) if is_real(space, at) else float(space.values[at])


@kernel
def write_number(space: ValueSpace, at: int, number: float) -> bool:
    """Write the nearest value that the position can have. The caller must `touch` it."""
    before, within = space.values[at], min(max(number, space.low[at]), space.high[at])
    if is_real(space, at):
        space.reals[at] = within
    else:
        space.values[at] = math.floor(within + 0.5)
    return bool(space.values[at] != before)


@kernel
def add(space: ValueSpace, at: int, step: float) -> bool:
    touch(space, at, at)
    return write_number(space, at, number_at(space, at) + step)


@kernel
def long_step(space: ValueSpace, rng: Rng, at: int) -> float:
    """A step of any order of magnitude, up to the whole range."""
    width = space.high[at] - space.low[at]
    shortest = tuned.SHORTEST_JUMP * width if is_real(space, at) else 0.5
    length = shortest * (width / max(shortest, 1e-300)) ** uniform(rng)
    return float(length if below(rng, 2) else -length)


@kernel
def short_step(space: ValueSpace, rng: Rng, at: int) -> float:
    """A step of about the size that has lately been accepted at this position."""
    length = space.step_sizes[at] * 2 * uniform(rng) + (0.0 if is_real(space, at) else 0.5)
    return float(length if below(rng, 2) else -length)


@inline
def adapt_step(space: ValueSpace, at: int, is_kept: bool) -> None:
    size = space.step_sizes[at] * (tuned.STEP_GROWTH if is_kept else tuned.STEP_DECAY)
    width = space.high[at] - space.low[at]
    # Far below the last digit of the number, no step could ever be noticed.
    least = 1e-15 * abs(number_at(space, at)) + 1e-30 * width if is_real(space, at) else 0.1
    space.step_sizes[at] = min(max(size, least), width)


@kernel
def transfer(space: ValueSpace, rng: Rng, one: int, other: int) -> bool:
    """Take from one number what is given to another, which keeps their sum."""
    before = number_at(space, one)
    step = long_step(space, rng, one) if below(rng, 2) else short_step(space, rng, one)
    room = number_at(space, other)
    step = min(max(step, room - space.high[other]), room - space.low[other])
    return add(space, one, step) and add(space, other, before - number_at(space, one))


@kernel
def step_both(space: ValueSpace, rng: Rng, one: int, other: int) -> bool:
    is_changed = add(space, one, short_step(space, rng, one))
    return is_changed and add(space, other, short_step(space, rng, other))


@kernel
def add_difference(space: ValueSpace, rng: Rng, count: int) -> bool:
    """Move the first `count` numbers at once, by a multiple of the gap between earlier solutions.

    Such steps follow a narrow valley, or the edge of a constraint, whichever way it runs. This is
    the proposal of ter Braak and Vrugt (2008).
    """
    history, snapshots = space.history, space.state[0].snapshots
    stored = min(snapshots, len(history))
    if stored < 2:
        return False
    one, other, third = below(rng, stored), below(rng, stored), below(rng, stored)
    factor = tuned.LONGEST_DIFFERENCE * tuned.DIFFERENCE_RANGE ** -uniform(rng)
    # The way from an earlier solution to the present one may lead further.
    onward = factor * uniform(rng) * below(rng, 2)
    is_changed = False
    for index in range(count):
        at = space.numbers[index]
        number = number_at(space, at)
        step = factor * (history[one, index] - history[other, index])
        step += onward * (number - history[third, index])
        is_changed |= write_number(space, at, number + step)
    touch(space, 0, len(space.values) - 1)
    return is_changed


@kernel
def note_step(space: ValueSpace) -> None:
    """After a kept move of numbers: now and then, put the solution in the history."""
    state = space.state[0]
    state.steps += 1
    if state.steps % (1 + len(space.numbers) // 2) == 0:
        row = state.snapshots % len(space.history)
        for index in range(len(space.numbers)):
            space.history[row, index] = number_at(space, space.numbers[index])
        state.snapshots += 1
