"""For every type, the shortest cycle through a set is also its cheapest and quickest route."""

from collections.abc import Iterator

import numpy as np

from skerry.datasets.fleet_routing import FleetInstance, FleetSolution, Route
from skerry.solvers.compiling import Floats
from skerry.solvers.fleet_routing.landscape import RoutingLandscape
from skerry.solvers.fleet_routing.network import require_few_permits
from skerry.solvers.methods.exact import ExactSearch
from skerry.solvers.methods.sizes import require_size
from skerry.solvers.methods.subsets import Partition, ShortestCycles, subset_sums

_MOST_CUSTOMERS = 20
# Each vehicle of a limited type costs a pass over all pairs of sets.
_MOST_PAIRS = 4 * 10**10


def _limited_vehicles(instance: FleetInstance) -> list[int]:
    """Each vehicle's type, for the types that could run out."""
    return [
        index
        for index, vehicle in enumerate(instance.vehicle_types)
        if vehicle.count is not None and vehicle.count < len(instance.customers)
        for _ in range(vehicle.count)
    ]


def require_small(instance: FleetInstance) -> None:
    customers, instead = len(instance.customers), "`mip` or `auto`"
    require_size(customers, _MOST_CUSTOMERS, "customers", instead)
    what = f"vehicles of limited types for {customers} customers"
    require_size(len(_limited_vehicles(instance)), _MOST_PAIRS // 3**customers, what, instead)
    require_few_permits(instance)


class RoutesAndPartition(ExactSearch):
    def __init__(self, instance: FleetInstance) -> None:
        landscape = RoutingLandscape(instance)
        super().__init__(landscape)
        self._network, self._limited = landscape.space.network, _limited_vehicles(instance)
        self._cycles, self._partition = ShortestCycles(self._network.outward), Partition()

    def prove(self) -> Iterator[None]:
        yield from self._cycles.compute()
        network, sets = self._network, len(self._cycles.lengths)
        unlimited, cheapest_type = np.full(sets, np.inf), np.zeros(sets, dtype=np.int64)
        limited = {}
        for vehicle, count in enumerate(network.vehicles["count"]):
            costs = self._route_costs(vehicle)
            if vehicle in self._limited:
                limited[vehicle] = costs
            elif count:
                cheapest_type[costs < unlimited] = vehicle
                unlimited = np.minimum(unlimited, costs)
            yield
        yield from self._partition.compute(unlimited, [limited[each] for each in self._limited])
        if self._partition.cost < np.inf:
            routes = [
                Route(
                    vehicle_type=self._limited[layer - 1] if layer else int(cheapest_type[mask]),
                    customers=network.numbers[self._cycles.cycle(mask)].tolist(),
                )
                for layer, mask in self._partition.routes()
            ]
            self.consider(FleetSolution(routes=routes))
        self.conclude(self._partition.cost)

    def _route_costs(self, vehicle: int) -> Floats:
        customers, kind = self._network.customers[1:], self._network.vehicles[vehicle]
        length = self._cycles.lengths
        feasible = subset_sums(customers["demand"]) <= kind["capacity"]
        feasible &= (
            length * kind["pace"] + subset_sums(customers["service"]) <= kind["max_duration"]
        )
        feasible &= subset_sums((customers["permits"] & kind["permit"]) == 0) == 0
        return np.where(feasible, kind["fixed"] + kind["rate"] * length, np.inf)
