"""Arcs by vehicle and whole containers, solved for vehicles first and then for containers.

Vehicle k is used only if supplier k is the lowest on its route, so no two vehicles are alike.
"""

import math

from skerry.datasets.milk_run import MilkRunInstance, MilkRunSolution
from skerry.solvers.methods.arcs import Arcs, forbid_subtours, merged
from skerry.solvers.methods.mip import Choices, Model, Term, Values
from skerry.solvers.methods.scaling import capped
from skerry.solvers.milk_run.network import build_network
from skerry.solvers.shared.distances import shortest_ways

# The share of the time that the first stage may take, so that the second is never left out.
_FIRST_STAGE = 2 / 3


class MilkRunModel(Model):
    def __init__(self, instance: MilkRunInstance) -> None:
        super().__init__()
        self._instance, self._network = instance, build_network(instance)
        self._shortest = shortest_ways(self._network.travel)
        suppliers = range(1, len(instance.suppliers) + 1)
        self._arcs = [Arcs.binary(self, suppliers[leader - 1 :]) for leader in suppliers]
        for node in suppliers:
            self.add(self.total(arcs.into(node) for arcs in self._arcs) == 1)
        forbid_subtours(self, merged(self, self._arcs).terms)
        self._containers = self.total(self._collect(leader) for leader in suppliers)
        self._vehicles = self.total(arcs.out_of(0) for arcs in self._arcs)
        self.add(self._vehicles >= self._network.fewest_vehicles)
        self.bound = self._least_cost(self._network.fewest_vehicles)

    def _collect(self, leader: int) -> Term:
        """Constrain one vehicle, and return its containers."""
        network, arcs, capacity = self._network, self._arcs[leader - 1], self._instance.capacity
        handling, first = network.suppliers["handling"], network.suppliers[leader]
        self.add(arcs.out_of(0) == arcs.into(leader))
        longest = float(network.travel.max(axis=1).sum() + handling.sum())
        if first["flow"] > 0:
            longest = min(longest, (network.capacity + 1e-6) / float(first["flow"]))
        legs = network.travel + handling
        time = self.real(longest, self.unit(longest, legs))
        self.add(time == arcs.weighted(lambda a, b: capped(float(legs[a, b]), longest)))
        counts, volumes = [], []
        for node, supplier in list(enumerate(self._instance.suppliers, start=1))[leader - 1 :]:
            count, visited = self.highs.addIntegral(0, math.inf), arcs.into(node)
            self.add(visited <= arcs.into(leader))
            quickest = self._quickest_cycle(leader, node)
            self.add(count >= max(1, math.ceil(supplier.rate * quickest - 1e-9)) * visited)
            self.add(count >= supplier.rate * (time - longest * (1 - visited)) - 1e-9)
            counts.append(count)
            volumes.append(supplier.volume * count)
        self.add(self.total(volumes) <= capacity * arcs.into(leader))
        return self.total(counts)

    def _quickest_cycle(self, one: int, other: int) -> float:
        """No cycle through both suppliers takes less."""
        way, handling = self._shortest, self._network.suppliers["handling"]
        travel = min(way[0, a] + way[a, b] + way[b, 0] for a, b in ((one, other), (other, one)))
        return float(travel + handling[list({one, other})].sum()) * (1 - 1e-12)

    def _least_cost(self, vehicles: float) -> float:
        return self._network.vehicle_weight * math.ceil(vehicles - 1e-6) + len(self._arcs)

    def optimise(self) -> bool:
        fleet = self.minimise(self._vehicles, _FIRST_STAGE, self._least_cost)
        if fleet.value == math.inf:
            return fleet.closed
        vehicles = round(fleet.value)
        self.add(self._vehicles <= vehicles)
        fewest = math.ceil(fleet.bound - 1e-6) >= vehicles if fleet.bound > -math.inf else False

        def as_cost(containers: float) -> float:
            """A bound on containers says nothing while a smaller fleet may exist."""
            least = self._network.vehicle_weight * vehicles + math.ceil(containers - 1e-6)
            return least if fewest else 0.0

        return self.minimise(self._containers, as_cost=as_cost).closed and fewest

    def solution(self, values: Values) -> MilkRunSolution:
        return MilkRunSolution(
            routes=[route for arcs in self._arcs for route in arcs.routes(values)]
        )

    def choices(self, solution: MilkRunSolution) -> Choices:
        for leader, arcs in enumerate(self._arcs, start=1):
            yield from arcs.choices(route for route in solution.routes if min(route) == leader)
