"""Branch and bound over stops: a vehicle collects orders at a supplier, and goes on or home.

A supplier does best to make orders in the order in which they are collected. So it is enough
to try the stops in the order of their departures, and production follows from them.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from skerry.datasets.supplier_scheduling import SupplyInstance, SupplySolution
from skerry.solvers.compiling import Floats, Table, compiled, inline, kernel
from skerry.solvers.linking import by_reference
from skerry.solvers.methods.exact import ExactSearch
from skerry.solvers.methods.published import require_size
from skerry.solvers.methods.subsets import members, subset_sums
from skerry.solvers.shared.arrays import copy, floats, record_type
from skerry.solvers.supplier_scheduling.landscape import SupplyLandscape
from skerry.solvers.supplier_scheduling.published.bounds import Relaxation, least_to_come, relax
from skerry.solvers.supplier_scheduling.space import SupplyChain

# The largest instance that is accepted. A set of suppliers is a mask in one 64-bit word.
_MOST_ORDERS = 10
_MOST_SUPPLIERS = 60
# The search looks at the clock after this many nodes of the tree.
_NODES_A_PIECE = 200_000
# A vehicle is at `node` at `time` with `orders` on board, having seen the suppliers in `seen`.
_VEHICLE = record_type(time=float, node=int, orders=int, load=float, seen=int)
# `stop` is the set of orders being tried, and `option` counts its suppliers, vehicles and endings.
_LEVEL = record_type(left=int, stop=int, option=int, departure=float, spent=float)


def require_small(instance: SupplyInstance) -> None:
    require_size(len(instance.orders), _MOST_ORDERS, "orders", "`mip` or `auto`")
    require_size(instance.suppliers, _MOST_SUPPLIERS, "suppliers", "`mip` or `auto`")


class Tree(NamedTuple):
    chain: SupplyChain
    relaxation: Relaxation
    # By set of orders: its volume, its size, and its work at each supplier.
    volumes: Floats
    sizes: Floats
    work: Floats
    levels: Table
    clocks: Floats
    fleets: Table
    best_levels: Table
    best_cost: Floats


def _explore(tree: Tree, depth: int, nodes: int) -> int:
    """Go on from `depth` for some nodes, and return the depth reached, or -1 at the end."""
    tree = by_reference(tree)
    options = 2 * tree.clocks.shape[1] * tree.fleets.shape[1]
    for _ in range(nodes):
        level = tree.levels[depth]
        level.option += 1
        if level.option == options:
            level.stop, level.option = (level.stop - 1) & level.left, 0
        if level.stop == 0:
            depth -= 1
            if depth < 0:
                break
        elif _descend(tree, depth):
            if tree.levels[depth + 1].left > 0:
                depth += 1
            else:
                tree.best_cost[0] = tree.levels[depth + 1].spent
                copy(tree.levels, tree.best_levels, depth + 2)
    return depth


@inline
def option_of(option: int, vehicles: int) -> tuple[int, int, bool]:
    return option // (2 * vehicles), option // 2 % vehicles, option % 2 == 0


@kernel
def _descend(tree: Tree, depth: int) -> bool:
    """Make the stop being tried, into the next level. Says if it may lead to a better plan."""
    chain, level, child = tree.chain, tree.levels[depth], tree.levels[depth + 1]
    supplier, vehicle, goes_home = option_of(level.option, tree.fleets.shape[1])
    before, kind, node = tree.fleets[depth, vehicle], chain.vehicles[vehicle], supplier + 1
    load = before.load + tree.volumes[level.stop]
    if load > kind.capacity or before.seen >> supplier & 1:
        return False
    ready = tree.clocks[depth, supplier] + tree.work[supplier, level.stop]
    departure = max(ready, before.time + chain.distance[before.node, node] / kind.speed)
    # The tolerance keeps rounding from hiding an order of stops that leave at the same time.
    if departure < level.departure * (1 - 1e-9):
        return False
    aboard = before.orders + int(tree.sizes[level.stop])
    child.left = child.stop = level.left ^ level.stop
    child.option, child.departure, child.spent = -1, departure, level.spent
    soonest = departure + tree.relaxation.shortest[node, 0] / kind.speed
    if level.spent + aboard * soonest + tree.sizes[child.left] * departure >= tree.best_cost[0]:
        return False

    copy(tree.clocks[depth], tree.clocks[depth + 1], tree.clocks.shape[1])
    copy(tree.fleets[depth], tree.fleets[depth + 1], tree.fleets.shape[1])
    tree.clocks[depth + 1, supplier] = ready
    after = tree.fleets[depth + 1, vehicle]
    if goes_home:
        after.time = departure + chain.distance[node, 0] / kind.speed
        after.node, after.orders, after.load, after.seen = 0, 0, 0.0, 0
        child.spent += aboard * after.time
    else:
        after.time, after.node, after.orders, after.load = departure, node, aboard, load
        after.seen |= 1 << supplier
    allowed = tree.best_cost[0] * (1 - 1e-11) - child.spent
    state = (tree.clocks[depth + 1], tree.fleets[depth + 1])
    return bool(
        least_to_come(chain, tree.relaxation, state, child.left, departure, allowed) < allowed
    )


class StopByStop(ExactSearch):
    def __init__(self, instance: SupplyInstance) -> None:
        landscape = SupplyLandscape(instance)
        super().__init__(landscape)
        chain, levels = landscape.space.chain, len(instance.orders) + 1
        self._tree = Tree(
            chain,
            relax(chain),
            volumes=subset_sums(chain.volume),
            sizes=subset_sums(np.ones(levels - 1)),
            work=np.array([subset_sums(times) for times in chain.processing.T]),
            levels=np.zeros(levels, _LEVEL),
            clocks=floats(levels, instance.suppliers),
            fleets=np.zeros((levels, len(chain.vehicles)), _VEHICLE),
            best_levels=np.zeros(levels, _LEVEL),
            best_cost=floats(1),
        )
        self._explore = compiled(_explore, self._tree, 0, 0)

    def prove(self) -> Iterator[None]:
        """The warm start's cost is the first bound."""
        tree, depth = self._tree, 0
        everything = len(tree.sizes) - 1
        tree.levels[0], tree.best_cost[0] = (everything, everything, -1, 0.0, 0.0), self.cost
        while depth >= 0:
            before = tree.best_cost[0]
            depth = self._explore(tree, depth, _NODES_A_PIECE)
            if tree.best_cost[0] < before:
                self.consider(self._best_in_tree())
            yield
        self.conclude(float(tree.best_cost[0]))

    def _best_in_tree(self) -> SupplySolution:
        tree = self._tree
        production: list[list[int]] = [[] for _ in range(tree.clocks.shape[1])]
        trips: list[list[list[int]]] = [[[]] for _ in range(tree.fleets.shape[1])]
        for left, stop, option, *_ in tree.best_levels.tolist():
            if not left:
                break
            supplier, vehicle, goes_home = option_of(option, len(trips))
            orders = [number - 1 for number in members(stop)]
            production[supplier] += orders
            trips[vehicle][-1] += orders
            trips[vehicle] += [[]] if goes_home else []
        return SupplySolution(production=production, trips=[each[:-1] for each in trips])
