"""Genes: the orders queue by queue and each one's supplier; then the orders vehicle by vehicle,
each one's vehicle, and whether a trip ends with it."""

import numpy as np

from skerry.datasets.supplier_scheduling import SupplyInstance, SupplySolution
from skerry.solvers.compiling import Ints, inline, kernel
from skerry.solvers.engines import implements, operators
from skerry.solvers.supplier_scheduling.space import Lines, SupplySpace
from skerry.solvers.supplier_scheduling.timing import time_afresh

MADE, SUPPLIER, CARRIED, VEHICLE, CLOSES = range(5)


class ScheduleCodec:
    def __init__(self, instance: SupplyInstance) -> None:
        self.gene_count = 5 * len(instance.orders)
        self._suppliers, self._vehicles = instance.suppliers, len(instance.vehicles)

    def encode(self, solution: SupplySolution) -> Ints:
        made = [(order, at) for at, queue in enumerate(solution.production) for order in queue]
        carried = [
            (order, vehicle, order == trip[-1])
            for vehicle, trips in enumerate(solution.trips)
            for trip in trips
            for order in trip
        ]
        return np.hstack([made, carried]).astype(np.int64).T.flatten()

    def decode(self, genes: Ints) -> SupplySolution:
        production: list[list[int]] = [[] for _ in range(self._suppliers)]
        trips: list[list[list[int]]] = [[] for _ in range(self._vehicles)]
        trip: list[int] = []
        for made, supplier, carried, vehicle, closes in genes.reshape(5, -1).T.tolist():
            production[supplier].append(made)
            trip.append(carried)
            if closes:
                trips[vehicle].append(trip)
                trip = []
        return SupplySolution(production=production, trips=trips)


@inline
def append(lines: Lines, index: int, order: int, closes: int) -> None:
    row = lines.rows[index]
    lines.orders[index, row.size], lines.closes[index, row.size] = order, closes
    row.size += 1


@kernel
def clear(space: SupplySpace) -> None:
    space.movable_count[0] = len(space.orders)
    for order in range(len(space.orders)):
        space.movable[order], space.orders[order].side = order, 0
    for lines in (space.queues, space.runs):
        for index in range(len(lines.rows)):
            lines.rows[index].size = 0


@kernel
def append_genes(space: SupplySpace, genes: Ints) -> None:
    """Add the orders that are not flagged, in the genes' places, behind what the rows hold."""
    count, runs = len(space.orders), space.runs
    for at in range(count):
        if not space.flags[genes[MADE * count + at]]:
            append(space.queues, genes[SUPPLIER * count + at], genes[MADE * count + at], 0)
        vehicle, order = genes[VEHICLE * count + at], genes[CARRIED * count + at]
        if not space.flags[order]:
            append(runs, vehicle, order, 0)
        if genes[CLOSES * count + at] and runs.rows[vehicle].size > 0:
            runs.closes[vehicle, runs.rows[vehicle].size - 1] = 1
    time_afresh(space)


@implements(operators.load)
def load(space: SupplySpace, genes: Ints) -> None:
    clear(space)
    append_genes(space, genes)


@implements(operators.store)
def store(space: SupplySpace, genes: Ints) -> None:
    count, queues, runs, at = len(space.orders), space.queues, space.runs, 0
    for supplier in range(len(queues.rows)):
        for position in range(queues.rows[supplier].size):
            genes[MADE * count + at] = queues.orders[supplier, position]
            genes[SUPPLIER * count + at] = supplier
            at += 1
    at = 0
    for vehicle in range(len(runs.rows)):
        for position in range(runs.rows[vehicle].size):
            genes[CARRIED * count + at] = runs.orders[vehicle, position]
            genes[VEHICLE * count + at] = vehicle
            genes[CLOSES * count + at] = runs.closes[vehicle, position]
            at += 1
