"""The plain cost and constraints of inventory-routing."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

from skerry.datasets.inventory_routing.model import InventoryInstance, InventorySolution
from skerry.datasets.verdict import Verdict, exceeds, over_limit, unknown_items


class Account(NamedTuple):
    """One customer's amounts, each by period and product. Stock is net, at the period's end."""

    delivered: list[list[float]]
    stock: list[list[float]]


class Tour(NamedTuple):
    period: int
    customers: list[int]
    arrivals: list[float]
    length: float
    load: float


def accounts(instance: InventoryInstance, solution: InventorySolution) -> dict[int, Account]:
    periods, products = range(instance.periods), range(len(instance.product_weights))
    result = {}
    for number, customer in enumerate(instance.customers, start=1):
        delivered = [[0.0 for _ in products] for _ in periods]
        stock = [[0.0 for _ in products] for _ in periods]
        for period in periods:
            for product, when in enumerate(solution.delivered_in[number - 1][period]):
                amount = customer.demand[period][product]
                if when is not None:
                    delivered[when][product] += amount
                # A demand counts only while it is early or late. A running total would leave
                # rounding errors where the stock should be exactly 0.
                for held in range(period if when is None else when, period):
                    stock[held][product] += amount
                for owed in range(period, instance.periods if when is None else when):
                    stock[owed][product] -= amount
        result[number] = Account(delivered, stock)
    return result


def weight(instance: InventoryInstance, amounts: list[float]) -> float:
    pairs = zip(amounts, instance.product_weights, strict=True)
    return math.fsum(max(0.0, amount) * unit for amount, unit in pairs)


def tours(
    instance: InventoryInstance, solution: InventorySolution, books: dict[int, Account]
) -> Iterator[Tour]:
    for period, routes in enumerate(solution.routes):
        for route in routes:
            so_far = accumulate(instance.leg(*pair) for pair in pairwise([0, *route]))
            arrivals = [distance / instance.vehicles.speed for distance in so_far]
            load = math.fsum(weight(instance, books[each].delivered[period]) for each in route)
            yield Tour(period, route, arrivals, instance.round_trip(route), load)


def lateness(instance: InventoryInstance, tour: Tour, books: dict[int, Account]) -> float:
    total = 0.0
    for number, arrival in zip(tour.customers, tour.arrivals, strict=True):
        demand = instance.customers[number - 1].demand[tour.period]
        delivered = books[number].delivered[tour.period]
        at_stake = sum(own for own, amount in zip(demand, delivered, strict=True) if amount > 0)
        total += instance.lateness_cost * max(0.0, arrival - instance.due_time) * at_stake
    return total


def check(instance: InventoryInstance, solution: InventorySolution) -> Verdict:
    if broken := list(_malformed(instance, solution)):
        return Verdict(None, violations=broken)
    books, fleet = accounts(instance, solution), instance.vehicles
    driven = list(tours(instance, solution, books))
    holding = backlog = 0.0
    for customer, account in zip(instance.customers, books.values(), strict=True):
        for stocks in account.stock:
            for stock, holding_cost in zip(stocks, customer.holding_cost, strict=True):
                holding += holding_cost * max(0.0, stock)
                backlog += customer.backlog_cost * max(0.0, -stock)
    parts = {
        "transport": math.fsum(fleet.fixed_cost + fleet.distance_cost * t.length for t in driven),
        "holding": holding,
        "backlog": backlog,
        "lateness": math.fsum(lateness(instance, tour, books) for tour in driven),
    }
    violations = [each for tour in driven for each in _tour_violations(instance, tour)]
    for period, routes in enumerate(solution.routes):
        violations += _period_violations(instance, period, routes, books)
    return Verdict(math.fsum(parts.values()), parts, violations)


def _malformed(instance: InventoryInstance, solution: InventorySolution) -> Iterator[str]:
    if len(solution.routes) != instance.periods:
        yield f"shape: routes has {len(solution.routes)} lists for {instance.periods} periods"
    customers, products = len(instance.customers), len(instance.product_weights)
    shape = [list(map(len, rows)) for rows in solution.delivered_in]
    if shape != [[products] * instance.periods] * customers:
        yield (
            f"shape: delivered_in must be {customers} customers by {instance.periods} periods "
            f"by {products} products"
        )
    visited = (number for routes in solution.routes for route in routes for number in route)
    yield from unknown_items("customer", visited, range(1, customers + 1))
    named = (
        when for rows in solution.delivered_in for row in rows for when in row if when is not None
    )
    yield from unknown_items("period", named, range(instance.periods))


def _tour_violations(instance: InventoryInstance, tour: Tour) -> Iterator[str]:
    name = f"the route {tour.customers} in period {tour.period}"
    if not tour.customers:
        yield f"empty route: period {tour.period} has a route with no customers"
    yield from over_limit(f"capacity: {name} carries", tour.load, instance.vehicles.capacity)
    if tour.customers and exceeds(last := tour.arrivals[-1], instance.day_end):
        yield f"day_end: {name} makes its last call at {last:.12g}, after {instance.day_end:.12g}"


def _period_violations(
    instance: InventoryInstance, period: int, routes: list[list[int]], books: dict[int, Account]
) -> Iterator[str]:
    if len(routes) > instance.vehicles.count:
        yield f"count: period {period} has {len(routes)} routes, above {instance.vehicles.count}"
    visits = Counter(number for route in routes for number in route)
    for number, customer in enumerate(instance.customers, start=1):
        where = f"customer {number} in period {period}"
        if visits[number] > 1:
            yield f"repeated visit: {where} is visited {visits[number]} times"
        if not visits[number] and any(books[number].delivered[period]):
            yield f"missing visit: {where} has a delivery, but is on no route"
        stored = weight(instance, books[number].stock[period])
        yield from over_limit(f"storage: {where} holds", stored, customer.storage)
