"""The arrays of a search on a defined problem, and changes to its working solution."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skerry.solvers.compiling import Floats, Ints, Table, inline, kernel, past
from skerry.solvers.engines import implements, operators
from skerry.solvers.shared.arrays import copy, record_type

# The kinds of variable. The first three are orders, and the last two are numbers.
PERMUTATION, PRECEDENCE, LISTS, CHOICES, INTEGERS, REALS = range(6)
# A variable has `length` genes from `first` on. Only for lists is that more than its `size`.
# `columns` is the length of a table's rows. `order` is a variable that orders the same elements,
# or else -1.
VARIABLE = record_type(
    kind=int, first=int, length=int, size=int, columns=int, first_edge=int, order=int
)
# Addresses mean nothing in another process, so they lie in a read-only table, which is not saved.
CALL = record_type(entry=int, arguments=int)
# `amount` is by how much the working solution breaks it, and `trial` the same after a move.
# `record_price` is the price at which the best feasible solution was found.
CONSTRAINT = record_type(
    price=float, first_price=float, record_price=float, amount=float, trial=float
)
STATE = record_type(
    # The working solution's cost, and the same plus the prices of the constraints that it breaks.
    # Where there is a guide, its value stands for the cost in these and the following fields.
    cost=float,
    priced=float,
    violation=float,
    # The first and the last of those after the move that is being tried.
    trial_cost=float,
    trial_violation=float,
    # The lowest cost of a feasible solution so far.
    record=float,
    # Where there is a guide: the working solution's true cost, or NaN until that is asked for.
    true_cost=float,
    # The stretches of genes that this move has changed.
    changes=int,
    # Moves that were drawn, tried, learnt from, and kept without calling `cost`.
    drawn=int,
    tries=int,
    noted=int,
    trusted=int,
    # Kept moves of numbers, and the solutions that were put in the history.
    steps=int,
    snapshots=int,
    # Tries that are left before the walk among solutions of infinite cost starts afresh.
    walk_left=int,
    # The share of the budget that is spent.
    progress=float,
    # Once the time is up or a function has failed, nothing more is evaluated in this iteration.
    deadline=float,
    halted=int,
    # 1 + the function's row in `calls`, and the positions that `swap_delta` was given.
    failed=int,
    failed_one=int,
    failed_other=int,
)
SCALE = record_type(
    # The unit of temperature, which is 0 until it is measured, and two factors on it.
    unit=float,
    correction=float,
    quench=float,
    # A factor on the heat of all neighbourhoods, and the least change that counts as a step up.
    heat=float,
    least_step=float,
    # The steps up since the last correction.
    wanted=float,
    offered=int,
    taken=int,
    # During the calibration, moves are kept up to this cost. At other times it is infinite.
    level=float,
    # The size of the latest gains of the descents.
    gain=float,
    # The tries of the walk below that level, and the sum of their distances from it.
    walked=int,
    headroom=float,
)
# A kind of move on one variable, or on that and a `partner`. It goes through its `count`
# neighbours in steps of `stride`, or else draws two positions that are at most `reach` apart.
# At temperature 1, each draw should add `heat` worsening moves to those that are accepted.
NEIGHBOURHOOD = record_type(
    kind=int,
    variable=int,
    partner=int,
    reach=int,
    count=int,
    stride=int,
    cursor=int,
    heat=float,
    work=float,
    chance=float,
)
GRADE = record_type(tried=float, gain=float, chance=float)
GRADES = 48
MOST_CHANGES = 8
# A trait takes pheromone in one of at most this many columns.
TRAIL_WIDTH = 256


class ValueSpace(NamedTuple):
    variables: Table
    # For each gene: its variable, and its least and greatest value.
    owner: Ints
    low: Floats
    high: Floats
    # An element of an order has the index `first + element` here and in `place`. Its predecessors
    # (side 0) or successors (side 1) are in `links`, from `first_link[side, index]` on.
    first_link: Ints
    links: Ints
    # The parts of the cost, then the constraints, and last the guide or `swap_delta`, if any.
    calls: Table
    cost_parts: int
    has_guide: bool
    has_delta: bool
    has_lists: bool
    sign: float
    clock_mask: int
    constraints: Table
    state: Table
    scale: Table
    neighbourhoods: Table
    # A row for each neighbourhood. Moves have their grades in a hash table, whose length is a
    # power of two.
    grades: Table
    grade_of: NDArray[np.uint8]
    # What the functions see: the genes, the same memory as floats, and the edges of lists.
    values: Ints
    reals: Floats
    edges: Ints
    # The genes before the move that is being tried, and each element's position in them.
    kept: Ints
    place: Ints
    # The first and last position of each stretch that the move has changed.
    changed: Ints
    # The positions of the numbers, reals first. The history has their values at earlier times.
    numbers: Ints
    history: Floats
    step_sizes: Floats
    # The genes on which a function failed.
    failed_values: Ints
    # Scratch. The marks are all 0 between moves.
    marks: Ints
    spare: Ints
    options: Ints
    option_costs: Floats
    weights: Floats


@inline
def touch(space: ValueSpace, one: int, other: int) -> None:
    """Note that the genes between these two positions, both included, are changed."""
    state = space.state[0]
    space.changed[state.changes, 0] = min(one, other)
    space.changed[state.changes, 1] = max(one, other)
    state.changes += 1


@inline
def set_value(space: ValueSpace, at: int, value: int) -> None:
    space.values[at] = value
    touch(space, at, at)


@kernel
def undo(space: ValueSpace) -> None:
    for change in range(space.state[0].changes):
        for at in range(space.changed[change, 0], space.changed[change, 1] + 1):
            space.values[at] = space.kept[at]
    space.state[0].changes = 0


@kernel
def commit(space: ValueSpace) -> None:
    for change in range(space.state[0].changes):
        for at in range(space.changed[change, 0], space.changed[change, 1] + 1):
            space.kept[at] = space.values[at]
            variable = space.variables[space.owner[at]]
            if variable.kind <= LISTS:
                space.place[variable.first + space.values[at]] = at
    space.state[0].changes = 0


@inline
def is_halted(space: ValueSpace) -> bool:
    """A user's function can be so slow that the engines look at the clock too seldom."""
    state = space.state[0]
    if state.tries & space.clock_mask == 0 and past(state.deadline):
        state.halted = 1
    return bool(state.halted)


@implements(operators.store)
def store(space: ValueSpace, genes: Ints) -> None:
    copy(space.values, genes, len(genes))
