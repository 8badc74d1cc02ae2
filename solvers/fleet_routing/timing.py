"""Time windows in constant time a move, by the summaries of Vidal et al. (2013).

A vehicle that comes late is taken back in time to the window's end, and that lateness is penalised.
Each route keeps a summary of every head and of every tail. An edit drops those that it spoils,
and they are made again only when they are asked for.

A function that starts with the test `timetable is None` compiles to that branch alone, so
instances without windows pay nothing for it.
"""

from typing import Any, NamedTuple

from skerry.solvers.compiling import Ints, inline, kernel
from skerry.solvers.fleet_routing.features import Features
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
def slowness_of(space: RoutingSpace, index: int) -> float:
    return float(space.network.vehicles[space.plan.routes[index].vehicle].slowness)


@inline
def are_timed_alike(space: RoutingSpace, one: int, other: int) -> bool:
    """Whether two vehicle types would drive any route at the same times."""
    ours, theirs = space.network.vehicles[one], space.network.vehicles[other]
    return bool(ours.slowness == theirs.slowness and ours.base == theirs.base)


@inline
def _duration(features: Features | None, origin: int, destination: int, length: float) -> float:
    """The time of a leg of this length, at speed 1."""
    if features is None:
        return length
    return float(features.duration[origin, destination]) if len(features.duration) else length


@inline
def travel(space: RoutingSpace, slowness: float, origin: int, destination: int) -> float:
    length = distance(space.network, origin, destination)
    return slowness * _duration(space.network.features, origin, destination, length)


@inline
def leg_time(space: RoutingSpace, slowness: float, index: int, position: int) -> float:
    """As `travel`, from the stop at this position of a route to the next."""
    stops, length = space.plan.stops[index], space.plan.legs[index, position]
    return slowness * _duration(
        space.network.features, stops[position], stops[position + 1], length
    )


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
    here = space.plan.stops[index, position]
    length = distance_from(space.network, customer, here)
    time = slowness_of(space, index) * _duration(space.network.features, here, customer, length)
    return joined(head(timetable, space, index, position), time, stop(timetable, customer))


@inline
def with_tail(
    timetable: Timetable, space: RoutingSpace, before: Summary, last: int, place: tuple[int, int]
) -> Summary:
    """Stops that end at the node `last`, and then the tail from this route and position."""
    index, position = place
    time = travel(space, slowness_of(space, index), last, space.plan.stops[index, position])
    return joined(before, time, tail(timetable, space, index, position))


@kernel
def _extend_heads(timetable: Timetable, space: RoutingSpace, index: int, last: int) -> None:
    route, heads = space.plan.routes[index], timetable.heads[index]
    stops, slowness = space.plan.stops[index], slowness_of(space, index)
    if route.heads == 0:
        _write(heads[0], stop(timetable, stops[0]))
        route.heads = 1
    summary = _read(heads[route.heads - 1])
    for position in range(route.heads, last + 1):
        time = leg_time(space, slowness, index, position - 1)
        summary = joined(summary, time, stop(timetable, stops[position]))
        _write(heads[position], summary)
    route.heads = last + 1


@kernel
def _extend_tails(timetable: Timetable, space: RoutingSpace, index: int, last: int) -> None:
    route, tails = space.plan.routes[index], timetable.tails[index]
    stops, slowness = space.plan.stops[index], slowness_of(space, index)
    if route.tails == 0:
        _write(tails[0], stop(timetable, stops[route.size + 1]))
        route.tails = 1
    summary = _read(tails[route.tails - 1])
    for count in range(route.tails, last + 1):
        position = route.size + 1 - count
        time = leg_time(space, slowness, index, position)
        summary = joined(stop(timetable, stops[position]), time, summary)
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
    kind, cut = space.network.vehicles[route.vehicle], max(before - 1, 0)
    first, second = head(timetable, space, index, cut), tail(timetable, space, index, cut + 1)
    whole = joined(first, leg_time(space, kind.slowness, index, cut), second)
    # With a duration matrix the pace is 0, so this includes the driving.
    route.waiting = whole.span - kind.pace * route.distance - route.service
    route.lateness = whole.lateness


@inline
def driven_on(
    timetable: Timetable, space: RoutingSpace, slowness: float, before: Summary, here: int, to: int
) -> Summary:
    """Stops that end at the node `here`, and then one more."""
    return joined(before, travel(space, slowness, here, to), stop(timetable, to))


@kernel
def walked(
    timetable: Timetable, space: RoutingSpace, vehicle: int, stops: Ints, size: int
) -> Summary:
    """The customers from `stops[1]` on, as a route of this vehicle type."""
    kind = space.network.vehicles[vehicle]
    summary, here = stop(timetable, kind.start), kind.start
    for position in range(1, size + 2):
        there = stops[position] if position <= size else kind.end
        summary, here = driven_on(timetable, space, kind.slowness, summary, here, there), there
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
    is known already, unless its vehicle has another speed or base.
    """
    if timetable is None:
        return 0.0, 0.0
    (index, first, end), (source, source_first, source_end) = leaving, arriving
    stops, routes, slowness = space.plan.stops, space.plan.routes, slowness_of(space, index)
    summary, here = head(timetable, space, index, first - 1), stops[index, first - 1]
    if (
        end > routes[index].size
        and source_end > routes[source].size
        and are_timed_alike(space, routes[index].vehicle, routes[source].vehicle)
    ):
        index, end, source_end = source, source_first, source_first
    for position in range(source_first, source_end):
        there = stops[source, position]
        summary, here = driven_on(timetable, space, slowness, summary, here, there), there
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
    summary, here = head(timetable, space, index, size), space.plan.stops[index, size]
    summary = driven_on(timetable, space, kind.slowness, summary, here, customer)
    summary = driven_on(timetable, space, kind.slowness, summary, customer, kind.end)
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
    slowness = slowness_of(space, index)
    summary = driven_on(timetable, space, slowness, summary, stops[last], stops[first])
    summary = with_tail(timetable, space, summary, stops[first], (index, last + 1))
    return bool(summary.lateness <= space.plan.routes[index].lateness)
