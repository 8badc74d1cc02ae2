"""Time windows in constant time a move, by the summaries of Vidal et al. (2013).

A vehicle that comes late is taken back in time to the window's end, and that lateness is penalised.
Each route keeps a summary of every head and of every tail. An edit drops those that it spoils,
and they are made again only when they are asked for.

A function that starts with the test `timetable is None` compiles to that branch alone, so
instances without windows pay nothing for it.
"""

from typing import Any, NamedTuple

from skerry.solvers.compiling import inline, kernel
from skerry.solvers.fleet_routing.network import distance, distance_from
from skerry.solvers.fleet_routing.space import RoutingSpace, Timetable


class Summary(NamedTuple):
    """Stops in a row. Begun between `earliest` and `latest`, they take the least time, `span`."""

    span: float
    lateness: float
    earliest: float
    latest: float


@inline
def _larger(one: float, other: float) -> float:
    """One instruction, where `max` also looks for NaN."""
    return one if one > other else other


@inline
def joined(first: Summary, travel: float, second: Summary) -> Summary:
    arrival = first.span + travel
    earliest, latest = second.earliest - arrival, second.latest - arrival
    waiting, lateness = _larger(earliest - first.latest, 0.0), _larger(first.earliest - latest, 0.0)
    return Summary(
        arrival + second.span + waiting - lateness,
        first.lateness + second.lateness + lateness,
        _larger(earliest, first.earliest) - waiting,
        lateness - _larger(-latest, -first.latest),
    )


@inline
def overtime_of(whole: Summary, max_duration: float) -> float:
    return whole.lateness + _larger(whole.span - max_duration, 0.0)


@inline
def _read(row: Any) -> Summary:
    return Summary(row.span, row.lateness, row.earliest, row.latest)


@inline
def _write(row: Any, summary: Summary) -> None:
    row.span, row.lateness, row.earliest, row.latest = summary


@inline
def stop(timetable: Timetable, node: int) -> Summary:
    return _read(timetable.stops[node])


@inline
def pace_of(space: RoutingSpace, index: int) -> float:
    return float(space.network.vehicles[space.plan.routes[index].vehicle].pace)


@inline
def head(timetable: Timetable, space: RoutingSpace, index: int, position: int) -> Summary:
    """From the depot up to the stop at this position."""
    if position >= space.plan.routes[index].heads:
        _extend_heads(timetable, space, index, position)
    return _read(timetable.heads[index, position])


@inline
def tail(timetable: Timetable, space: RoutingSpace, index: int, position: int) -> Summary:
    """From the stop at this position back to the depot. Tails are counted from the route's end."""
    route = space.plan.routes[index]
    if route.size + 1 - position >= route.tails:
        _extend_tails(timetable, space, index, route.size + 1 - position)
    return _read(timetable.tails[index, route.size + 1 - position])


@inline
def head_with(
    timetable: Timetable, space: RoutingSpace, index: int, position: int, customer: int
) -> Summary:
    """A head, and then the customer."""
    length = distance_from(space.network, customer, space.plan.stops[index, position])
    before = head(timetable, space, index, position)
    return joined(before, pace_of(space, index) * length, stop(timetable, customer))


@inline
def with_tail(
    timetable: Timetable, space: RoutingSpace, before: Summary, last: int, place: tuple[int, int]
) -> Summary:
    """Stops that end at the node `last`, and then the tail from this route and position."""
    index, position = place
    length = distance(space.network, last, space.plan.stops[index, position])
    return joined(before, pace_of(space, index) * length, tail(timetable, space, index, position))


@kernel
def _extend_heads(timetable: Timetable, space: RoutingSpace, index: int, last: int) -> None:
    route, heads, pace = space.plan.routes[index], timetable.heads[index], pace_of(space, index)
    if route.heads == 0:
        _write(heads[0], stop(timetable, 0))
        route.heads = 1
    summary = _read(heads[route.heads - 1])
    for position in range(route.heads, last + 1):
        travel = pace * space.plan.legs[index, position - 1]
        summary = joined(summary, travel, stop(timetable, space.plan.stops[index, position]))
        _write(heads[position], summary)
    route.heads = last + 1


