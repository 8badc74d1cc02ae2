"""Cordeau's solutions: the cost, then each route's depot, vehicle, duration, load and stops."""

import re

from skerry.datasets.errors import InputError
from skerry.datasets.fleet_routing.model import FleetInstance, FleetSolution, Route
from skerry.datasets.text import numbered_lines, parse_integer

_START = re.compile(r"\s*(\d{1,15}\.\d{1,15})[^\S\n]*\n\s*\d+\s+\d+\s+\d+\.\d+\s")


def stated_cost(text: str) -> float | None:
    """None if the text is not in this format."""
    return float(match[1]) if (match := _START.match(text)) else None


def parse_routes(instance: FleetInstance, text: str) -> FleetSolution:
    _, *lines = numbered_lines(text)
    routes = [_route(instance, number, line) for number, line in lines]
    return FleetSolution(routes=[route for route in routes if route.customers])


def _route(instance: FleetInstance, number: int, line: str) -> Route:
    """The stops run from 0 to 0, which stands for the depot. Each may have its time in brackets."""
    words = re.sub(r"\([^()]*\)", " ", line).split()
    if len(words) < 6 or (words[4], words[-1]) != ("0", "0"):
        raise InputError(
            f"line {number}: expected a route like `1 1 60.06 71 0 42 19 0`, found {line[:40]!r}"
        )
    depot = parse_integer(words[0], number)
    types = [t for t, each in enumerate(instance.vehicle_types) if each.start_depot == depot - 1]
    if len(types) != 1:
        raise InputError(
            f"line {number}: the route leaves depot {depot}, where the instance has "
            f"{len(types)} vehicle types and not one"
        )
    customers = [parse_integer(word, number) for word in words[5:-1]]
    return Route(vehicle_type=types[0], customers=customers)
