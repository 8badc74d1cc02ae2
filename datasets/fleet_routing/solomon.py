"""Solomon's routing files, which all have time windows."""

import re
from pathlib import Path
from typing import Any, NamedTuple

from skerry.datasets.errors import InputError, located
from skerry.datasets.fleet_routing import reading
from skerry.datasets.fleet_routing.model import FleetInstance
from skerry.datasets.fleet_routing.records import checked_window
from skerry.datasets.fleet_routing.vrplib_solutions import rounding_beside
from skerry.datasets.problem import InstanceFormat, Reading
from skerry.datasets.text import numbered_lines, parse_integer, parse_number

_HEADING = re.compile(r"^[^\S\n]*NUMBER\s+CAPACITY[^\S\n]*$", re.IGNORECASE | re.MULTILINE)


class Node(NamedTuple):
    number: float
    x: float
    y: float
    demand: float
    ready_time: float
    due_date: float
    service_time: float


class SolomonFile(NamedTuple):
    vehicles: int
    capacity: float
    nodes: list[Node]


def parse_solomon(text: str) -> SolomonFile:
    if (heading := _HEADING.search(text)) is None:
        raise InputError("not a Solomon file: the heading NUMBER CAPACITY is missing")
    heading_line = text.count("\n", 0, heading.end()) + 1
    rows = [
        (number, line.split())
        for number, line in numbered_lines(text)
        if number > heading_line and not line.upper().startswith("CUST")
    ]
    if not rows or len(rows[0][1]) != 2:
        raise InputError(f"line {heading_line}: the vehicles' number and capacity must follow")
    nodes: list[Node] = []
    for number, words in rows[1:]:
        if len(words) != len(Node._fields):
            raise InputError(f"line {number}: expected 7 numbers for a node, found {len(words)}")
        if parse_integer(words[0], number) != len(nodes):
            raise InputError(f"line {number}: expected node {len(nodes)}, found {words[0]}")
        nodes.append(Node(*(parse_number(word, number) for word in words)))
        if nodes[-1].demand < 0:
            raise InputError(f"line {number}: a demand in a Solomon file cannot be negative")
        if nodes[0].demand:
            raise InputError(f"line {number}: the depot, node 0, must have demand 0")
    number, (vehicles, capacity) = rows[0]
    return SolomonFile(parse_integer(vehicles, number), parse_number(capacity, number), nodes)


def _read(text: str, path: Path, options: reading.RoutingOptions) -> list[Reading]:
    vehicles, capacity, nodes = parse_solomon(text)
    customers = [{"demand": node.demand, "service_time": node.service_time} for node in nodes[1:]]
    document: dict[str, Any] = {
        "name": path.stem,
        "coordinates": [(node.x, node.y) for node in nodes],
        "rounding": options.rounding or "exact",
        "vehicle_types": [{"capacity": capacity, "count": vehicles}],
        "customers": customers,
    }
    instance = FleetInstance.parse(document)
    if not options.ignore_time_windows:
        if nodes[0].service_time:
            raise InputError(f"node 0: {reading.DEPOT_SERVICE}")
        if options.rounding is None:
            document["rounding"] = rounding_beside(instance, path, "exact", is_timed=True)
        instance = FleetInstance.parse(reading.with_windows(document, list(map(_window, nodes))))
    stated_part = ("vehicles", vehicles) if vehicles else None
    return [Reading(instance, stated_part=stated_part, is_relaxed=options.ignore_time_windows)]


def _window(node: Node) -> tuple[float, float]:
    with located(f"node {node.number:g}"):
        return checked_window((node.ready_time, node.due_date))


SOLOMON = InstanceFormat("Solomon", _HEADING.search, _read, has_solution_beside=True)
