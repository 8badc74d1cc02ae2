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

from skerry.datasets.fleet_routing import FleetInstance, FleetSolution, Route, VehicleType
from skerry.datasets.fleet_routing.loads import amount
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
    # To PyVRP a forbidden customer is only very dear.
    stops = ((route, instance.customers[each - 1]) for route in routes for each in route.customers)
    is_allowed = all(customer.allows(route.vehicle_type) for route, customer in stops)
    return FleetSolution(routes=routes) if is_allowed else None


def _scale(*amounts: Any) -> int:
    return 1 if all(np.array_equal(each, np.round(each)) for each in amounts) else _FINE


def _up(amounts: Any) -> Any:
    """0.3 times 10 is 3, though its last bit may be higher."""
    return np.ceil(np.round(amounts, 10)).astype(np.int64)


def _down(amount: float) -> int:
    return -int(_up(-amount))


def _common_scale(
    instance: FleetInstance, vehicles: list[VehicleType], distances: NDArray[np.float64]
) -> int:
    """With windows, time and money are scaled alike, as PyVRP's own reader scales them.

    Its penalty for lateness is tuned to that: 10 for `dimacs` distances, and 1,000 for exact ones.
    """
    factors = {rate / each.speed for each in vehicles for rate in (1, each.time_cost)}
    amounts = [factor * distances for factor in factors] + [
        np.array([(each.service_time, *(each.window or (0, 0))) for each in instance.customers]),
        np.array([(each.fixed_cost, each.max_duration or 0) for each in vehicles]),
        np.array(instance.depot_window or 0),
    ]
    for scale in (1, 10):
        if _scale(*(np.round(scale * each, 10) for each in amounts)) == 1:
            return scale
    return _FINE


def _window(window: tuple[float, float] | None, ticks: int) -> dict[str, Any]:
    if window is None:
        return {}
    earliest, latest = (min(time * ticks, MAX_VALUE) for time in window)
    return {"tw_early": min(int(_up(earliest)), _down(latest)), "tw_late": _down(latest)}


def _distances(instance: FleetInstance) -> NDArray[np.float64]:
    if instance.distance is not None:
        matrix = np.array(instance.distance)
    else:
        x, y = np.array(instance.coordinates, dtype=np.float64).T
        matrix = np.sqrt((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2)
    np.fill_diagonal(matrix, 0)
    if instance.rounding == "dimacs":
        return np.floor(10 * matrix) / 10
    return np.floor(matrix + 0.5) if instance.rounding == "nearest" else matrix


def _problem_data(instance: FleetInstance, types: list[int]) -> pyvrp.ProblemData:
    customers, vehicles = instance.customers, [instance.vehicle_types[index] for index in types]
    distances = _distances(instance)
    rates = np.array([vehicle.time_cost / vehicle.speed for vehicle in vehicles])
    # Costs are scaled as little as will do, since PyVRP's penalties have an upper limit.
    fineness = _FINE / (10 * float(rates.mean() * distances.mean()) or 1.0)
    money = 1 if _scale(distances, rates) == 1 else max(1, 10 * fineness)
    ticks = _FINE
    if instance.has_windows:
        money = ticks = _common_scale(instance, vehicles, distances)
    weight = _scale([each.demand for each in customers]) * math.ceil(money * rates.mean() or 1)
    costs: list[Any] = []
    durations: list[Any] = []
    for index, vehicle, rate in zip(types, vehicles, rates, strict=True):
        cost = np.round(distances * rate * money).astype(np.int64)
        banned = [node for node, each in enumerate(customers, 1) if not each.allows(index)]
        cost[banned, :] = cost[:, banned] = MAX_VALUE // 1000
        np.fill_diagonal(cost, 0)
        costs.append(cost)
        durations.append(_up(distances / vehicle.speed * ticks))
    clients = [
        pyvrp.Client(
            location=node,
            delivery=[math.ceil(amount(each.demand) * weight)],
            service_duration=int(_up(each.service_time * ticks)),
            **_window(each.window, ticks),
        )
        for node, each in enumerate(customers, start=1)
    ]
    fleet = [
        pyvrp.VehicleType(
            num_available=min(vehicle.count or len(customers), len(customers)),
            capacity=[math.floor(amount(vehicle.capacity) * weight)],
            fixed_cost=round(vehicle.fixed_cost * money),
            shift_duration=_UNLIMITED
            if vehicle.max_duration is None
            else _down(vehicle.max_duration * ticks),
            profile=profile,
            **_window(instance.depot_window, ticks),
        )
        for profile, vehicle in enumerate(vehicles)
    ]
    locations = [pyvrp.Location(x, y) for x, y in instance.coordinates or [(0, 0)] * len(distances)]
    depot = pyvrp.Depot(location=0, **_window(instance.depot_window, ticks))
    return pyvrp.ProblemData(locations, clients, [depot], fleet, costs, durations)
