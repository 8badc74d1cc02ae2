"""PyVRP as a solver of fleet-routing.

PyVRP counts in whole numbers, so amounts are scaled, and rounded towards the safe side.
What PyVRP calls distances are here a vehicle type's travel costs.
"""

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pyvrp
from numpy.typing import NDArray
from pyvrp.constants import MAX_VALUE
from pyvrp.stop import MaxIterations, MaxRuntime

from skerry.datasets import InputError
from skerry.datasets.fleet_routing import FleetInstance, FleetSolution, Route, VehicleType
from skerry.datasets.fleet_routing.loads import Load, amount, is_empty
from skerry.datasets.fleet_routing.records import ANY_TIME
from skerry.datasets.geography import rounded
from skerry.solvers import Limit

Floats = NDArray[np.float64]

# PyVRP cannot forbid a leg, so such a leg is only very dear.
FORBIDDEN = MAX_VALUE // 1000
_FINE = 1000


def solve(
    instance: FleetInstance, params: dict[str, Any], seed: int, budget: Limit
) -> FleetSolution | None:
    model = Model(instance)
    stop: MaxIterations | MaxRuntime = MaxIterations(budget.iterations or 10_000)
    if budget.seconds is not None:
        # Its clock starts with its search, as that of skerry's own solvers does.
        stop = MaxRuntime(budget.seconds)
    best = pyvrp.solve(model.data, stop, seed=seed, collect_stats=False).best
    return model.read(best) if model.is_feasible(best) else None


class Scales(NamedTuple):
    """How many of PyVRP's units make one of the instance's."""

    money: float
    time: int
    load: int


class _Profile(NamedTuple):
    """What a vehicle type's two matrices depend on. Types that agree in it share them."""

    speed: float
    time_cost: float
    distance_cost: float
    has_max_distance: bool
    is_open: bool
    banned_nodes: tuple[int, ...]


