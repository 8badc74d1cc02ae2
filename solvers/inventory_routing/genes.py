"""Genes: when each demand is met, and then each period's routes in a block of one length."""

import numpy as np

from skerry.datasets.inventory_routing import InventorySolution
from skerry.solvers.compiling import Ints, inline, kernel
from skerry.solvers.engines import implements, operators
from skerry.solvers.inventory_routing.costing import account, measure
from skerry.solvers.inventory_routing.editing import commit, unlist
from skerry.solvers.inventory_routing.space import InventorySpace, Region
from skerry.solvers.shared.arrays import copy, fill
from skerry.solvers.shared.routes import routes_from_genes, routes_to_genes


class DeliveryCodec:
    def __init__(self, region: Region) -> None:
        self._demand, self._periods = region.demand, region.periods
        self._block = len(region.demand) + region.vehicles + 1
        self.gene_count = region.demand.size + region.periods * self._block

    def encode(self, solution: InventorySolution) -> Ints:
        when = np.full(self._demand.shape, self._periods, dtype=np.int64)
        when[1:] = np.nan_to_num(np.array(solution.delivered_in, dtype=float), nan=self._periods)
        blocks = (routes_to_genes(routes, self._block) for routes in solution.routes)
        return np.concatenate([when.ravel(), *blocks])

    def decode(self, genes: Ints) -> InventorySolution:
        when = genes[: self._demand.size].reshape(self._demand.shape)[1:]
        # A demand of 0 is met in its own period, whatever the search last did with it.
        when = np.where(self._demand[1:] > 0, when, np.arange(self._periods)[:, None])
        listed = when.astype(object)
        listed[when == self._periods] = None
        blocks = genes[self._demand.size :].reshape(self._periods, self._block)
        routes = [routes_from_genes(block) for block in blocks]
        return InventorySolution(routes=routes, delivered_in=listed.tolist())


@inline
def _block_start(space: InventorySpace, period: int) -> int:
    return space.plan.when.size + period * (len(space.chosen) + space.region.vehicles + 1)


@kernel
def read_deliveries(space: InventorySpace, genes: Ints, customer: int) -> None:
    when = space.plan.when[customer]
    for period in range(when.shape[0]):
        copy(genes[customer * when.size + period * when.shape[1] :], when[period], when.shape[1])


@kernel
def read_routes(space: InventorySpace, genes: Ints, period: int, wanted_only: bool) -> None:
    vehicles, block, at = space.region.vehicles, genes[_block_start(space, period) :], 1
    for index in range(period * vehicles, (period + 1) * vehicles):
        unlist(space, index)
    for index in range(period * vehicles, (period + 1) * vehicles):
        size = 0
        while block[at] > 0:
            if space.deliveries[block[at], period].wanted or not wanted_only:
                size += 1
                space.plan.stops[index, size] = block[at]
            at += 1
        at += 1
        space.plan.routes[index].size = size
        measure(space, index)


@implements(operators.load)
def load(space: InventorySpace, genes: Ints) -> None:
    for customer in range(1, len(space.chosen)):
        read_deliveries(space, genes, customer)
        account(space, customer)
    for period in range(space.region.periods):
        read_routes(space, genes, period, False)
    commit(space)


@implements(operators.store)
def store(space: InventorySpace, genes: Ints) -> None:
    plan, vehicles, at = space.plan, space.region.vehicles, 0
    for customer in range(plan.when.shape[0]):
        for period in range(plan.when.shape[1]):
            copy(plan.when[customer, period], genes[at:], plan.when.shape[2])
            at += plan.when.shape[2]
    fill(genes[at:], 0)
    for period in range(space.region.periods):
        block, at = genes[_block_start(space, period) :], 0
        for index in range(period * vehicles, (period + 1) * vehicles):
            if plan.routes[index].size > 0:
                copy(plan.stops[index], block[at:], plan.routes[index].size + 1)
                at += plan.routes[index].size + 1
