"""Arcs by period with flows of load and of distance, and a binary for each demand and period."""

import numpy as np

from skerry.datasets.inventory_routing import InventoryInstance, InventorySolution
from skerry.solvers.methods.arcs import Arcs, accumulate, forbid_subtours
from skerry.solvers.methods.mip import Choices, Model, Term, Values, is_set
from skerry.solvers.methods.scaling import capped, unit_for


class InventoryModel(Model):
    def __init__(self, instance: InventoryInstance) -> None:
        super().__init__()
        self._instance = instance
        self._periods = range(instance.periods)
        self._products = range(len(instance.product_weights))
        self._customers = dict(enumerate(instance.customers, start=1))
        nodes = range(len(instance.customers) + 1)
        self._legs = [[instance.leg(a, b) for b in nodes] for a in nodes]
        longest = sum(map(max, self._legs)) / instance.vehicles.speed
        self._day_end = capped(instance.day_end, longest)
        loads = np.multiply([each.demand for each in instance.customers], instance.product_weights)
        self._capacity = capped(instance.vehicles.capacity, float(loads.sum()))
        self._load_unit = self.unit(self._capacity, loads)
        # For each customer, product and period with demand: whether it is met in each period.
        self._met = {
            (node, product, own): [self.binary() for _ in self._periods]
            for node, customer in self._customers.items()
            for product in self._products
            for own in self._periods
            if customer.demand[own][product] > 0
        }
        for choices in self._met.values():
            self.add(self.total(choices) <= 1)
        self._arcs = [Arcs.binary(self, self._customers) for _ in self._periods]
        stocks = self.total(self._stock_cost(node) for node in self._customers)
        self.objective = stocks + self.total(self._route_cost(period) for period in self._periods)

    def _options(self, node: int, product: int, period: int) -> list[tuple[float, Term]]:
        """Each demand that a delivery could meet, with the choice to meet it then."""
        return [
            (self._customers[node].demand[own][product], self._met[node, product, own][period])
            for own in self._periods
            if (node, product, own) in self._met
        ]

    def _delivered(self, node: int, product: int, period: int) -> Term:
        return self.total(amount * met for amount, met in self._options(node, product, period))

    def _stock_cost(self, node: int) -> Term:
        customer, costs = self._customers[node], []
        net: list[Term] = [0.0 for _ in self._products]
        for period in self._periods:
            stored = []
            for product, weight in enumerate(self._instance.product_weights):
                demands = [demand[product] for demand in customer.demand]
                unit = self.unit(sum(demands), demands)
                held, owed = self.real(unit=unit), self.real(unit=unit)
                change = self._delivered(node, product, period) - customer.demand[period][product]
                self.add(held - owed == change + net[product])
                net[product] = held - owed
                stored.append(weight * held)
                costs.append(customer.holding_cost[product] * held + customer.backlog_cost * owed)
            self.add(self.total(stored) <= customer.storage)
        return self.total(costs)

    def _route_cost(self, period: int) -> Term:
        instance, fleet, arcs = self._instance, self._instance.vehicles, self._arcs[period]
        self.add(arcs.out_of(0) <= fleet.count)
        weights = list(enumerate(instance.product_weights))
        accumulate(
            self,
            arcs,
            gain=lambda node: self.total(w * self._delivered(node, p, period) for p, w in weights),
            unit=self._load_unit,
            highest=lambda a, b: self._capacity,
        )
        # This flow is the distance driven before an arc. Only arcs of no length escape it.
        reach = self._day_end * fleet.speed
        legs = arcs.scaled(lambda a, b: capped(instance.leg(a, b), reach))
        driven = accumulate(self, arcs, legs.into, self.unit(reach, self._legs), lambda a, b: reach)
        forbid_subtours(
            self, {arc: used for arc, used in arcs.terms.items() if not instance.leg(*arc)}
        )
        costs = [
            fleet.fixed_cost * arcs.out_of(0),
            fleet.distance_cost * arcs.weighted(instance.leg),
        ]
        for node in self._customers:
            self.add(arcs.into(node) <= 1)
            self.add(arcs.into(node) <= arcs.out_of(0))
            arrival = driven.out_of(node) * (1 / fleet.speed)
            costs += [self._lateness(node, each, period, arrival) for each in self._products]
        return self.total(costs)

    def _lateness(self, node: int, product: int, period: int, arrival: Term) -> Term:
        instance, delivered = self._instance, self.real(1)
        late = self.real(unit=unit_for(self._day_end))
        self.add(delivered <= self._arcs[period].into(node))
        for _, met in self._options(node, product, period):
            self.add(met <= delivered)
        latest = max(0.0, self._day_end - instance.due_time)
        self.add(late >= arrival - instance.due_time - latest * (1 - delivered))
        return instance.lateness_cost * self._customers[node].demand[period][product] * late

    def solution(self, values: Values) -> InventorySolution:
        def when(node: int, product: int, own: int) -> int | None:
            if (node, product, own) not in self._met:
                return own
            choices = enumerate(self._met[node, product, own])
            return next((period for period, met in choices if is_set(values, met)), None)

        return InventorySolution(
            routes=[arcs.routes(values) for arcs in self._arcs],
            delivered_in=[
                [[when(node, product, own) for product in self._products] for own in self._periods]
                for node in self._customers
            ],
        )

    def choices(self, solution: InventorySolution) -> Choices:
        for arcs, routes in zip(self._arcs, solution.routes, strict=True):
            yield from arcs.choices(routes)
        for (node, product, own), options in self._met.items():
            chosen = solution.delivered_in[node - 1][own][product]
            yield from ((met, period == chosen) for period, met in enumerate(options))
