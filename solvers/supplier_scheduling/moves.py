"""Moves that change production and transport together, since one alone mostly adds waiting."""

from skerry.solvers.compiling import Ints, inline, kernel, past
from skerry.solvers.engines import implements, operators
from skerry.solvers.shared.arrays import rotate
from skerry.solvers.shared.rng import Rng, below, uniform
from skerry.solvers.supplier_scheduling import tuned
from skerry.solvers.supplier_scheduling.editing import (
    find,
    put,
    put_behind,
    requeue,
    take,
    touch,
    trip_bounds,
    trip_near,
)
from skerry.solvers.supplier_scheduling.space import SupplySpace
from skerry.solvers.supplier_scheduling.timing import keep_if

JOIN, TRADE, RESOURCE, OWN_TRIP, MOVE_TRIP, RECUT, MOVE_STOP = range(7)
# Annealing draws evenly from this list, so a kind that is repeated comes more often.
_KINDS = (JOIN, JOIN, JOIN, TRADE, TRADE, TRADE, RESOURCE, OWN_TRIP, MOVE_TRIP, RECUT, MOVE_STOP)


@implements(operators.try_move)
def try_move(space: SupplySpace, rng: Rng, slack: float) -> bool:
    if space.movable_count[0] == 0:
        return False
    kind = _KINDS[below(rng, len(_KINDS))]
    edit(space, rng, kind, space.movable[below(rng, space.movable_count[0])])
    return keep_if(space, slack)


@implements(operators.confine)
def confine(space: SupplySpace, ours: Ints) -> None:
    count, total = 0, 0.0
    for order in range(len(ours)):
        if ours[order]:
            space.movable[count] = order
            count, total = count + 1, total + space.orders[order].completion
    space.movable_count[0] = count
    for order in range(len(ours)):
        if not ours[order]:
            space.orders[order].side = 1 if space.orders[order].completion * count > total else -1


@implements(operators.descend)
def descend(space: SupplySpace, rng: Rng, deadline: float) -> None:
    """Every kind of move on every order, for a few passes or until one brings nothing."""
    for _ in range(tuned.MOST_PASSES):
        before = space.total[0]
        for order in range(len(space.orders)):
            for kind in range(MOVE_STOP + 1):
                edit(space, rng, kind, order)
                keep_if(space, 0.0)
            if order % 16 == 0 and past(deadline):
                return
        if space.total[0] >= before:
            return


@kernel
def edit(space: SupplySpace, rng: Rng, kind: int, order: int) -> None:
    if kind == JOIN:
        _join(space, rng, order, _partner(space, rng, order))
    elif kind == TRADE:
        _trade(space, rng, order, _partner(space, rng, order))
    elif kind == RESOURCE:
        _resource(space, rng, order, _nearby_time(space, rng, space.orders[order].finish))
    elif kind == OWN_TRIP:
        _own_trip(space, rng, order)
    elif kind == MOVE_TRIP:
        _move_trip(space, rng, order)
    elif kind == RECUT:
        _recut(space, rng, order)
    else:
        _move_stop(space, rng, order)


@inline
def _nearby_time(space: SupplySpace, rng: Rng, time: float) -> float:
    """Mostly close to the given time, now and then anywhere in the schedule."""
    horizon = 2 * space.total[0] / len(space.orders)
    return float(time + horizon * (2 * uniform(rng) - 1) ** 5)


@inline
def _partner(space: SupplySpace, rng: Rng, order: int) -> int:
    vehicle = space.orders[below(rng, len(space.orders))].vehicle
    time = _nearby_time(space, rng, space.orders[order].completion)
    position = min(trip_near(space, vehicle, time), space.runs.rows[vehicle].size - 1)
    first, end = trip_bounds(space.runs, vehicle, position)
    if first > 0 and uniform(rng) < 0.5:
        first, end = trip_bounds(space.runs, vehicle, first - 1)
    partner = space.runs.orders[vehicle, first + below(rng, end - first)]
    return int(order if space.orders[partner].side else partner)


@inline
def _is_ours(space: SupplySpace, vehicle: int, position: int) -> bool:
    """The vehicle has an order at this position, and it is this island's."""
    if position >= space.runs.rows[vehicle].size:
        return False
    return bool(space.orders[space.runs.orders[vehicle, position]].side == 0)


@inline
def _end_of_ours(space: SupplySpace, vehicle: int, position: int) -> int:
    while _is_ours(space, vehicle, position):
        position += 1
    return position


@inline
def _promising_supplier(space: SupplySpace, rng: Rng, order: int) -> int:
    preferred = space.chain.preferred[order]
    return int(preferred[int(uniform(rng) ** 2 * len(preferred))])


@kernel
def _resource(space: SupplySpace, rng: Rng, order: int, time: float) -> None:
    keeps = uniform(rng) < 0.5
    supplier = space.orders[order].supplier if keeps else _promising_supplier(space, rng, order)
    requeue(space, order, supplier, time)


