"""The constructive heuristic. A demand starts in its own period, and is put off or moved up."""

import numpy as np

from skerry.datasets.inventory_routing import InventoryInstance
from skerry.solvers.compiling import Ints, compiled, inline, kernel, past
from skerry.solvers.inventory_routing.costing import account
from skerry.solvers.inventory_routing.editing import commit
from skerry.solvers.inventory_routing.genes import store
from skerry.solvers.inventory_routing.landscape import InventoryLandscape
from skerry.solvers.inventory_routing.published.route_improvement import improve_routes
from skerry.solvers.inventory_routing.published.savings import (
    EVERYONE,
    Savings,
    adopt_routes,
    build_routes,
    new_savings,
)
from skerry.solvers.inventory_routing.space import InventorySpace
from skerry.solvers.linking import by_reference
from skerry.solvers.methods.exact import OneShotSearch
from skerry.solvers.search import Allowance
from skerry.solvers.shared.arrays import copy, ints

ALL = -1
# A customer, the period whose demand is meant, and the product. The last two may be ALL.
Choice = tuple[int, int, int]


class Constructive(OneShotSearch):
    def __init__(self, instance: InventoryInstance) -> None:
        landscape = InventoryLandscape(instance)
        super().__init__(landscape)
        self._arguments = (
            landscape.space,
            new_savings(landscape.space.region),
            ints(landscape.gene_count),
        )
        self._construct = compiled(construct, *self._arguments, 0.0)

    def step(self, allowance: Allowance) -> None:
        self._construct(*self._arguments, float(allowance.deadline))
        self.consider(self.landscape.decode(self._arguments[2]))
        self.exhausted = True


def construct(space: InventorySpace, savings: Savings, genes: Ints, deadline: float) -> None:
    space, savings = by_reference(space), by_reference(savings)
    when = space.plan.when
    for customer in range(1, len(when)):
        for period in range(when.shape[1]):
            for product in range(when.shape[2]):
                when[customer, period, product] = period
        account(space, customer)
    for period in range(space.region.periods):
        _put_off(space, savings, period, deadline)
        while not past(deadline) and _bring_forward(space, savings, period):
            pass
        _estimate(space, savings, period)
        adopt_routes(space, savings, period)
        improve_routes(space, period)
    commit(space)
    store(space, genes)


@inline
def _estimate(space: InventorySpace, savings: Savings, period: int) -> tuple[float, bool]:
    return build_routes(space, savings, period, EVERYONE, space.region.vehicles)


@kernel
def _move(
    space: InventorySpace, choice: Choice, origin: int, target: int
) -> tuple[float, float, float]:
    """Move the chosen demands, undoably. Returns their amount, weight and holding rate."""
    (customer, own, product), region = choice, space.region
    when, amount, weight, holding = space.plan.when[customer], 0.0, 0.0, 0.0
    for period in range(when.shape[0]):
        copy(when[period], space.backup.when[customer, period], when.shape[1])
        for each in range(when.shape[1]):
            if when[period, each] == origin and own in (ALL, period) and product in (ALL, each):
                when[period, each], demand = target, region.demand[customer, period, each]
                amount += demand
                weight += demand * region.weights[each]
                holding += demand * region.holding[customer, each]
    account(space, customer)
    return amount, weight, holding


@kernel
def _undo(space: InventorySpace, customer: int) -> None:
    when = space.plan.when[customer]
    for period in range(when.shape[0]):
        copy(space.backup.when[customer, period], when[period], when.shape[1])
    account(space, customer)


@kernel
def _put_off(space: InventorySpace, savings: Savings, period: int, deadline: float) -> None:
    """Step 1. Past the deadline, it only makes the period feasible, by the quickest means."""
    region = space.region
    for customer in range(1, len(space.chosen)):
        if region.distance[0, customer] > region.day_end:
            _move(space, (customer, ALL, ALL), period, period + 1)
    while True:
        estimate, feasible = _estimate(space, savings, period)
        if past(deadline):
            choice, gain = (_heaviest(space, period), ALL, ALL), 0.0
        else:
            choice, gain = _best_to_leave_out(space, savings, period, estimate)
        if feasible and gain <= 1e-9:
            return
        _move(space, choice, period, period + 1)


@inline
def _heaviest(space: InventorySpace, period: int) -> int:
    heaviest, most = 0, -1.0
    for customer in range(1, len(space.chosen)):
        delivery = space.deliveries[customer, period]
        if delivery.wanted and delivery.load > most:
            heaviest, most = customer, delivery.load
    return heaviest


@kernel
def _best_to_leave_out(
    space: InventorySpace, savings: Savings, period: int, estimate: float
) -> tuple[Choice, float]:
    """The largest saving less backlog cost; by unit of weight, while weight is the trouble."""
    region, when, products = space.region, space.plan.when, len(space.region.weights)
    heaviest, total = _heaviest(space, period), 0.0
    for customer in range(1, len(when)):
        total += space.deliveries[customer, period].load
    oversized = space.deliveries[heaviest, period].load > region.capacity
    by_weight = oversized or total > region.vehicles * region.capacity
    best, best_gain = (0, ALL, ALL), -np.inf
    for customer in range(1, len(when)):
        if not space.deliveries[customer, period].wanted or (oversized and customer != heaviest):
            continue
        for option in range(ALL, (period + 1) * products):
            own, product = divmod(option, products) if option != ALL else (ALL, ALL)
            if option != ALL and when[customer, own, product] != period:
                continue
            amount, weight, _ = _move(space, (customer, own, product), period, period + 1)
            if weight > 0.0 if by_weight else amount > 0.0:
                gain = estimate - _estimate(space, savings, period)[0]
                gain -= amount * region.customers[customer].backlog
                gain /= weight if by_weight else 1.0
                if gain > best_gain:
                    best, best_gain = (customer, own, product), gain
            _undo(space, customer)
    return best, best_gain


@kernel
def _bring_forward(space: InventorySpace, savings: Savings, period: int) -> bool:
    """Step 2, once: stock the next uncovered demand that saves most and finds room."""
    best, best_origin, best_saving = (0, ALL, ALL), 0, 1e-9
    for customer in range(1, len(space.chosen)):
        for product in range(ALL, len(space.region.weights)):
            origin = _next_uncovered(space, customer, product, period)
            if origin == space.region.periods:
                continue
            before = _estimate(space, savings, origin)[0]
            holding = _move(space, (customer, origin, product), origin, period)[2]
            saving = before - _estimate(space, savings, origin)[0] - holding * (origin - period)
            has_storage = space.plan.stock_cost[customer] < np.inf
            if saving > best_saving and has_storage and _estimate(space, savings, period)[1]:
                best, best_origin, best_saving = (customer, origin, product), origin, saving
            _undo(space, customer)
    if best[0] > 0:
        _move(space, best, best_origin, period)
    return best[0] > 0


@kernel
def _next_uncovered(space: InventorySpace, customer: int, product: int, period: int) -> int:
    """The first later period with demand still to cover, for what is delivered now."""
    demand, when = space.region.demand[customer], space.plan.when[customer]
    periods = space.region.periods
    delivered, first = False, periods
    for own in range(periods):
        for each in range(demand.shape[1]):
            if product in (ALL, each) and demand[own, each] > 0.0:
                delivered = delivered or when[own, each] == period
                if own > period and when[own, each] == own:
                    first = min(first, own)
    return first if delivered else periods
