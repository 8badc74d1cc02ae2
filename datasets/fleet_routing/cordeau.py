"""Cordeau's text files with several depots (Cordeau, Gendreau and Laporte 1997)."""

from pathlib import Path
from typing import Any, NamedTuple

from skerry.datasets.errors import InputError, located
from skerry.datasets.fleet_routing import reading
from skerry.datasets.fleet_routing.model import FleetInstance
from skerry.datasets.fleet_routing.records import Window, checked_window
from skerry.datasets.problem import InstanceFormat, Reading
from skerry.datasets.text import parse_integer, parse_number
from skerry.datasets.unread_formats import opening_rows, rows_below_title

# The format's numbers for its kinds with several depots.
_UNTIMED, _TIMED = 2, 6


class _Node(NamedTuple):
    line: int
    position: tuple[float, float]
    service_time: float
    demand: float
    window: Window | None


def _recognises(text: str) -> bool:
    """The kind, the vehicles at each depot, the customers and the depots; then a depot's limits."""
    rows = opening_rows(text)
    if [len(row) for row in rows[:2]] != [4, 2] or rows[0][0] not in (_UNTIMED, _TIMED):
        return False
    first_node = next((row for row in rows[1:] if len(row) != 2), [])
    return len(first_node) >= 5 and first_node[0] == 1


def _read(text: str, path: Path, options: reading.RoutingOptions) -> list[Reading]:
    (line, heading), *rows = rows_below_title(text)
    kind, vehicles, size, depot_count = (parse_integer(word, line) for word in heading)
    if min(size, depot_count) < 1 or len(rows) != size + 2 * depot_count:
        raise InputError(
            f"line {line}: expected a line for each of {size} customers and two for each of "
            f"{depot_count} depots, found {len(rows)} lines; is the file cut short?"
        )
    fleet = [
        _limits(*row) | {"count": vehicles, "start": depot}
        for depot, row in enumerate(rows[:depot_count])
    ]
    nodes = [
        _node(number, *row, kind == _TIMED, depot_count)
        for number, row in enumerate(rows[depot_count:], start=1)
    ]
    customers, depots = nodes[:size], nodes[size:]
    for depot in depots:
        if depot.demand or depot.service_time:
            fault = "a depot must have demand 0" if depot.demand else reading.DEPOT_SERVICE
            raise InputError(f"line {depot.line}: {fault}")
    document: dict[str, Any] = {
        "name": path.stem,
        "coordinates": [node.position for node in depots + customers],
        "rounding": options.rounding or "exact",
        "depots": [{} for _ in depots],
        "vehicle_types": fleet,
        "customers": [{"demand": c.demand, "service_time": c.service_time} for c in customers],
    }
    is_relaxed = kind == _TIMED and options.ignore_time_windows
    if not is_relaxed:
        document = reading.with_windows(document, [node.window for node in depots + customers])
    stated_part = ("vehicles", vehicles * depot_count)
    return [Reading(FleetInstance.parse(document), stated_part=stated_part, is_relaxed=is_relaxed)]


def _limits(line: int, words: list[str]) -> dict[str, Any]:
    """A duration of 0 stands for no limit."""
    if len(words) != 2:
        raise InputError(f"line {line}: expected a depot's longest duration and its capacity")
    duration, capacity = (parse_number(word, line) for word in words)
    return {"capacity": capacity, "max_duration": duration or None}


def _node(number: int, line: int, words: list[str], is_timed: bool, depots: int) -> _Node:
    """After the demand come the visits, the number of choices of depot, those, and the window."""
    if parse_integer(words[0], line) != number:
        raise InputError(f"line {line}: expected node {number}, found {words[0]}")
    choices = parse_integer(words[6], line) if len(words) > 6 else 0
    if len(words) != (expected := 7 + choices + 2 * is_timed):
        raise InputError(f"line {line}: expected {expected} numbers, found {len(words)}")
    _, x, y, service_time, demand, visits, *rest = (parse_number(word, line) for word in words)
    with located(f"line {line}"):
        if visits > 1 or choices not in (0, depots):
            raise InputError("skerry reads only customers that get one visit, from any depot")
        if min(demand, service_time) < 0:
            raise InputError("a demand or a service time cannot be negative")
        window = checked_window((rest[-2], rest[-1])) if is_timed else None
    return _Node(line, (x, y), service_time, demand, window)


CORDEAU = InstanceFormat("Cordeau", _recognises, _read, has_solution_beside=True)
