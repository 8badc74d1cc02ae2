"""The paper's chromosome: two rows of real numbers, with a column for each order.

A key's whole part is the supplier, in the first row, or the vehicle. Low fractions go first.
"""

from skerry.solvers.compiling import Floats, inline, kernel
from skerry.solvers.shared.arrays import sort_by
from skerry.solvers.shared.rng import Rng, below, uniform
from skerry.solvers.supplier_scheduling.genes import append, clear
from skerry.solvers.supplier_scheduling.space import SupplySpace
from skerry.solvers.supplier_scheduling.timing import time_afresh

PRODUCTION, TRANSPORT = 0, 1


@inline
def owners(space: SupplySpace, row: int) -> int:
    return len(space.queues.rows) if row == PRODUCTION else len(space.runs.rows)


@kernel
def randomise(space: SupplySpace, rng: Rng, keys: Floats) -> None:
    for row in range(2):
        for order in range(keys.shape[1]):
            keys[row, order] = below(rng, owners(space, row)) + 0.999999 * uniform(rng)


@kernel
def decode(space: SupplySpace, keys: Floats) -> float:
    """Make the keys the working solution, and return its cost."""
    clear(space)
    _fill_queues(space, keys[PRODUCTION])
    _sort_by_vehicle(space, keys[TRANSPORT])
    _fill_trips(space)
    time_afresh(space)
    return float(space.total[0])


@inline
def _fill_queues(space: SupplySpace, keys: Floats) -> None:
    order_at, sorted_keys, now = space.spare, space.keys, 0.0
    for order in range(len(keys)):
        order_at[order], sorted_keys[order] = order, keys[order]
    sort_by(order_at, sorted_keys, len(keys))
    for at in range(len(keys)):
        supplier, order = int(sorted_keys[at]), order_at[at]
        now = now if space.queues.rows[supplier].size else 0.0
        now += space.chain.processing[order, supplier]
        space.orders[order].supplier, space.orders[order].finish = supplier, now
        append(space.queues, supplier, order, 0)


@inline
def _sort_by_vehicle(space: SupplySpace, keys: Floats) -> None:
    """Into `spare`, with the keys in `keys`."""
    chain = space.chain
    for order in range(len(keys)):
        vehicle = int(keys[order])
        priority = keys[order] - vehicle
        while chain.volume[order] > chain.vehicles[vehicle].capacity:
            vehicle = (vehicle + 1) % len(chain.vehicles)
        space.spare[order], space.keys[order] = order, vehicle + priority
    sort_by(space.spare, space.keys, len(keys))


@inline
def _fill_trips(space: SupplySpace) -> None:
    """The open trip begins at `first`. Timing then brings each supplier's orders together."""
    chain, runs = space.chain, space.runs
    first, load, leaves, back = 0, 0.0, 0.0, 0.0
    for at in range(len(space.orders)):
        vehicle, volume = int(space.keys[at]), chain.volume[space.spare[at]]
        size = runs.rows[vehicle].size
        append(runs, vehicle, space.spare[at], 1)
        back = back if size else 0.0
        joins = size > 0 and load + volume <= chain.vehicles[vehicle].capacity
        alone = _return_time(space, vehicle, size, back)
        joined = _return_time(space, vehicle, first, leaves) if joins else 0.0
        if joins and (joined - back) * (size - first) <= alone - joined:
            runs.closes[vehicle, size - 1] = 0
            load, back = load + volume, joined
        else:
            first, load, leaves, back = size, volume, back, alone


@inline
def _return_time(space: SupplySpace, vehicle: int, first: int, now: float) -> float:
    """Of a trip that leaves now, with the vehicle's orders from `first` on."""
    orders, end = space.runs.orders[vehicle], space.runs.rows[vehicle].size
    here, speed = 0, space.chain.vehicles[vehicle].speed
    for position in range(first, end):
        supplier, is_new, ready = space.orders[orders[position]].supplier, True, 0.0
        for other in range(first, end):
            if space.orders[orders[other]].supplier == supplier:
                is_new &= other >= position
                ready = max(ready, space.orders[orders[other]].finish)
        if is_new:
            now = max(now + space.chain.distance[here, supplier + 1] / speed, ready)
            here = supplier + 1
    return float(now + space.chain.distance[here, 0] / speed)


@kernel
def encode(space: SupplySpace, keys: Floats) -> None:
    """Keys for the working solution. Decoding cuts trips anew, so they may cost more than it."""
    for row in range(2):
        lines = space.queues if row == PRODUCTION else space.runs
        for owner in range(len(lines.rows)):
            for position in range(lines.rows[owner].size):
                keys[row, lines.orders[owner, position]] = (
                    owner + (position + 0.5) / lines.rows[owner].size
                )


@inline
def copy_columns(source: Floats, target: Floats, first: int, end: int) -> None:
    for row in range(2):
        for order in range(first, end):
            target[row, order] = source[row, order]


@kernel
def swap_columns(keys: Floats, one: int, other: int) -> None:
    for row in range(2):
        keys[row, one], keys[row, other] = keys[row, other], keys[row, one]


@inline
def two_columns(rng: Rng, count: int) -> tuple[int, int]:
    one = below(rng, count)
    return one, (one + 1 + below(rng, count - 1)) % count


@kernel
def cross_at(mother: Floats, father: Floats, cut: int, child: Floats) -> None:
    copy_columns(mother, child, 0, cut)
    copy_columns(father, child, cut, child.shape[1])