class Model:
    """An instance in PyVRP's terms. Its locations are the instance's nodes."""

    def __init__(self, instance: FleetInstance) -> None:
        _require_expressible(instance)
        self.instance = instance
        # The vehicle types that have any vehicles, by their numbers in the instance.
        self.types = {t: each for t, each in enumerate(instance.vehicle_types) if each.count != 0}
        self._distances, self._durations = _distances_and_durations(instance)
        self.scales = _scales(instance, list(self.types.values()), self._distances, self._durations)
        self.data = self._problem_data()

    def is_feasible(self, solution: pyvrp.Solution) -> bool:
        for route in solution.routes():
            costs = self.data.distance_matrix(self.data.vehicle_type(route.vehicle_type()).profile)
            if any(costs[leg] == FORBIDDEN for leg in pairwise(self._nodes(route))):
                return False
        return solution.is_feasible()

    def read(self, solution: pyvrp.Solution) -> FleetSolution:
        routes = solution.routes()
        return self.solution_of([(route.vehicle_type(), self._nodes(route)) for route in routes])

    def solution_of(self, routes: list[tuple[int, list[int]]]) -> FleetSolution:
        """Each route is given as PyVRP's number for its type, and its nodes with the depots."""
        types, depots = list(self.types), self.instance.depot_count
        return FleetSolution(
            routes=[
                Route(vehicle_type=types[t], customers=[node - depots + 1 for node in nodes[1:-1]])
                for t, nodes in routes
            ]
        )

    def _nodes(self, route: pyvrp.Route) -> list[int]:
        def node(stop: pyvrp.Activity) -> int:
            if stop.is_depot():
                return self.data.depot(stop.idx).location
            if stop.is_client():
                return self.data.client(stop.idx).location
            shipment = self.data.shipment(stop.idx)
            return (shipment.pickup if stop.is_pickup() else shipment.delivery).location

        return [node(stop) for stop in route.schedule()]

    def _problem_data(self) -> pyvrp.ProblemData:
        instance = self.instance
        # A depot is listed once for each window in which vehicles use it.
        depots: dict[tuple[int, tuple[float, float]], int] = {}
        profiles: dict[_Profile, int] = {}
        fleet = []
        for index, vehicle in self.types.items():
            start, end = (
                depots.setdefault((node or 0, instance.depot_hours(vehicle, node)), len(depots))
                for node in (vehicle.start_depot, vehicle.end_depot)
            )
            profile = profiles.setdefault(self._profile(index), len(profiles))
            fleet.append(self._vehicle_type(vehicle, start, end, profile))
        paired = _shipment_stops(instance)
        numbers = range(1, len(instance.customers) + 1)
        points = instance.coordinates or [(0, 0)] * len(self._distances)
        return pyvrp.ProblemData(
            locations=[pyvrp.Location(x, y) for x, y in points],
            clients=[self._client(number) for number in numbers if number not in paired],
            depots=[pyvrp.Depot(node, **self._window(hours)) for node, hours in depots],
            vehicle_types=fleet,
            distance_matrices=[self._costs(profile) for profile in profiles],
            duration_matrices=[self._times(profile) for profile in profiles],
            shipments=[
                pyvrp.Shipment(
                    **{f"pickup_{key}": value for key, value in self._stop(each.pickup).items()},
                    **{
                        f"delivery_{key}": value for key, value in self._stop(each.delivery).items()
                    },
                    **self._prize(each.prize),
                    amount=self._load(each.load),
                )
                for each in instance.shipments or ()
            ],
        )

    def _profile(self, index: int) -> _Profile:
        vehicle, instance = self.types[index], self.instance
        customers = enumerate(instance.customers, start=instance.depot_count)
        return _Profile(
            vehicle.speed,
            vehicle.time_cost,
            vehicle.distance_cost or 0.0,
            has_max_distance=vehicle.max_distance is not None,
            is_open=vehicle.end_depot is None,
            banned_nodes=tuple(node for node, each in customers if not each.allows(index)),
        )

    def _costs(self, profile: _Profile) -> Any:
        depots, banned = self.instance.depot_count, list(profile.banned_nodes)
        exact = profile.time_cost / profile.speed * self._durations
        exact = (exact + profile.distance_cost * self._distances) * self.scales.money
        costs = _up(exact) if profile.has_max_distance else np.round(exact).astype(np.int64)
        if profile.is_open:
            costs[:, :depots] = 0
        costs[banned, :] = costs[:, banned] = FORBIDDEN
        if self.instance.backhauls:
            late = np.array(
                [False] * depots + [each.has_pickup for each in self.instance.customers]
            )
            early = ~late & (np.arange(len(late)) >= depots)
            costs[:depots, late] = costs[np.ix_(late, early)] = FORBIDDEN
        np.fill_diagonal(costs, 0)
        return costs

    def _times(self, profile: _Profile) -> Any:
        times = _up(self._durations / profile.speed * self.scales.time)
        if profile.is_open:
            times[:, : self.instance.depot_count] = 0
        return times

    def _vehicle_type(
        self, vehicle: VehicleType, start: int, end: int, profile: int
    ) -> pyvrp.VehicleType:
        instance, (money, time, load) = self.instance, self.scales
        first, _ = instance.depot_hours(vehicle, vehicle.start_depot)
        _, last = instance.depot_hours(vehicle, vehicle.end_depot)
        limits = self._window((first, last))
        if vehicle.max_duration is not None:
            limits["shift_duration"] = _down(vehicle.max_duration * time)
        if vehicle.max_distance is not None:
            limits["max_distance"] = _down(vehicle.max_distance * _rate(vehicle) * money)
        return pyvrp.VehicleType(
            num_available=min(vehicle.count or len(instance.customers), len(instance.customers)),
            capacity=[_down(amount(vehicle.capacity, name) * load) for name in instance.dimensions],
            start_depot=start,
            end_depot=end,
            fixed_cost=round(vehicle.fixed_cost * money),
            profile=profile,
            **limits,
        )

    def _client(self, number: int) -> pyvrp.Client:
        customer = self.instance.customers[number - 1]
        return pyvrp.Client(
            delivery=self._load(customer.demand),
            pickup=self._load(customer.pickup),
            **self._stop(number),
            **self._prize(customer.prize),
        )

    def _stop(self, number: int) -> dict[str, Any]:
        service = self.instance.customers[number - 1].service_time
        return {
            "location": self.instance.node_of(number),
            "service_duration": int(_up(service * self.scales.time)),
            **self._window(self.instance.service_window(number)),
        }

    def _load(self, load: Load | None) -> list[int]:
        return [
            int(_up(amount(load, name) * self.scales.load)) for name in self.instance.dimensions
        ]

    def _prize(self, prize: float | None) -> dict[str, Any]:
        return {"prize": round((prize or 0) * self.scales.money), "required": prize is None}

    def _window(self, window: tuple[float, float] | None) -> dict[str, Any]:
        if window is None or window == ANY_TIME:
            return {}
        earliest, latest = (min(time * self.scales.time, MAX_VALUE) for time in window)
        return {"tw_early": min(int(_up(earliest)), _down(latest)), "tw_late": _down(latest)}