@kernel
def _join(space: SupplySpace, rng: Rng, order: int, partner: int) -> None:
    """Into the partner's trip, and mostly made just in time for it."""
    if order == partner:
        return
    ours, theirs = space.orders[order], space.orders[partner]
    runs, choice = space.runs, uniform(rng)
    if choice < tuned.SAME_SUPPLIER_BELOW:
        requeue(space, order, theirs.supplier, theirs.finish + 1e-9 * below(rng, 2))
    elif choice < tuned.REQUEUE_BELOW:
        _resource(space, rng, order, theirs.finish)
    take(runs, ours.vehicle, ours.position)
    position = find(runs, theirs.vehicle, partner)
    if uniform(rng) < 0.5:
        put(runs, theirs.vehicle, position, order, 0)
    else:
        put_behind(runs, theirs.vehicle, position, order)


@kernel
def _trade(space: SupplySpace, rng: Rng, order: int, partner: int) -> None:
    """Two orders trade their places in trips, in queues, or in both."""
    if order == partner:
        return
    ours, theirs = space.orders[order], space.orders[partner]
    runs, queues = space.runs, space.queues
    choice = uniform(rng)
    touch(runs, ours.vehicle, ours.trip_start)
    touch(runs, theirs.vehicle, theirs.trip_start)
    if choice < tuned.TRADE_TRIPS_BELOW:
        runs.orders[ours.vehicle, ours.position] = partner
        runs.orders[theirs.vehicle, theirs.position] = order
    if choice < tuned.TRADE_TIMES_BELOW:
        our_time, their_time = ours.finish, theirs.finish
        requeue(space, order, ours.supplier, their_time)
        requeue(space, partner, theirs.supplier, our_time)
    elif choice > tuned.TRADE_QUEUES_ABOVE:
        here, there = find(queues, ours.supplier, order), find(queues, theirs.supplier, partner)
        touch(queues, ours.supplier, here)
        touch(queues, theirs.supplier, there)
        queues.orders[ours.supplier, here], queues.orders[theirs.supplier, there] = partner, order


@kernel
def _own_trip(space: SupplySpace, rng: Rng, order: int) -> None:
    record, vehicle = space.orders[order], below(rng, len(space.runs.rows))
    time = _nearby_time(space, rng, record.completion)
    if uniform(rng) < 0.5:
        _resource(space, rng, order, record.finish + time - record.completion)
    take(space.runs, record.vehicle, record.position)
    put(space.runs, vehicle, trip_near(space, vehicle, time), order, 1)


@kernel
def _move_trip(space: SupplySpace, rng: Rng, order: int) -> None:
    """To another time or vehicle, which may give a trip in return, or all its later ones."""
    runs, record = space.runs, space.orders[order]
    ours, theirs = record.vehicle, below(rng, len(runs.rows))
    first, end = trip_bounds(runs, ours, record.position)
    target = trip_near(space, theirs, _nearby_time(space, rng, record.completion) - 1e-9)
    if ours == theirs:
        touch(runs, ours, min(first, target))
        for row in (runs.orders[ours], runs.closes[ours]):
            if target < first:
                rotate(row, target, first, end)
            elif target > end:
                rotate(row, first, end, target)
        return
    choice, target_end = uniform(rng), target
    if choice < tuned.SWAP_TAILS_BELOW:
        end, target_end = _end_of_ours(space, ours, end), _end_of_ours(space, theirs, target)
    elif choice < tuned.SWAP_TRIPS_BELOW and _is_ours(space, theirs, target):
        target_end = trip_bounds(runs, theirs, target)[1]
    touch(runs, ours, first)
    touch(runs, theirs, target)
    _splice(space, (ours, first, end), (theirs, target, target_end))
    _splice(space, (theirs, target, target_end), (ours, first, end))


@kernel
def _splice(
    space: SupplySpace, leaving: tuple[int, int, int], arriving: tuple[int, int, int]
) -> None:
    runs, (vehicle, size, end) = space.runs, leaving
    for source, first, last in (arriving, (vehicle, end, runs.rows[vehicle].saved_size)):
        for position in range(first, last):
            runs.orders[vehicle, size] = runs.saved_orders[source, position]
            runs.closes[vehicle, size] = runs.saved_closes[source, position]
            size += 1
    runs.rows[vehicle].size = size


@kernel
def _recut(space: SupplySpace, rng: Rng, order: int) -> None:
    """Split or merge trips after the order, or start its trip with it."""
    runs, record = space.runs, space.orders[order]
    vehicle, position = record.vehicle, record.position
    touch(runs, vehicle, record.trip_start)
    if uniform(rng) < 0.5:
        rotate(runs.orders[vehicle], record.trip_start, position, position + 1)
    elif _is_ours(space, vehicle, position + 1):
        runs.closes[vehicle, position] = 1 - runs.closes[vehicle, position]


@kernel
def _move_stop(space: SupplySpace, rng: Rng, order: int) -> None:
    """All that a trip collects at one supplier is made by another."""
    record, supplier = space.orders[order], _promising_supplier(space, rng, order)
    former, vehicle = record.supplier, record.vehicle
    first, end = trip_bounds(space.runs, vehicle, record.position)
    for position in range(first, end):
        mate = space.runs.orders[vehicle, position]
        if space.orders[mate].supplier == former:
            requeue(space, mate, supplier, record.finish)
