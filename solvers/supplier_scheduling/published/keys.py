"""The paper's chromosome: two rows of real numbers, with a column for each order.

A key's whole part is the supplier, in the first row, or the vehicle. Low fractions go first.
"""

from skerry.solvers.compiling import Floats, inline, kernel
from skerry.solvers.shared.arrays import sort_by
from skerry.solvers.shared.chance import Rng, below, uniform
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
    chain, runs = space.chain, space.runs
    order_at, sorted_keys = space.spare, space.keys
    count = keys.shape[1]
    clear(space)
    for order in range(count):
        order_at[order], sorted_keys[order] = order, keys[PRODUCTION, order]
    sort_by(order_at, sorted_keys, count)
    for at in range(count):
        append(space.queues, int(sorted_keys[at]), order_at[at], 0)

    for order in range(count):
        vehicle = int(keys[TRANSPORT, order])
        priority = keys[TRANSPORT, order] - vehicle
        while chain.volume[order] > chain.vehicles[vehicle].capacity:
            vehicle = (vehicle + 1) % len(chain.vehicles)
        order_at[order], sorted_keys[order] = order, vehicle + priority
    sort_by(order_at, sorted_keys, count)
    load = 0.0
    for at in range(count):
        vehicle, volume = int(sorted_keys[at]), chain.volume[order_at[at]]
        size = runs.rows[vehicle].size
        # The order joins the vehicle's last trip if it fits; timing then groups the suppliers.
        if size > 0 and load + volume <= chain.vehicles[vehicle].capacity:
            runs.closes[vehicle, size - 1] = 0
            load += volume
        else:
            load = volume
        append(runs, vehicle, order_at[at], 1)
    time_afresh(space)
    return float(space.total[0])


@kernel
def encode(space: SupplySpace, keys: Floats) -> None:
    """Keys for the working solution. Decoding fills every trip, so they may cost more than it."""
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