def _shipment_stops(instance: FleetInstance) -> set[int]:
    return {stop for each in instance.shipments or () for stop in (each.pickup, each.delivery)}


def _require_expressible(instance: FleetInstance) -> None:
    stops = [instance.customers[number - 1] for number in _shipment_stops(instance)]
    if any(not is_empty(stop.demand) or stop.has_pickup for stop in stops):
        raise InputError("PyVRP cannot take a demand or a pickup at a shipment's stop")
    for vehicle in instance.vehicle_types:
        pays_for_time = instance.duration is not None and vehicle.time_cost
        if vehicle.max_distance is not None and (pays_for_time or not _rate(vehicle)):
            raise InputError("PyVRP takes a max_distance only where travel is paid by distance")


def _rate(vehicle: VehicleType) -> float:
    """The cost of a unit of distance, where durations are distances or cost nothing."""
    return vehicle.time_cost / vehicle.speed + (vehicle.distance_cost or 0.0)


def _distances_and_durations(instance: FleetInstance) -> tuple[Floats, Floats]:
    if instance.distance is not None:
        lengths = np.array(instance.distance)
    else:
        x, y = np.array(instance.coordinates, dtype=np.float64).T
        lengths = np.sqrt((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2)
    distances = rounded(lengths, instance.rounding)
    durations = distances if instance.duration is None else np.array(instance.duration)
    np.fill_diagonal(distances, 0)
    np.fill_diagonal(durations, 0)
    return distances, durations


def _scales(
    instance: FleetInstance, vehicles: list[VehicleType], distances: Floats, durations: Floats
) -> Scales:
    """Costs are scaled as little as will do, since PyVRP's penalties have an upper limit.

    With windows, time and money are scaled alike, as PyVRP's own reader scales them. Its penalty
    for lateness is tuned to that: 10 for `dimacs` distances, and 1,000 for exact ones.
    """
    customers = instance.customers
    rates = {(each.time_cost / each.speed, each.distance_cost or 0.0) for each in vehicles}
    travel = [on_time * durations + on_distance * distances for on_time, on_distance in rates]
    prices = [*travel, [each.fixed_cost for each in vehicles], list(instance.prizes().values())]
    mean_rate = float(np.mean([_rate(each) for each in vehicles]))
    if instance.has_windows:
        windows = [each.window for each in customers] + [each.shift for each in vehicles]
        windows += [each.window for each in instance.all_depots]
        times = [durations / speed for speed in {each.speed for each in vehicles}]
        spans = [each.service_time for each in customers] + [instance.margin or 0]
        spans += [each.max_duration or 0 for each in vehicles]
        time = _least_scale([*prices, *times, spans, list(filter(None, windows))], 1, 10)
        money = float(time)
    else:
        is_whole = _least_scale(prices, 1) == 1
        mean_leg = float(np.mean([each.mean() for each in travel]))
        time, money = _FINE, 1 if is_whole else max(1, _FINE / (mean_leg or 0.1))
    loads = [load for each in customers for load in (each.demand, each.pickup)]
    loads += [each.load for each in instance.shipments or ()]
    amounts = [[amount(load, name) for load in loads] for name in instance.dimensions]
    return Scales(money, time, _least_scale(amounts, 1) * math.ceil(money * mean_rate or 1))


def _least_scale(amounts: list[Any], *scales: int) -> int:
    """The first of the scales that makes all amounts whole, or else a fine one."""
    for scale in scales:
        if not any((np.round(scale * np.asarray(each), 10) % 1).any() for each in amounts):
            return scale
    return _FINE


def _up(amounts: Any) -> Any:
    """0.3 times 10 is 3, though its last bit may be higher."""
    return np.ceil(np.round(amounts, 10)).astype(np.int64)


def _down(amount: float) -> int:
    return -int(_up(-amount))
