"""The GA's chromosome: for each customer, product and period, whether there is a delivery.

Beside each gene lies a draw from [0, 1), which says how many later periods its delivery covers.
"""

import numpy as np

from skerry.solvers.compiling import Floats, Ints, inline, kernel
from skerry.solvers.inventory_routing.costing import account
from skerry.solvers.inventory_routing.editing import clear_period, commit
from skerry.solvers.inventory_routing.published.savings import (
    EVERYONE,
    Savings,
    adopt_routes,
    build_routes,
)
from skerry.solvers.inventory_routing.space import InventorySpace
from skerry.solvers.shared.rng import Rng, below

# The genes and the draws, each by customer, product and period.
Matrix = tuple[Ints, Floats]
# These bound the tries of repair 2 for each row, and the random assignments to vehicles, so that
# both loops end. What still does not fit stays undelivered.
_REPAIRS_A_ROW = 4
_ASSIGNMENT_DRAWS = 20


@inline
def _periods_before_next(genes: Ints, period: int) -> int:
    free = 0
    while period + free + 1 < len(genes) and not genes[period + free + 1]:
        free += 1
    return free


@kernel
def decode_row(genes: Ints, draws: Floats, when: Ints) -> None:
    covered = 0
    for period in range(len(genes)):
        if genes[period]:
            end = period + 1 + int(draws[period] * (_periods_before_next(genes, period) + 1))
            for own in range(covered, end):
                when[own] = period
            covered = end
    for own in range(covered, len(genes)):
        when[own] = len(genes)


@kernel
def encode_row(when: Ints, genes: Ints, draws: Floats) -> None:
    """The row that comes closest: one that meets demands out of their order has no exact form."""
    for period in range(len(genes)):
        genes[period] = 0
        for own in range(len(genes)):
            genes[period] |= when[own] == period
    for period in range(len(genes)):
        free, ahead = _periods_before_next(genes, period), 0
        while ahead < free and when[period + ahead + 1] == period:
            ahead += 1
        draws[period] = (ahead + 0.5) / (free + 1)


@kernel
def _decode_customer(space: InventorySpace, matrix: Matrix, customer: int) -> None:
    genes, draws = matrix
    for product in range(genes.shape[1]):
        decode_row(
            genes[customer, product],
            draws[customer, product],
            space.plan.when[customer, :, product],
        )
    account(space, customer)


@kernel
def largest_delivery(
    space: InventorySpace, customers: tuple[int, int], periods: tuple[int, int]
) -> tuple[int, int, int]:
    """The customer, product and period of the heaviest delivery within two ranges."""
    region, largest, heaviest = space.region, (customers[0], 0, periods[0]), -1.0
    for customer in range(customers[0], customers[1]):
        for product in range(len(region.weights)):
            for period in range(periods[0], periods[1]):
                amount = 0.0
                for own in range(region.periods):
                    if space.plan.when[customer, own, product] == period:
                        amount += region.demand[customer, own, product]
                if amount > 0.0 and amount * region.weights[product] > heaviest:
                    largest = (customer, product, period)
                    heaviest = amount * region.weights[product]
    return largest


@kernel
def switch_on_a_zero(rng: Rng, genes: Ints, other_than: int) -> bool:
    zeros = 0
    for period in range(len(genes)):
        zeros += genes[period] == 0 and period != other_than
    skip = below(rng, zeros)
    for period in range(len(genes)):
        if genes[period] == 0 and period != other_than:
            if skip == 0:
                genes[period] = 1
                return True
            skip -= 1
    return False


@inline
def _oversized_period(space: InventorySpace, customer: int) -> int:
    """A period whose delivery exceeds a vehicle; else `periods` if storage overflows; else -1."""
    for period in range(space.region.periods):
        if space.deliveries[customer, period].load > space.region.capacity:
            return period
    return space.region.periods if space.plan.stock_cost[customer] == np.inf else -1


@kernel
def repair_customer(space: InventorySpace, rng: Rng, matrix: Matrix, customer: int) -> None:
    """Repair 1: split the row with the largest delivery, for as long as it has a zero."""
    _decode_customer(space, matrix, customer)
    while _oversized_period(space, customer) >= 0:
        product = largest_delivery(space, (customer, customer + 1), (0, space.region.periods))[1]
        if not switch_on_a_zero(rng, matrix[0][customer, product], -1):
            return
        _decode_customer(space, matrix, customer)


@kernel
def repair_fleet(space: InventorySpace, rng: Rng, matrix: Matrix) -> bool:
    """Repair 2, once: move the largest delivery out of the first period that exceeds the fleet."""
    region = space.region
    for period in range(region.periods):
        load = 0.0
        for customer in range(1, len(space.chosen)):
            load += space.deliveries[customer, period].load
        if load > region.vehicles * region.capacity:
            customer, product, _ = largest_delivery(
                space, (1, len(space.chosen)), (period, period + 1)
            )
            matrix[0][customer, product, period] = 0
            switch_on_a_zero(rng, matrix[0][customer, product], period)
            repair_customer(space, rng, matrix, customer)
            return True
    return False


@kernel
def _leave_undelivered(space: InventorySpace, delivery: tuple[int, int, int]) -> None:
    (customer, product, period), when = delivery, space.plan.when
    for own in range(space.region.periods):
        if when[customer, own, product] == period:
            when[customer, own, product] = space.region.periods
    account(space, customer)


@kernel
def develop(space: InventorySpace, savings: Savings, rng: Rng, matrix: Matrix) -> float:
    """Repair the chromosome, make it the working solution, and return its cost."""
    periods, nodes = space.region.periods, len(space.chosen)
    for customer in range(1, nodes):
        repair_customer(space, rng, matrix, customer)
    for _ in range(_REPAIRS_A_ROW * (nodes - 1) * len(space.region.weights)):
        if not repair_fleet(space, rng, matrix):
            break
    for customer in range(1, nodes):
        while _oversized_period(space, customer) >= 0:
            period = _oversized_period(space, customer)
            among = (0, periods) if period == periods else (period, period + 1)
            _leave_undelivered(space, largest_delivery(space, (customer, customer + 1), among))
    for period in range(periods):
        _route(space, savings, rng, period)
    commit(space)
    return float(space.totals[0].cost)


@kernel
def _route(space: InventorySpace, savings: Savings, rng: Rng, period: int) -> None:
    """Vehicles are drawn at random. If no draw fits, savings decide, and deliveries go."""
    vehicles, nodes = space.region.vehicles, len(space.chosen)
    for _ in range(_ASSIGNMENT_DRAWS if vehicles > 1 else 0):
        clear_period(space, period)
        for customer in range(1, nodes):
            savings.group_of[customer] = below(rng, vehicles)
        vehicle = 0
        while vehicle < vehicles and build_routes(space, savings, period, vehicle, 1)[1]:
            adopt_routes(space, savings, period)
            vehicle += 1
        if vehicle == vehicles:
            return
    clear_period(space, period)
    for customer in range(1, nodes):
        while (
            space.region.distance[0, customer] > space.region.day_end
            and space.deliveries[customer, period].wanted
        ):
            _leave_undelivered(
                space, largest_delivery(space, (customer, customer + 1), (period, period + 1))
            )
    while not build_routes(space, savings, period, EVERYONE, vehicles)[1]:
        _leave_undelivered(space, largest_delivery(space, (1, nodes), (period, period + 1)))
    adopt_routes(space, savings, period)
