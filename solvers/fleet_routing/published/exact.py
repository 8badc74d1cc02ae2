"""The cheapest route through every set of customers, then set partitioning."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from skerry.datasets.fleet_routing import FleetInstance, FleetSolution, Route, VehicleType
from skerry.datasets.fleet_routing.features import require_only
from skerry.datasets.fleet_routing.loads import amount
from skerry.solvers.compiling import Floats
from skerry.solvers.fleet_routing.landscape import RoutingLandscape
from skerry.solvers.fleet_routing.network import require_fit
from skerry.solvers.fleet_routing.published.timed_cycles import TimedCycles
from skerry.solvers.methods.exact import ExactSearch
from skerry.solvers.methods.published import require_size
from skerry.solvers.methods.subsets import Partition, ShortestCycles, subset_sums
from skerry.solvers.shared.distances import distance_matrix, spatial_order
from skerry.solvers.shared.penalties import with_slack

_MOST_CUSTOMERS = 20
# With windows, a set has many paths to keep, and memory runs out sooner.
_MOST_TIMED_CUSTOMERS = 18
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
    require_only(instance, (), "this method")
    customers, instead = len(instance.customers), "`mip` or `auto`"
    require_size(customers, _MOST_CUSTOMERS, "customers", instead)
    if instance.has_windows:
        require_size(customers, _MOST_TIMED_CUSTOMERS, "customers with time windows", instead)
    what = f"vehicles of limited types for {customers} customers"
    require_size(len(_limited_vehicles(instance)), _MOST_PAIRS // 3**customers, what, instead)
    require_fit(instance)


class RoutesAndPartition(ExactSearch):
    def __init__(self, instance: FleetInstance) -> None:
        super().__init__(RoutingLandscape(instance))
        self._instance, self._limited = instance, _limited_vehicles(instance)
        self._numbers = spatial_order(instance)
        self._customers = [instance.customers[number - 1] for number in self._numbers[1:]]
        distance = distance_matrix(instance, self._numbers)
        self._partition = Partition()
        # Without windows, one cycle through a set is the cheapest and quickest for every type.
        self._shared = None if instance.has_windows else ShortestCycles(distance)
        self._cycles = {
            index: self._shared
            or TimedCycles(distance, instance.depot_window, self._customers, vehicle)
            for index, vehicle in enumerate(instance.vehicle_types)
            if vehicle.count != 0
        }

    def prove(self) -> Iterator[None]:
        if self._shared:
            yield from self._shared.compute()
        sets = 1 << len(self._customers)
        unlimited, cheapest_type = np.full(sets, np.inf), np.zeros(sets, dtype=np.int64)
        limited = {}
        for index, cycles in self._cycles.items():
            fits = self._fitting_sets(index)
            if isinstance(cycles, TimedCycles):
                yield from cycles.compute(fits)
            costs = self._route_costs(self._instance.vehicle_types[index], cycles.lengths, fits)
            if index in self._limited:
                limited[index] = costs
            else:
                cheapest_type[costs < unlimited] = index
                unlimited = np.minimum(unlimited, costs)
            yield
        yield from self._partition.compute(unlimited, [limited[each] for each in self._limited])
        if self._partition.cost < np.inf:
            routes = []
            for layer, mask in self._partition.routes():
                index = self._limited[layer - 1] if layer else int(cheapest_type[mask])
                stops = self._numbers[self._cycles[index].cycle(mask)]
                routes.append(Route(vehicle_type=index, customers=stops.tolist()))
            self.consider(FleetSolution(routes=routes))
        self.conclude(self._partition.cost)

    def _fitting_sets(self, index: int) -> NDArray[np.bool_]:
        customers, vehicle = self._customers, self._instance.vehicle_types[index]
        loads = subset_sums([amount(each.demand) for each in customers])
        fits = loads <= with_slack(amount(vehicle.capacity))
        fits &= subset_sums([not each.allows(index) for each in customers]) == 0
        return fits

    def _route_costs(
        self, vehicle: VehicleType, lengths: Floats, fits: NDArray[np.bool_]
    ) -> Floats:
        service = subset_sums([each.service_time for each in self._customers])
        feasible = fits & (lengths < np.inf)
        feasible &= lengths / vehicle.speed + service <= with_slack(vehicle.max_duration)
        costs = np.full(len(lengths), np.inf)
        costs[feasible] = vehicle.fixed_cost + vehicle.time_cost / vehicle.speed * lengths[feasible]
        return costs
