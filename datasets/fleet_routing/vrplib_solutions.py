"""VRPLIB `.sol` files. With several vehicle types, `Route #k` belongs to vehicle k.

A stop is written as its node, and the nodes count from 0 over the depots and then the customers.
"""

import math
import re
from bisect import bisect_left
from collections.abc import Iterator
from itertools import accumulate
from pathlib import Path

from skerry.datasets.errors import InputError, located
from skerry.datasets.fleet_routing import cordeau_solutions
from skerry.datasets.fleet_routing.checker import check
from skerry.datasets.fleet_routing.model import FleetInstance, FleetSolution, Route
from skerry.datasets.geography import Rounding
from skerry.datasets.limits import MOST_VEHICLES, require_at_most
from skerry.datasets.problem import SolutionFormat
from skerry.datasets.schema import plain_number
from skerry.datasets.solution_files import solution_beside
from skerry.datasets.text import numbered_lines, parse_integer, plain_signs, read_text

_ROUTE = re.compile(r"route\s*#?\s*(\d+)\s*:(.*)", re.IGNORECASE)
_TYPES = re.compile(r"vehicle[\s_-]*types?\s*:(.*)", re.IGNORECASE)
_COST = re.compile(
    r"(?:(?:total[\s_]*)?cost|objective)[\s:=]+"
    r"((?:\d{1,3}(?:,\d{3})+\.\d+|\d+[.,]?\d*)(?:e[-+]?\d+)?)",
    re.IGNORECASE,
)
# Lines that cannot bear on the solution.
_REMARK = re.compile(
    r"#.*|eof|((run[\s_]*)?time|optimal|name|instance|authors?|date|reference|solution)\b.*",
    re.IGNORECASE,
)


def parse_routes(instance: FleetInstance, text: str) -> FleetSolution:
    if cordeau_solutions.stated_cost(text) is not None:
        return cordeau_solutions.parse_routes(instance, text)
    listed = list(_route_lines(text))
    may_serve_nobody = len(instance.prizes()) == len(instance.customers)
    if not (listed if may_serve_nobody else any(nodes for _, _, nodes in listed)):
        raise InputError("found no line like `Route #1: 4 2 7`; is this a solution file?")
    types = _listed_types(text, len(listed))
    last_vehicles = list(accumulate(instance.vehicle_counts()))
    routes = []
    for at, (line, vehicle, nodes) in enumerate(listed):
        if customers := _customers_at(nodes, instance.depot_count, line):
            vehicle_type = types[at] if types else _type_of(vehicle, last_vehicles, line)
            routes.append(Route(vehicle_type=vehicle_type, customers=customers))
    return FleetSolution(routes=routes)


def _customers_at(nodes: list[int], depots: int, line: int) -> list[int]:
    if depots > 1 and (depot := next((node for node in nodes if 0 <= node < depots), -1)) >= 0:
        raise InputError(
            f"line {line}: node {depot} is a depot; with {depots} depots, the customers are "
            f"numbered from {depots}"
        )
    return [node - depots + 1 for node in nodes]


def _route_lines(text: str) -> Iterator[tuple[int, int, list[int]]]:
    """Each route's line, vehicle and nodes."""
    for number, line in numbered_lines(text):
        if match := _ROUTE.fullmatch(line):
            nodes = [parse_integer(word, number) for word in match[2].split()]
            yield number, parse_integer(match[1], number), nodes
        elif re.match(r"route\s*[#:\d]|[\d\s]+$", line, re.IGNORECASE):
            raise InputError(f"line {number}: expected `Route #1: 4 2 7`, found {line[:40]!r}")


def _listed_types(text: str, routes: int) -> list[int] | None:
    """A line `Vehicle types: 1 0` gives each route's type, counting from 0."""
    lines = [(at, match) for at, line in numbered_lines(text) if (match := _TYPES.fullmatch(line))]
    if not lines:
        return None
    number, match = lines[-1]
    types = [parse_integer(word, number) for word in re.findall(r"[^\s,\[\]]+", match[1])]
    if len(lines) > 1 or len(types) != routes:
        raise InputError(f"line {number}: expected one vehicle type for each of {routes} routes")
    return types


def _type_of(vehicle: int, last_vehicles: list[int], line: int) -> int:
    if len(last_vehicles) > 1 and not 1 <= vehicle <= last_vehicles[-1]:
        raise InputError(
            f"line {line}: there is no vehicle {vehicle}; they run from 1 to {last_vehicles[-1]}"
        )
    return bisect_left(last_vehicles[:-1], vehicle)


def stated_cost(text: str) -> float | None:
    for _, line in numbered_lines(text):
        if match := _COST.fullmatch(plain_signs(line)):
            written = match[1].replace(",", "" if re.search(r",.*[.,]", match[1]) else ".")
            return value if math.isfinite(value := float(written)) else None
    return cordeau_solutions.stated_cost(text)


def rounding_beside(draft: FleetInstance, path: Path, usual: Rounding, is_timed: bool) -> Rounding:
    """The rounding under which the solution beside the file has the cost that it states.

    It is `usual` if that fits, or if none does. Only instances with windows may use `dimacs`.
    """
    if draft.coordinates is None or (beside := solution_beside(path)) is None:
        return usual
    with located(beside.name):
        text = read_text(beside)
        if (stated := stated_cost(text)) is None:
            return usual
        solution = parse_routes(draft, text)
    others: list[Rounding] = ["exact", "nearest", "dimacs"] if is_timed else ["exact", "nearest"]
    for rounding in dict.fromkeys([usual, *others]):
        cost = check(draft.model_copy(update={"rounding": rounding}), solution).cost
        if cost and abs(cost - stated) <= 0.01:
            return rounding
    return usual


def unread_lines(text: str) -> list[int]:
    if cordeau_solutions.stated_cost(text) is not None:
        return []
    lines = list(numbered_lines(text))
    costs = [number for number, line in lines if _COST.fullmatch(plain_signs(line))]
    read = (_ROUTE, _TYPES, _REMARK)
    return [
        number
        for number, line in lines
        if number not in costs[:1] and not any(pattern.fullmatch(line) for pattern in read)
    ]


def format_routes(instance: FleetInstance, solution: FleetSolution) -> str:
    verdict = check(instance, solution)
    if verdict.cost is None or not verdict.feasible:
        raise InputError(f"a .sol file takes only a feasible solution: {verdict.violations[0]}")
    vehicles: list[list[int]] = []
    for vehicle_type, first in enumerate(accumulate(instance.vehicle_counts()[:-1], initial=0)):
        routes = [each.customers for each in solution.routes if each.vehicle_type == vehicle_type]
        if routes:
            require_at_most(10 * MOST_VEHICLES, first, "vehicles to list in a .sol file")
            vehicles += [[]] * (first - len(vehicles)) + routes
    lines = [
        " ".join([f"Route #{vehicle}:", *(str(instance.node_of(each)) for each in customers)])
        for vehicle, customers in enumerate(vehicles or [[]], start=1)
    ]
    return "\n".join([*lines, f"Cost {plain_number(round(verdict.cost, 6))}", ""])


SOL = SolutionFormat(".sol", parse_routes, format_routes, stated_cost, unread_lines)
