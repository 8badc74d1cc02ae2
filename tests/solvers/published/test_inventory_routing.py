"""The published rules for inventory-routing, against values worked out from their formulas."""

import numpy as np
import pytest

from probes import call_method, started
from skerry.datasets import generate
from skerry.datasets.inventory_routing import InventoryInstance
from skerry.runner import solve
from skerry.solvers.inventory_routing.published import genetic as stock_ga
from skerry.solvers.inventory_routing.published import matrix
from skerry.solvers.linking import by_reference
from skerry.solvers.shared.rng import new_rng


def stock(demands, capacity=100, storage=100, holding=0.1, backlog=5, count=1):
    customers = [
        {
            "demand": [[each] for each in row],
            "storage": storage,
            "holding_cost": [holding],
            "backlog_cost": backlog,
        }
        for row in demands
    ]
    fleet = {"count": count, "capacity": capacity, "fixed_cost": 10, "distance_cost": 1, "speed": 1}
    limits = {"due_time": 99, "day_end": 99, "lateness_cost": 0, "product_weights": [1]}
    places = {"coordinates": [[0, 0]] + [[5, 0]] * len(demands), "periods": len(demands[0])}
    return InventoryInstance.parse({"vehicles": fleet, "customers": customers} | limits | places)


@pytest.mark.parametrize(
    ("instance", "delivered_in"),
    [
        # A trip costs 20. Holding 10 units for a period costs 1, and their backlog 50.
        (stock([[10, 10, 10]]), [[0, 0, 0]]),
        (stock([[10, 10, 10]], storage=10), [[0, 0, 2]]),
        (stock([[10, 10, 10]], capacity=25), [[0, 0, 2]]),
        (stock([[10, 10, 10]], holding=2.1), [[0, 1, 2]]),
        (stock([[3, 10, 0]]), [[1, 1, 2]]),
        (stock([[10, 0], [12, 0]], capacity=12), [[1, 1], [0, 1]]),
    ],
)
def test_the_constructive_heuristic_weighs_backlog_and_stock_against_trips(instance, delivered_in):
    found = solve(instance, "constructive").solution.delivered_in
    assert [[when for (when,) in rows] for rows in found] == delivered_in


def test_inventory_ga_decodes_a_row_and_selects_by_rank():
    when = np.empty(7, dtype=np.int64)
    matrix.decode_row(np.array([0, 1, 0, 0, 1, 0, 0]), np.array([0, 0.5, 0, 0, 0.4, 0, 0]), when)
    assert when.tolist() == [1, 1, 1, 4, 4, 4, 7]
    assert stock_ga.rank_probabilities(4) == pytest.approx([0.4, 0.3, 0.2, 0.1])


def repair_one(space, rng, genes, draws):
    matrix.repair_customer(by_reference(space), rng, (genes, draws), 1)


def repair_two(space, rng, genes, draws):
    for customer in range(1, len(genes)):
        matrix.repair_customer(by_reference(space), rng, (genes, draws), customer)
    return matrix.repair_fleet(by_reference(space), rng, (genes, draws))


@pytest.mark.parametrize("limit", [{"capacity": 15}, {"storage": 5}])
def test_inventory_ga_repair_1_splits_a_delivery_that_is_too_large(limit):
    genes, draws = np.array([[[0, 0]], [[1, 0]]]), np.full((2, 1, 2), 0.99)
    call_method(repair_one, started(stock([[10, 10]], **limit), "ga"), new_rng(0), genes, draws)
    assert genes[1].tolist() == [[1, 1]]


def test_inventory_ga_repair_2_moves_the_largest_delivery_of_a_full_period():
    search = started(stock([[10, 0], [12, 0]], capacity=15), "ga")
    genes, draws = np.array([[[0, 0]], [[1, 0]], [[1, 0]]]), np.zeros((3, 1, 2))
    assert call_method(repair_two, search, new_rng(0), genes, draws)
    assert genes[1:].tolist() == [[[1, 0]], [[0, 1]]]
    assert not call_method(repair_two, search, new_rng(0), genes, draws)


def test_inventory_ga_crossover_takes_whole_rows_with_their_draws():
    population = started(generate("inventory-routing", n=10), "ga", population=2).arrays
    population.genes[1], population.draws[1] = 1, 0.5
    with np.errstate(over="ignore"):
        stock_ga.cross_rows(new_rng(0), population, (0, 1), (2, 3))
    assert set(population.genes[2].sum(axis=2).ravel()) == {0, 5}
    assert (population.draws[2] == population.genes[2] / 2).all()
    assert (population.genes[2, 1:] + population.genes[3, 1:] == 1).all()


def test_inventory_gas_covering_start_has_no_backlog_where_there_is_room():
    instance = stock([[10] * 6] * 8, capacity=1000)
    params = {"population": 3, "generations": 1}
    assert solve(instance, "ga", params=params).parts["backlog"] > 0
    assert solve(instance, "ga", params=params | {"start": "covering"}).parts["backlog"] == 0


def test_the_generators_speed_and_holding_by_weight():
    instance = generate("inventory-routing", n=300, speed=20, holding="by_weight")
    holding = np.mean([each.holding_cost for each in instance.customers], axis=0)
    assert holding == pytest.approx([0.025, 0.075], rel=0.05)
    assert instance.vehicles.speed == 20 and "speed=20,holding" in instance.name
