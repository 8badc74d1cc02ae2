"""Each order takes one supplier and one numbered trip of one vehicle; each trip has its arcs."""

from itertools import combinations

from skerry.datasets.supplier_scheduling import SupplyInstance, SupplySolution
from skerry.solvers.methods.arcs import Arcs, forbid_subtours
from skerry.solvers.methods.mip import Choices, Model, Term, Values, in_its_unit, is_set
from skerry.solvers.methods.scaling import capped
from skerry.solvers.supplier_scheduling.published.bounds import relax
from skerry.solvers.supplier_scheduling.space import build_chain

# Whether a trip collects an order at a supplier, by order and then by the supplier's node.
Pickups = list[dict[int, Term]]


class SupplyModel(Model):
    def __init__(self, instance: SupplyInstance) -> None:
        super().__init__()
        self._instance, self._relaxed = instance, relax(build_chain(instance))
        self._orders, self._nodes = range(len(instance.orders)), range(1, instance.suppliers + 1)
        self._work = sum(max(order.processing_time) for order in instance.orders)
        slowest = min(vehicle.speed for vehicle in instance.vehicles)
        times = [time for order in instance.orders for time in order.processing_time]
        longest = self._work + float(instance.distance.max()) / slowest
        self._unit = self.unit(longest, [*times, *instance.distance.ravel() / slowest])
        self._finish = [self.real(self._work, self._unit) for _ in self._orders]
        self._completion = [self.real(unit=self._unit) for _ in self._orders]
        # For each order, the least that its completion can be on the trip that takes it.
        self._soonest: list[list[Term]] = [[] for _ in self._orders]
        self._way_home: list[list[Term]] = [[] for _ in self._orders]
        self._trips = [self._add_vehicle(vehicle) for vehicle in range(len(instance.vehicles))]
        every_trip = [pickups for trips in self._trips for pickups, _ in trips]
        self._made_at = [{node: self.binary() for node in self._nodes} for _ in self._orders]
        for order in self._orders:
            self.add(self.total(self._made_at[order].values()) == 1)
            for node, made in self._made_at[order].items():
                self.add(made == self.total(pickups[order][node] for pickups in every_trip))
            completion, way_home = self._completion[order], self.total(self._way_home[order])
            self.add(completion >= self.total(self._soonest[order]))
            self.add(completion >= self._finish[order] + way_home)
        self._is_before: dict[tuple[int, int], Term] = {}
        self._sequence_production()
        self.objective = self.total(self._completion)

    def _time(self, order: int, node: int) -> float:
        return self._instance.orders[order].processing_time[node - 1]

    def _sequence_production(self) -> None:
        finish, made_at = self._finish, self._made_at
        for order in self._orders:
            own = (self._time(order, node) * made for node, made in made_at[order].items())
            self.add(finish[order] >= self.total(own))
        for one, other in combinations(self._orders, 2):
            first = self._is_before[one, other] = self.binary()
            for node in self._nodes:
                apart = 2 - made_at[one][node] - made_at[other][node]
                for early, late, holds in ((one, other, first), (other, one, 1 - first)):
                    big = self._work + self._time(late, node)
                    self.add(
                        finish[late]
                        >= finish[early] + self._time(late, node) - big * (apart + 1 - holds)
                    )

    def _add_vehicle(self, vehicle: int) -> list[tuple[Pickups, Arcs]]:
        trips: list[tuple[Pickups, Arcs]] = []
        start: Term = 0.0
        for number in self._orders:
            pickups = [{node: self.binary() for node in self._nodes} for _ in self._orders]
            arcs = Arcs.binary(self, self._nodes)
            self.add(arcs.out_of(0) <= (trips[-1][1].out_of(0) if trips else 1))
            self._load_trip(vehicle, pickups, arcs)
            start = self._time_trip(vehicle, number, pickups, arcs, start)
            trips.append((pickups, arcs))
        return trips

    def _load_trip(self, vehicle: int, pickups: Pickups, arcs: Arcs) -> None:
        """A trip stops exactly where it collects something."""
        forbid_subtours(self, arcs.terms)
        for node in self._nodes:
            self.add(arcs.into(node) <= arcs.out_of(0))
            self.add(arcs.into(node) <= self.total(each[node] for each in pickups))
            for each in pickups:
                self.add(each[node] <= arcs.into(node))
        pairs = zip(self._instance.orders, pickups, strict=True)
        volume = self.total(order.volume * self.total(each.values()) for order, each in pairs)
        most = sum(order.volume for order in self._instance.orders)
        capacity = capped(self._instance.vehicles[vehicle].capacity, most)
        self.add(volume <= capacity * arcs.out_of(0))

    def _time_trip(
        self, vehicle: int, number: int, pickups: Pickups, arcs: Arcs, start: Term
    ) -> Term:
        """Returns when the trip is back."""
        speed, shortest = self._instance.vehicles[vehicle].speed, self._relaxed.shortest
        distance = self._instance.distance
        legs = min(2 * len(self._orders), (number + 1) * (len(self._nodes) + 1))
        latest = self._work + legs * float(distance.max()) / speed
        end = self.real(latest, self._unit)
        leaves = {node: self.real(latest, self._unit) for node in self._nodes}
        self.add(end >= start + arcs.weighted(lambda a, b: float(distance[a, b]) / speed))
        for (a, b), used in arcs.terms.items():
            time = float(distance[a, b]) / speed
            self.add(
                (leaves[b] if b else end)
                >= (leaves[a] if a else start) + time - (latest + time) * (1 - used)
            )
        for order, each in enumerate(pickups):
            self.add(self._completion[order] >= end - latest * (1 - self.total(each.values())))
            for node, picked in each.items():
                self.add(leaves[node] >= self._finish[order] - self._work * (1 - picked))
                there = (number * self._relaxed.round_trip + float(shortest[0, node])) / speed
                back = float(shortest[node, 0]) / speed
                self._soonest[order].append((max(there, self._time(order, node)) + back) * picked)
                self._way_home[order].append(back * picked)
        return end

    def solution(self, values: Values) -> SupplySolution:
        def place_in_queue(order: int, node: int) -> tuple[float, float]:
            # An order that takes no time ends together with the one before it.
            return round(in_its_unit(values, self._finish[order]), 6), -self._time(order, node)

        production = [
            sorted(
                (order for order in self._orders if is_set(values, self._made_at[order][node])),
                key=lambda order: place_in_queue(order, node),
            )
            for node in self._nodes
        ]
        trips = [
            [
                [
                    order
                    for node in route
                    for order in self._orders
                    if is_set(values, pickups[order][node])
                ]
                for pickups, arcs in own
                for route in arcs.routes(values)
            ]
            for own in self._trips
        ]
        return SupplySolution(production=production, trips=trips)

    def choices(self, solution: SupplySolution) -> Choices:
        """A trip that returns to a supplier is given one stop there, at its first visit."""
        queues = enumerate(solution.production, start=1)
        node_of = {order: node for node, queue in queues for order in queue}
        rank = {order: place for place, order in enumerate(node_of)}
        for (one, other), first in self._is_before.items():
            yield first, rank[one] < rank[other]
        for own, trips in zip(self._trips, solution.trips, strict=True):
            for number, (pickups, arcs) in enumerate(own):
                trip = trips[number] if number < len(trips) else []
                yield from arcs.choices([dict.fromkeys(node_of[order] for order in trip)])
                for order, each in enumerate(pickups):
                    for node, picked in each.items():
                        yield picked, order in trip and node == node_of[order]
