"""PyVRP as a solver of fleet-routing.

PyVRP counts in whole numbers, so amounts are scaled, and rounded towards the safe side.
Each vehicle type gets a profile whose distances are its travel costs.
"""

import math
from typing import Any

import numpy as np
import pyvrp
from numpy.typing import NDArray
from pyvrp.constants import MAX_VALUE
from pyvrp.stop import MaxIterations, MaxRuntime

from skerry.datasets.fleet_routing import FleetInstance, FleetSolution, Route
from skerry.solvers import Limit

_FINE = 1000
_UNLIMITED = np.iinfo(np.int64).max


def solve(
    instance: FleetInstance, params: dict[str, Any], seed: int, budget: Limit
) -> FleetSolution | None:
    types = [index for index, vehicle in enumerate(instance.vehicle_types) if vehicle.count != 0]
    data = _problem_data(instance, types)
    stop: MaxIterations | MaxRuntime = MaxIterations(budget.iterations or 10_000)
    if budget.seconds is not None:
        # Its clock starts with its search, as that of skerry's own solvers does.
        stop = MaxRuntime(budget.seconds)
    best = pyvrp.solve(data, stop, seed=seed, collect_stats=False).best
    if not best.is_feasible():
        return None
    routes = [
        Route(
            vehicle_type=types[route.vehicle_type()],
            customers=[stop.idx + 1 for stop in route.schedule() if stop.is_client()],
        )
        for route in best.routes()
    ]
    return FleetSolution(routes=routes)


def _scale(*amounts: Any) -> int:
    return 1 if all(np.array_equal(each, np.round(each)) for each in amounts) else _FINE


def _distances(instance: FleetInstance) -> NDArray[np.float64]:
    if instance.distance is not None:
        matrix = np.array(instance.distance)
    else:
        x, y = np.array(instance.coordinates, dtype=np.float64).T
        matrix = np.hypot(x[:, None] - x, y[:, None] - y)
    np.fill_diagonal(matrix, 0)
    return np.floor(matrix + 0.5) if instance.rounding == "nearest" else matrix


def _problem_data(instance: FleetInstance, types: list[int]) -> pyvrp.ProblemData:
    customers, vehicles = instance.customers, [instance.vehicle_types[index] for index in types]
    distances = _distances(instance)
    rates = np.array([vehicle.time_cost / vehicle.speed for vehicle in vehicles])
    # Costs are scaled as little as will do, since PyVRP's penalties have an upper limit.
    fineness = _FINE / (10 * float(rates.mean() * distances.mean()) or 1.0)
    money = 1 if _scale(distances, rates) == 1 else max(1, 10 * fineness)
    weight = _scale([each.demand for each in customers]) * math.ceil(money * rates.mean() or 1)
    costs: list[Any] = []
    durations: list[Any] = []
    for index, vehicle, rate in zip(types, vehicles, rates, strict=True):
        cost = np.round(distances * rate * money).astype(np.int64)
        banned = [node for node, each in enumerate(customers, 1) if not each.allows(index)]
        cost[banned, :] = cost[:, banned] = MAX_VALUE // 1000
        np.fill_diagonal(cost, 0)
        costs.append(cost)
        durations.append(np.ceil(distances / vehicle.speed * _FINE).astype(np.int64))
    clients = [
        pyvrp.Client(
            location=node,
            delivery=[math.ceil(each.demand * weight)],
            service_duration=math.ceil(each.service_time * _FINE),
        )
        for node, each in enumerate(customers, start=1)
    ]
    fleet = [
        pyvrp.VehicleType(
            num_available=min(vehicle.count or len(customers), len(customers)),
            capacity=[math.floor(vehicle.capacity * weight)],
            fixed_cost=round(vehicle.fixed_cost * money),
            shift_duration=_UNLIMITED
            if vehicle.max_duration is None
            else int(vehicle.max_duration * _FINE),
            profile=profile,
        )
        for profile, vehicle in enumerate(vehicles)
    ]
    locations = [pyvrp.Location(x, y) for x, y in instance.coordinates or [(0, 0)] * len(distances)]
    return pyvrp.ProblemData(locations, clients, [pyvrp.Depot(location=0)], fleet, costs, durations)
