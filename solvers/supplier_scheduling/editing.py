"""Edits of queues and trips. Each notes what it makes stale, and saves what it overwrites."""

from skerry.solvers.compiling import inline, kernel
from skerry.solvers.shared.arrays import copy, shift
from skerry.solvers.supplier_scheduling.space import Lines, SupplySpace


@inline
def mark_stale(lines: Lines, index: int, position: int) -> None:
    row = lines.rows[index]
    row.stale = position if row.stale < 0 else min(row.stale, position)


@kernel
def touch(lines: Lines, index: int, position: int) -> None:
    """Call before changing a row at or after `position`."""
    row = lines.rows[index]
    if not row.saved:
        row.saved, row.saved_size = 1, row.size
        copy(lines.orders[index], lines.saved_orders[index], row.size)
        copy(lines.closes[index], lines.saved_closes[index], row.size)
    mark_stale(lines, index, position)


@inline
def find(lines: Lines, index: int, order: int) -> int:
    position = 0
    while lines.orders[index, position] != order:
        position += 1
    return position


@inline
def trip_bounds(runs: Lines, vehicle: int, position: int) -> tuple[int, int]:
    closes, first, last = runs.closes[vehicle], position, position
    while first > 0 and not closes[first - 1]:
        first -= 1
    while not closes[last]:
        last += 1
    return first, last + 1


@kernel
def take(lines: Lines, index: int, position: int) -> None:
    touch(lines, index, position - (position > 0))
    row = lines.rows[index]
    if position > 0 and lines.closes[index, position]:
        lines.closes[index, position - 1] = 1
    row.size -= 1
    shift(lines.orders[index], position, row.size)
    shift(lines.closes[index], position, row.size)


@kernel
def put(lines: Lines, index: int, position: int, order: int, closes: int) -> None:
    """With `closes` 0, the order joins the trip of the order that it is put in front of."""
    touch(lines, index, position)
    row = lines.rows[index]
    lines.orders[index, row.size], lines.closes[index, row.size] = order, closes
    shift(lines.orders[index], row.size, position)
    shift(lines.closes[index], row.size, position)
    row.size += 1


@kernel
def put_behind(runs: Lines, vehicle: int, position: int, order: int) -> None:
    """Into the trip of the order at `position`, just after it."""
    touch(runs, vehicle, position)
    closes, runs.closes[vehicle, position] = runs.closes[vehicle, position], 0
    put(runs, vehicle, position + 1, order, closes)


@kernel
def requeue(space: SupplySpace, order: int, supplier: int, time: float) -> None:
    """Have a supplier make the order, behind the orders that it finishes before `time`."""
    queues, record = space.queues, space.orders[order]
    take(queues, record.supplier, find(queues, record.supplier, order))
    position, size = 0, queues.rows[supplier].size
    while position < size:
        other = space.orders[queues.orders[supplier, position]]
        if other.side > 0 or (other.side == 0 and other.finish >= time):
            break
        position += 1
    put(queues, supplier, position, order, 0)
    if supplier != record.supplier:
        record.supplier = supplier
        touch(space.runs, record.vehicle, record.trip_start)


@kernel
def trip_near(space: SupplySpace, vehicle: int, time: float) -> int:
    """The start of the vehicle's first trip that is back after `time`, or the row's end.

    Like `requeue`, it keeps within this island's part of the schedule.
    """
    runs, position = space.runs, 0
    while position < runs.rows[vehicle].size:
        end = trip_bounds(runs, vehicle, position)[1]
        first = space.orders[runs.orders[vehicle, position]]
        if first.side > 0 or (first.side == 0 and first.completion > time):
            break
        position = end
    return position
