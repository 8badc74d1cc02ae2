"""Times after an edit. Only stale queues, and the vehicles that they hold up, are timed again."""

import numpy as np

from skerry.solvers.compiling import inline, kernel
from skerry.solvers.shared.arrays import copy, shift
from skerry.solvers.supplier_scheduling.editing import mark_stale, touch
from skerry.solvers.supplier_scheduling.space import Lines, SupplySpace


@kernel
def pending_change(space: SupplySpace) -> float:
    """What the edits add to the cost; infinity if they overload a trip."""
    _time_queues(space, True)
    change = 0.0
    for vehicle in range(len(space.runs.rows)):
        if space.runs.rows[vehicle].stale >= 0:
            change += _time_vehicle(space, vehicle, False) - space.runs.rows[vehicle].cost
            if change == np.inf:
                break
    return change


@kernel
def commit(space: SupplySpace) -> None:
    """Keep the edits, once `pending_change` has found them feasible."""
    for supplier in range(len(space.queues.rows)):
        space.queues.rows[supplier].saved, space.queues.rows[supplier].stale = 0, -1
    total = 0.0
    for vehicle in range(len(space.runs.rows)):
        row = space.runs.rows[vehicle]
        if row.stale >= 0:
            row.cost = _time_vehicle(space, vehicle, True)
        row.saved, row.stale = 0, -1
        total += row.cost
    space.total[0] = total


@kernel
def roll_back(space: SupplySpace) -> None:
    _restore(space.queues)
    _restore(space.runs)
    _time_queues(space, False)
    for lines in (space.queues, space.runs):
        for index in range(len(lines.rows)):
            lines.rows[index].stale = -1


@kernel
def keep_if(space: SupplySpace, slack: float) -> bool:
    change = pending_change(space)
    if change <= slack and change < np.inf:
        commit(space)
        return True
    roll_back(space)
    return False


@kernel
def time_afresh(space: SupplySpace) -> None:
    """Commit rows that were written from scratch."""
    for lines in (space.queues, space.runs):
        for index in range(len(lines.rows)):
            touch(lines, index, 0)
    _time_queues(space, False)
    commit(space)


@inline
def _restore(lines: Lines) -> None:
    for index in range(len(lines.rows)):
        row = lines.rows[index]
        if row.saved:
            row.saved, row.size = 0, row.saved_size
            copy(lines.saved_orders[index], lines.orders[index], row.size)
            copy(lines.saved_closes[index], lines.closes[index], row.size)


@kernel
def _time_queues(space: SupplySpace, alert_vehicles: bool) -> None:
    queues = space.queues
    for supplier in range(len(queues.rows)):
        row, queue = queues.rows[supplier], queues.orders[supplier]
        if row.stale < 0:
            continue
        now = space.orders[queue[row.stale - 1]].finish if row.stale > 0 else 0.0
        for position in range(row.stale, row.size):
            record = space.orders[queue[position]]
            now += space.chain.processing[queue[position], supplier]
            # A vehicle notices only if it would now have to wait, or was waiting for this order.
            if (
                alert_vehicles
                and now != record.finish
                and max(now, record.finish) >= record.departure
            ):
                mark_stale(space.runs, record.vehicle, record.trip_start)
            record.supplier, record.finish = supplier, now


@kernel
def _time_vehicle(space: SupplySpace, vehicle: int, record: bool) -> float:
    row, orders = space.runs.rows[vehicle], space.runs.orders[vehicle]
    closes = space.runs.closes[vehicle]
    first = min(row.stale, row.size)
    while first > 0 and not closes[first - 1]:
        first -= 1
    now, spent = 0.0, 0.0
    if first > 0:
        now = space.orders[orders[first - 1]].completion
        spent = space.orders[orders[first - 1]].spent
    while first < row.size:
        end = first + 1
        while not closes[end - 1]:
            end += 1
        if row.saved and not _make_valid(space, vehicle, first, end):
            return np.inf
        now = _time_trip(space, vehicle, (first, end), now, record)
        spent += now * (end - first)
        for position in range(first, end if record else first):
            order = space.orders[orders[position]]
            order.vehicle, order.position, order.trip_start = vehicle, position, first
            order.completion, order.spent = now, spent
        first = end
    return spent


@inline
def _make_valid(space: SupplySpace, vehicle: int, first: int, end: int) -> bool:
    """Bring each supplier's orders together, and say whether the trip fits the vehicle."""
    orders, volume = space.runs.orders[vehicle], 0.0
    for position in range(first, end):
        volume += space.chain.volume[orders[position]]
        supplier, mate = space.orders[orders[position]].supplier, position - 1
        while mate >= first and space.orders[orders[mate]].supplier != supplier:
            mate -= 1
        if first <= mate < position - 1:
            shift(orders, position, mate + 1)
    return bool(volume <= space.chain.vehicles[vehicle].capacity)


@inline
def _time_trip(
    space: SupplySpace, vehicle: int, bounds: tuple[int, int], now: float, record: bool
) -> float:
    orders, speed = space.runs.orders[vehicle], space.chain.vehicles[vehicle].speed
    here, stop_start = 0, bounds[0]
    for position in range(bounds[0], bounds[1]):
        order = space.orders[orders[position]]
        if order.supplier + 1 != here:
            now += space.chain.distance[here, order.supplier + 1] / speed
            here, stop_start = order.supplier + 1, position
        now = max(now, order.finish)
        for collected in range(stop_start, position + 1 if record else stop_start):
            space.orders[orders[collected]].departure = now
    return float(now + space.chain.distance[here, 0] / speed)
