"""Learns during the search which moves are worth a call of the cost function.

Each kind of move gets a share of the calls according to its recent gains. Within a kind, each move
has a grade, which is the order of magnitude of its cost change when it was last tried. Moves whose
grade has gained little are mostly skipped. On a tour, this learns which cities are close together.
"""

import math

from skerry.solvers.compiling import inline, kernel
from skerry.solvers.defined import tuned
from skerry.solvers.defined.space import GRADES, ValueSpace
from skerry.solvers.defined.temperature import unit_step
from skerry.solvers.kernel_search import INFEASIBLE
from skerry.solvers.shared.rng import Rng, uniform

# Moves that get no grade share this slot.
NO_SLOT = 0
# Grade 0 is for a move that has not been tried.
_NO_EFFECT, _TO_INFEASIBLE, _FIRST_SIZE = 1, 2, 3


@inline
def draw_row(space: ValueSpace, rng: Rng) -> int:
    """A row of `space.neighbourhoods`, by their chances."""
    row, left = 0, uniform(rng)
    while row < len(space.neighbourhoods) - 1 and left >= space.neighbourhoods[row].chance:
        left -= space.neighbourhoods[row].chance
        row += 1
    return row


@inline
def is_promising(space: ValueSpace, rng: Rng, row: int, slot: int) -> bool:
    return bool(uniform(rng) < space.grades[row, space.grade_of[slot]].chance)


@kernel
def note(space: ValueSpace, row: int, slot: int, after: float, is_kept: bool) -> None:
    """Learn from a move that was tried on a solution of finite cost, before it is made."""
    state, grade = space.state[0], space.grades[row, space.grade_of[slot]]
    change = abs(after - state.priced)
    grade.tried += 1.0
    if is_kept and change > 0.0:
        # Any accepted change counts as a gain, since it moves the search on, but at most as 1.
        grade.gain += change / max(change, unit_step(space))
    if slot != NO_SLOT:
        space.grade_of[slot] = _TO_INFEASIBLE if after >= INFEASIBLE else _grade(change)
    state.noted += 1
    if state.noted % tuned.LEARNING_PERIOD == 0:
        _set_chances(space)


@inline
def _grade(change: float) -> int:
    """A grade for each power of two. They wrap around, but only far beyond any cost's range."""
    if change == 0.0:
        return _NO_EFFECT
    return _FIRST_SIZE + math.floor(math.log2(change)) % (GRADES - _FIRST_SIZE)


@kernel
def _set_chances(space: ValueSpace) -> None:
    kinds, best, total = space.neighbourhoods, 0.0, 0.0
    for row in range(len(kinds)):
        kinds[row].chance = _rate_grades(space, row) / kinds[row].work
        best = max(best, kinds[row].chance)
    for row in range(len(kinds)):
        kind = kinds[row]
        kind.chance = ((kind.chance / best) ** 2 + tuned.LEAST_SHARE) / kind.work
        total += kind.chance
    for row in range(len(kinds)):
        kinds[row].chance /= total


@kernel
def _rate_grades(space: ValueSpace, row: int) -> float:
    """Set the chances of a kind's grades, and return what the kind gains in a call."""
    gain, tried = 0.01, 1.0
    for index in range(GRADES):
        gain, tried = gain + space.grades[row, index].gain, tried + space.grades[row, index].tried
    for index in range(GRADES):
        grade = space.grades[row, index]
        # The grade's gain relative to the kind's mean. With few tries, that stays near 1.
        grade.chance = tuned.LEAST_CHANCE + (grade.gain + 0.5) / (grade.tried * gain / tried + 0.5)
        # Without a floor, decaying numbers would become denormal, which is slow.
        if grade.tried > 1.0:
            grade.gain, grade.tried = grade.gain * tuned.MEMORY + 1e-30, grade.tried * tuned.MEMORY
    return gain / tried