@kernel
def _extend_tails(timetable: Timetable, space: RoutingSpace, index: int, last: int) -> None:
    route, tails, pace = space.plan.routes[index], timetable.tails[index], pace_of(space, index)
    if route.tails == 0:
        _write(tails[0], stop(timetable, 0))
        route.tails = 1
    summary = _read(tails[route.tails - 1])
    for count in range(route.tails, last + 1):
        position = route.size + 1 - count
        travel = pace * space.plan.legs[index, position]
        summary = joined(stop(timetable, space.plan.stops[index, position]), travel, summary)
        _write(tails[count], summary)
    route.tails = last + 1


@inline
def retime(
    timetable: Timetable | None, space: RoutingSpace, index: int, before: int, behind: int
) -> None:
    """Call after an edit that left this many stops as they were at the route's start and end."""
    if timetable is None:
        return
    route, former = space.plan.routes[index], space.backup.routes[index]
    route.heads, former.heads = min(route.heads, before), min(former.heads, before)
    route.tails, former.tails = min(route.tails, behind), min(former.tails, behind)
    pace, cut = pace_of(space, index), max(before - 1, 0)
    first, second = head(timetable, space, index, cut), tail(timetable, space, index, cut + 1)
    whole = joined(first, pace * space.plan.legs[index, cut], second)
    route.waiting = whole.span - pace * route.distance - route.service
    route.lateness = whole.lateness


@kernel
def walked(
    timetable: Timetable, space: RoutingSpace, index: int, pace: float, after: int, customer: int
) -> Summary:
    """A whole route at another pace, with one more customer unless that is 0."""
    size, summary, here = space.plan.routes[index].size, stop(timetable, 0), 0
    for position in range(size + 1):
        if customer > 0 and position == after:
            travel = pace * distance(space.network, here, customer)
            summary, here = joined(summary, travel, stop(timetable, customer)), customer
        there = space.plan.stops[index, position + 1] if position < size else 0
        travel = pace * distance(space.network, here, there)
        summary, here = joined(summary, travel, stop(timetable, there)), there
    return summary


@inline
def spliced_time(
    timetable: Timetable | None,
    space: RoutingSpace,
    leaving: tuple[int, int, int],
    arriving: tuple[int, int, int],
    unhindered: float,
) -> tuple[float, float]:
    """A route's waiting and lateness with a stretch of another in place of one of its own.

    `unhindered` is how long it would take without windows. A short stretch is walked, and a tail
    is known already, unless its vehicle has another speed.
    """
    if timetable is None:
        return 0.0, 0.0
    (index, first, end), (source, source_first, source_end) = leaving, arriving
    stops, pace = space.plan.stops, pace_of(space, index)
    summary, here = head(timetable, space, index, first - 1), stops[index, first - 1]
    if (
        end > space.plan.routes[index].size
        and source_end > space.plan.routes[source].size
        and pace == pace_of(space, source)
    ):
        index, end, source_end = source, source_first, source_first
    for position in range(source_first, source_end):
        there = stops[source, position]
        travel = pace * distance(space.network, here, there)
        summary, here = joined(summary, travel, stop(timetable, there)), there
    summary = with_tail(timetable, space, summary, here, (index, end))
    return summary.span - unhindered, summary.lateness


@inline
def is_in_time_last(
    timetable: Timetable | None, space: RoutingSpace, index: int, vehicle: int, customer: int
) -> bool:
    """Whether the route keeps its windows and its duration with the customer at its end."""
    if timetable is None:
        return True
    kind, size = space.network.vehicles[vehicle], space.plan.routes[index].size
    travel = kind.pace * distance(space.network, space.plan.stops[index, size], customer)
    summary = joined(head(timetable, space, index, size), travel, stop(timetable, customer))
    summary = joined(summary, kind.pace * distance(space.network, customer, 0), stop(timetable, 0))
    return overtime_of(summary, kind.max_duration) == 0.0


@inline
def may_swap_order(
    timetable: Timetable | None, space: RoutingSpace, index: int, first: int, last: int
) -> bool:
    """False if the route must get later when the stop at `last` comes before that at `first`."""
    if timetable is None:
        return True
    stops = space.plan.stops[index]
    summary = head_with(timetable, space, index, first - 1, stops[last])
    travel = pace_of(space, index) * distance(space.network, stops[last], stops[first])
    summary = joined(summary, travel, stop(timetable, stops[first]))
    summary = with_tail(timetable, space, summary, stops[first], (index, last + 1))
    return bool(summary.lateness <= space.plan.routes[index].lateness)
