"""VRPLIB `.sol` files. With several vehicle types, `Route #k` belongs to vehicle k."""

import re
from bisect import bisect_left
from itertools import accumulate

from skerry.datasets.errors import InputError
from skerry.datasets.fleet_routing.checker import check
from skerry.datasets.fleet_routing.model import FleetInstance, FleetSolution, Route
from skerry.datasets.limits import MOST_VEHICLES, require_at_most
from skerry.datasets.problem import SolutionFormat
from skerry.datasets.schema import plain_number
from skerry.datasets.text import numbered_lines, parse_integer, plain_signs


def _last_vehicles(instance: FleetInstance) -> list[int]:
    """The number of each type's last vehicle. An unlimited type has one for each customer."""
    return list(
        accumulate(
            len(instance.customers) if vehicle.count is None else vehicle.count
            for vehicle in instance.vehicle_types
        )
    )


def parse_routes(instance: FleetInstance, text: str) -> FleetSolution:
    last_vehicles = _last_vehicles(instance)
    routes = []
    for number, line in numbered_lines(text):
        match = re.fullmatch(r"route\s*#?\s*(\d+)\s*:(.*)", line, re.IGNORECASE)
        if match is None:
            if re.match(r"route\s*[#:\d]|[\d\s]+$", line, re.IGNORECASE):
                raise InputError(f"line {number}: expected `Route #1: 4 2 7`, found {line[:40]!r}")
            continue
        vehicle = parse_integer(match[1], number)
        if not (customers := [parse_integer(word, number) for word in match[2].split()]):
            continue
        if len(last_vehicles) > 1 and not 1 <= vehicle <= last_vehicles[-1]:
            raise InputError(
                f"line {number}: there is no vehicle {vehicle}; "
                f"they run from 1 to {last_vehicles[-1]}"
            )
        vehicle_type = bisect_left(last_vehicles[:-1], vehicle)
        routes.append(Route(vehicle_type=vehicle_type, customers=customers))
    if not routes:
        raise InputError("found no line like `Route #1: 4 2 7`; is this a solution file?")
    return FleetSolution(routes=routes)


def stated_cost(text: str) -> float | None:
    match = re.search(r"^[^\S\n]*cost[\s:]+(\d+[.,\u066b]?\d*)\s*$", text, re.I | re.M)
    return float(plain_signs(match[1]).replace(",", ".")) if match else None


def format_routes(instance: FleetInstance, solution: FleetSolution) -> str:
    verdict = check(instance, solution)
    if verdict.cost is None or not verdict.feasible:
        raise InputError(f"a .sol file takes only a feasible solution: {verdict.violations[0]}")
    vehicles: list[list[int]] = []
    for vehicle_type, first in enumerate([0, *_last_vehicles(instance)[:-1]]):
        routes = [each.customers for each in solution.routes if each.vehicle_type == vehicle_type]
        if routes:
            require_at_most(10 * MOST_VEHICLES, first, "vehicles to list in a .sol file")
            vehicles += [[]] * (first - len(vehicles)) + routes
    lines = [
        " ".join([f"Route #{vehicle}:", *map(str, customers)])
        for vehicle, customers in enumerate(vehicles, start=1)
    ]
    return "\n".join([*lines, f"Cost {plain_number(round(verdict.cost, 6))}", ""])


SOL = SolutionFormat(".sol", parse_routes, format_routes)
