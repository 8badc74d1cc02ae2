"""Li and Lim's (2001) files of shipments with time windows."""

from pathlib import Path
from typing import Any, NamedTuple

from skerry.datasets.errors import InputError, located
from skerry.datasets.fleet_routing import reading
from skerry.datasets.fleet_routing.model import FleetInstance
from skerry.datasets.fleet_routing.records import checked_window
from skerry.datasets.problem import InstanceFormat, Reading
from skerry.datasets.text import parse_integer, parse_number
from skerry.datasets.unread_formats import opening_rows, rows_below_title

# The records count vehicles first. At this price, no saving in distance pays for a vehicle.
VEHICLE_COST = 10_000


class _Stop(NamedTuple):
    line: int
    x: float
    y: float
    demand: float
    earliest: float
    latest: float
    service_time: float
    # A delivery names the node of its pickup, and a pickup that of its delivery. The other is 0.
    pickup: int
    delivery: int


def _recognises(text: str) -> bool:
    """The vehicles, their capacity and perhaps a speed, which is not used; then node 0."""
    rows = opening_rows(text)
    return len(rows) > 1 and len(rows[0]) in (2, 3) and len(rows[1]) == 9 and rows[1][0] == 0


def _read(text: str, path: Path, options: reading.RoutingOptions) -> list[Reading]:
    (line, (count, capacity, *_)), *rows = rows_below_title(text)
    vehicles = parse_integer(count, line)
    stops = [_stop(node, line, words) for node, (line, words) in enumerate(rows)]
    if stops[0].demand:
        raise InputError(f"line {stops[0].line}: the depot, node 0, must have demand 0")
    vehicle = {"capacity": parse_number(capacity, line), "fixed_cost": VEHICLE_COST}
    document: dict[str, Any] = {
        "name": path.stem,
        "coordinates": [(stop.x, stop.y) for stop in stops],
        "rounding": options.rounding or "exact",
        "vehicle_types": [vehicle | {"count": vehicles}],
        "customers": [{"demand": 0, "service_time": stop.service_time} for stop in stops[1:]],
        "shipments": _shipments(stops),
    }
    if not options.ignore_time_windows:
        if stops[0].service_time:
            raise InputError(f"line {stops[0].line}: {reading.DEPOT_SERVICE}")
        document = reading.with_windows(document, list(map(_window, stops)))
    instance, is_relaxed = FleetInstance.parse(document), options.ignore_time_windows
    return [Reading(instance, stated_part=("vehicles", vehicles), is_relaxed=is_relaxed)]


def _stop(node: int, line: int, words: list[str]) -> _Stop:
    if len(words) != 9:
        raise InputError(f"line {line}: expected 9 numbers for a node, found {len(words)}")
    if parse_integer(words[0], line) != node:
        raise InputError(f"line {line}: expected node {node}, found {words[0]}")
    x, y, demand, earliest, latest, service = (parse_number(word, line) for word in words[1:7])
    pickup, delivery = (parse_integer(word, line) for word in words[7:])
    return _Stop(line, x, y, demand, earliest, latest, service, pickup, delivery)


def _shipments(stops: list[_Stop]) -> list[dict[str, float]]:
    for node, stop in enumerate(stops[1:], start=1):
        with located(f"line {stop.line}"):
            _require_partner(node, stops)
    return [
        {"pickup": node, "delivery": stop.delivery, "load": stop.demand}
        for node, stop in enumerate(stops)
        if stop.delivery
    ]


def _require_partner(node: int, stops: list[_Stop]) -> None:
    stop = stops[node]
    if bool(stop.pickup) == bool(stop.delivery):
        raise InputError(f"node {node} must name either its pickup or its delivery")
    if not 0 < (other := stop.pickup or stop.delivery) < len(stops):
        raise InputError(f"there is no node {other}; is the file cut short?")
    if node != (stops[other].delivery if stop.pickup else stops[other].pickup):
        raise InputError(f"node {node} names node {other}, which does not name it in turn")
    if stop.delivery and not 0 <= stop.demand == -stops[other].demand:
        raise InputError(
            f"node {node} picks up {stop.demand:g}, but node {other} delivers "
            f"{0 - stops[other].demand:g}; both must be one amount, of 0 or more"
        )


def _window(stop: _Stop) -> tuple[float, float]:
    with located(f"line {stop.line}"):
        return checked_window((stop.earliest, stop.latest))


LI_LIM = InstanceFormat("Li and Lim", _recognises, _read, has_solution_beside=True)
