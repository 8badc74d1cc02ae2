"""The plain cost and constraints of milk-run."""

import math
from itertools import pairwise
from typing import NamedTuple

from skerry.datasets.milk_run.model import MilkRunInstance, MilkRunSolution
from skerry.datasets.verdict import Verdict, not_exactly_once, over_limit, unknown_items


class Cycle(NamedTuple):
    time: float
    containers: list[int]
    volume: float


def measure(instance: MilkRunInstance, route: list[int]) -> Cycle:
    suppliers = [instance.suppliers[number - 1] for number in route]
    legs = [instance.travel_time[a, b] for a, b in pairwise([0, *route, 0]) if a != b]
    time = math.fsum([*legs, *(supplier.handling_time for supplier in suppliers)])
    containers = [supplier.containers(time) for supplier in suppliers]
    volumes = (count * each.volume for count, each in zip(containers, suppliers, strict=True))
    return Cycle(time, containers, math.fsum(volumes))


def check(instance: MilkRunInstance, solution: MilkRunSolution) -> Verdict:
    visited = [number for route in solution.routes for number in route]
    suppliers = range(1, len(instance.suppliers) + 1)
    if unknown := unknown_items("supplier", visited, suppliers):
        return Verdict(None, violations=unknown)

    violations = not_exactly_once("supplier", visited, suppliers)
    containers = 0
    for index, route in enumerate(solution.routes):
        cycle = measure(instance, route)
        containers += sum(cycle.containers)
        if not route:
            violations.append(f"empty route: route {index} has no suppliers")
        words = f"capacity: route {index} collects a volume of"
        violations += over_limit(words, cycle.volume, instance.capacity)
    parts = {
        "vehicles": len(solution.routes),
        "containers": containers,
        "average_inventory": containers / (2 * len(suppliers)),
    }
    cost = instance.vehicle_weight * len(solution.routes) + containers
    return Verdict(float(cost), parts, violations)
