"""New solutions: trip by trip, from two parents, and along pheromone trails."""

import numpy as np

from skerry.solvers.compiling import Ints, inline, kernel, past
from skerry.solvers.engines import Ant, implements, operators
from skerry.solvers.shared.arrays import copy, fill, sort_by
from skerry.solvers.shared.rng import Rng, below, best_or_roulette, uniform
from skerry.solvers.supplier_scheduling import tuned
from skerry.solvers.supplier_scheduling.editing import put, requeue, take, trip_near
from skerry.solvers.supplier_scheduling.genes import append, append_genes, clear
from skerry.solvers.supplier_scheduling.space import SupplySpace
from skerry.solvers.supplier_scheduling.timing import keep_if, time_afresh


@implements(operators.start)
def start(space: SupplySpace, rng: Rng, deadline: float) -> None:
    """Whether suppliers or vehicles are the bottleneck is found by trying a few balances."""
    trials, best, least = tuned.START_TRIALS, 0.0, np.inf
    for trial in range(trials):
        # The middle comes first, in case there is no time for more.
        balance = ((trial + trials // 2) % trials + uniform(rng)) / trials
        _dispatch(space, balance)
        if space.total[0] < least:
            best, least = balance, space.total[0]
        if past(deadline):
            break
    if space.total[0] > least:
        _dispatch(space, best)


@kernel
def _dispatch(space: SupplySpace, balance: float) -> None:
    """The vehicle that is free first takes the one-stop trip that costs least time an order."""
    clear(space)
    queues, runs, placed = space.queues, space.runs, space.flags
    # Until the rows are timed, `cost` holds the time at which each is free, and a queue's saved
    # copy the orders that may still wait, with the quickest last.
    for lines in (queues, runs):
        for index in range(len(lines.rows)):
            lines.rows[index].cost = 0.0
    left = len(placed)
    for supplier in range(len(queues.rows)):
        copy(space.chain.quickest[supplier], queues.saved_orders[supplier], left)
        queues.rows[supplier].saved_size = left
    while left > 0:
        vehicle = 0
        for other in range(len(runs.rows)):
            if runs.rows[other].cost < runs.rows[vehicle].cost:
                vehicle = other
        supplier, least = -1, np.inf
        for other in range(len(queues.rows)):
            pace, _ = _plan_trip(space, vehicle, other, balance)
            if pace < least:
                supplier, least = other, pace
        if supplier < 0:
            runs.rows[vehicle].cost = np.inf
        else:
            left -= _send_trip(space, vehicle, supplier, balance)
    fill(placed, 0)
    time_afresh(space)


@kernel
def _plan_trip(
    space: SupplySpace, vehicle: int, supplier: int, balance: float
) -> tuple[float, int]:
    """The best time an order for such a trip, and how many of the orders in `spare` it takes."""
    chain, kind = space.chain, space.chain.vehicles[vehicle]
    out = chain.distance[0, supplier + 1] / kind.speed
    back = chain.distance[supplier + 1, 0] / kind.speed
    free, ready = space.runs.rows[vehicle].cost, space.queues.rows[supplier].cost
    count = _shortlist(
        space, supplier, kind.capacity, balance * (out + back) / max(kind.capacity, 1e-9)
    )
    taken, volume, work, least, best = 0, 0.0, 0.0, np.inf, 0
    for slot in range(count):
        order = space.spare[slot]
        if volume + chain.volume[order] <= kind.capacity:
            space.spare[taken] = order
            taken += 1
            volume += chain.volume[order]
            work += chain.processing[order, supplier]
            trip = max(free + out, ready + work) + back - free
            pace = (balance * trip + (1 - balance) * work) / taken + (1 - balance) * 0.1 * trip
            if pace <= least:
                least, best = pace, taken
    return least, best


@inline
def _shortlist(space: SupplySpace, supplier: int, capacity: float, volume_weight: float) -> int:
    chain, count = space.chain, 0
    row, waiting = space.queues.rows[supplier], space.queues.saved_orders[supplier]
    first, seen = row.saved_size, 0
    while first > 0 and seen < tuned.START_CANDIDATES:
        first -= 1
        order = waiting[first]
        if not space.flags[order] and chain.volume[order] <= capacity:
            seen += 1
            key = chain.processing[order, supplier] + 4 * volume_weight * chain.volume[order]
            if count < tuned.SHORTLIST or key < space.keys[count - 1]:
                count = min(count + 1, tuned.SHORTLIST)
                space.spare[count - 1], space.keys[count - 1] = order, key
                sort_by(space.spare, space.keys, count)
    end, row.saved_size = row.saved_size, first
    for order in waiting[first:end]:
        waiting[row.saved_size] = order
        row.saved_size += not space.flags[order]
    return count


@inline
def _send_trip(space: SupplySpace, vehicle: int, supplier: int, balance: float) -> int:
    chain, maker, carrier = space.chain, space.queues.rows[supplier], space.runs.rows[vehicle]
    _, count = _plan_trip(space, vehicle, supplier, balance)
    for slot in range(count):
        order = space.spare[slot]
        space.flags[order] = 1
        maker.cost += chain.processing[order, supplier]
        append(space.queues, supplier, order, 0)
        append(space.runs, vehicle, order, int(slot == count - 1))
    speed = chain.vehicles[vehicle].speed
    carrier.cost = max(carrier.cost + chain.distance[0, supplier + 1] / speed, maker.cost)
    carrier.cost += chain.distance[supplier + 1, 0] / speed
    return count


@implements(operators.cross)
def continue_as_father(space: SupplySpace, rng: Rng, father: Ints) -> None:
    """Our trips that are back by a random time stay; the other orders follow as the father's do."""
    cut, kept = space.orders[below(rng, len(space.orders))].completion, space.flags
    for order in range(len(kept)):
        kept[order] = space.orders[order].completion <= cut
    for lines in (space.queues, space.runs):
        for index in range(len(lines.rows)):
            size, lines.rows[index].size = lines.rows[index].size, 0
            for position in range(size):
                if kept[lines.orders[index, position]]:
                    append(
                        lines, index, lines.orders[index, position], lines.closes[index, position]
                    )
    append_genes(space, father)
    fill(kept, 0)


@implements(operators.walk)
def walk(space: SupplySpace, rng: Rng, ant: Ant) -> None:
    """Some orders choose their supplier and their vehicle anew, at about the same time."""
    chain, runs = space.chain, space.runs
    for _ in range(min(ant.rebuild, len(space.orders))):
        order = below(rng, len(space.orders))
        record = space.orders[order]
        for supplier in range(len(space.queues.rows)):
            time = chain.processing[order, supplier] + chain.distance[supplier + 1, 0] / 2 + 1e-9
            space.keys[supplier] = ant.pheromone[2 * order, supplier] / time**ant.beta
        supplier = best_or_roulette(rng, space.keys, len(space.queues.rows), ant.q0)
        for vehicle in range(len(runs.rows)):
            fits = chain.volume[order] <= chain.vehicles[vehicle].capacity
            space.keys[vehicle] = ant.pheromone[2 * order + 1, vehicle] * fits
        vehicle = best_or_roulette(rng, space.keys, len(runs.rows), ant.q0)
        for alone in range(2):
            requeue(space, order, supplier, record.finish)
            take(runs, record.vehicle, record.position)
            position = trip_near(space, vehicle, record.completion - 1e-9)
            put(runs, vehicle, position, order, int(alone or position == runs.rows[vehicle].size))
            if keep_if(space, np.inf):
                break


@implements(operators.traits)
def suppliers_and_vehicles(space: SupplySpace, values: Ints) -> None:
    for order in range(len(space.orders)):
        values[2 * order] = space.orders[order].supplier
        values[2 * order + 1] = space.orders[order].vehicle
