"""The papers' rules, against values worked out by hand from their formulas."""

import itertools
import math

import numpy as np
import pytest

from skerry.datasets import InputError, check, generate
from skerry.datasets.batch_delivery import BatchInstance
from skerry.datasets.fleet_routing import FleetInstance
from skerry.datasets.inventory_routing import InventoryInstance
from skerry.datasets.milk_run import MilkRunInstance
from skerry.datasets.supplier_scheduling import SupplyInstance
from skerry.runner import solve
from skerry.solvers import find_solver
from skerry.solvers.batch_delivery.published import ants as batch_ants
from skerry.solvers.compiling import compiled
from skerry.solvers.engines.operators import store
from skerry.solvers.fleet_routing.published import acs as fleet_ants
from skerry.solvers.inventory_routing.published import genetic as stock_ga
from skerry.solvers.inventory_routing.published import matrix
from skerry.solvers.milk_run.published import aari
from skerry.solvers.reference import by_reference
from skerry.solvers.shared.chance import best_or_roulette, new_rng, roulette
from skerry.solvers.supplier_scheduling.published import annealing as supply_sa
from skerry.solvers.supplier_scheduling.published import genetic as supply_ga
from skerry.solvers.supplier_scheduling.published import keys
from support import advance

ITERATIVE = [
    ("batch-delivery", "acs"),
    ("batch-delivery", "eas"),
    ("fleet-routing", "acs"),
    ("milk-run", "aari"),
    ("milk-run", "aari-gamma"),
    ("supplier-scheduling", "ga"),
    ("supplier-scheduling", "sa"),
    ("supplier-scheduling", "ga-sa"),
    ("supplier-scheduling", "dga"),
    ("inventory-routing", "ga"),
]
# Kernels that run uncompiled here wrap around on purpose in the random generator.
pytestmark = pytest.mark.filterwarnings("ignore:overflow encountered")


def started(instance, solver, seed=0, **settings):
    return find_solver(instance.problem, solver).search(instance, seed, **settings)


def call(function, search, *arguments):
    """Runs a kernel on a search's space, cached with the method's own sources."""
    space, _, arrays = search.state
    return compiled(function, space, *arguments, owner=type(arrays))(space, *arguments)


def shares(draw, count, draws=6000):
    rng = new_rng(1)
    return np.bincount([draw(rng) for _ in range(draws)], minlength=count) / draws


def test_the_ants_choice_rule():
    weights = np.array([1.0, 3.0, 4.0, 2.0])
    found = shares(lambda rng: best_or_roulette(rng, weights, 4, 0.6), 4)
    assert found == pytest.approx([0.04, 0.12, 0.6 + 0.16, 0.08], abs=0.015)


def jobs(*rows, setup_time=0, delivery_cost=0):
    listed = [
        dict(zip(("processing_time", "weight", "due_date"), row, strict=True)) for row in rows
    ]
    return BatchInstance(setup_time=setup_time, delivery_cost=delivery_cost, jobs=listed)


def test_batch_acs_first_pheromone_local_update_and_global_update():
    # The rule takes job 1 first (4/2 against 1/3), which costs 4 x 2 + 1 x 5 = 13.
    search = started(jobs((3, 1, 0), (2, 4, 0)), "acs", ants=30, rho=0.25)
    advance(search, 1)
    ants, tau0 = search.state[2], 1 / (2 * 13)
    assert ants.tau0[0] == pytest.approx(tau0)
    assert ants.pheromone == pytest.approx(
        np.array([[tau0, tau0], [0.75 * tau0 + 0.25 / 13, tau0]])
    )
    pheromone = np.full((3, 3), 2.0)
    batch_ants.blend_pairs(pheromone, np.array([2, 0, 1]), 0.25, 6.0)
    assert pheromone.tolist() == [[2, 3, 2], [2, 2, 2], [3, 2, 2]]


def test_batch_eas_update():
    pheromone, deposits = np.full((3, 3), 1.0), np.zeros((3, 3))
    batch_ants.deposit(deposits, np.array([0, 1, 2]), 1 / 10)
    batch_ants.deposit(deposits, np.array([1, 2, 0]), 1 / 20)
    batch_ants.elitist_update(pheromone, deposits, 0.75, np.array([0, 1, 2]), 3 / 10)
    expected = np.full((3, 3), 0.25) + np.array([[0, 0.4, 0], [0, 0, 0.45], [0.05, 0, 0]])
    assert pheromone == pytest.approx(expected)
    assert not deposits.any()
    assert batch_ants.elite_weight(batch_ants.GROWING, 15) == pytest.approx(32)
    assert batch_ants.elite_weight(2.5, 15) == 2.5


def test_batch_eas_round():
    # With a single ant, its pair gets 1 / cost and the elite's e / cost.
    search = started(jobs((3, 1, 0), (2, 4, 0)), "eas", ants=1, rho=0.5, elite=2)
    advance(search, 1)
    (first,), (second,) = search.best().batches
    assert search.state[2].pheromone[first, second] == pytest.approx(0.5 / 26 + 3 / search.cost)


def test_batch_ants_cut_their_order_optimally_and_survive_a_cost_of_zero():
    instance = generate("batch-delivery", n=7, due_dates="medium", weights="low", seed=2)
    answer = solve(instance, "acs", params={"ants": 1, "iterations": 1})
    order = [job for batch in answer.solution.batches for job in batch]
    cuts = (
        sorted({0, *inner, 7})
        for size in range(7)
        for inner in itertools.combinations(range(1, 7), size)
    )
    costs = [
        check(instance, {"batches": [order[a:b] for a, b in itertools.pairwise(each)]}).cost
        for each in cuts
    ]
    assert answer.cost == min(costs)
    for solver in ("acs", "eas"):
        assert solve(jobs((1, 1, 9), (1, 0, 9), (0, 0, 0)), solver).cost == 0


FLEET = {
    "coordinates": [[0, 0], [3, 0], [3, 4], [0, 4]],
    "vehicle_types": [{"capacity": 9, "fixed_cost": 20}, {"capacity": 9, "fixed_cost": 25}],
    "customers": [{"demand": 1}, {"demand": 1, "allowed_types": [1]}, {"demand": 1}],
}


def vehicle_for(space, customer, unserved):
    return fleet_ants.choose_vehicle(by_reference(space), customer, unserved)


def test_fleet_acs_takes_the_type_with_most_customers_for_its_fixed_cost():
    search = started(FleetInstance.parse(FLEET), "acs")
    first, zoned, third = search.state[0].network.numbers.argsort()[1:]
    search.state[0].removed[:3] = first, third, zoned
    assert call(vehicle_for, search, first, 3) == 1  # 3 / 25 against 2 / 20
    assert call(vehicle_for, search, first, 2) == 0  # 2 / 25 against 2 / 20
    assert call(vehicle_for, search, zoned, 3) == 1


def test_fleet_acs_pheromone_updates():
    pheromone = np.full((2, 3, 3), 0.2)
    fleet_ants.global_update(pheromone, np.array([-2, 2, -1, 1, 0]), 0.5, 100.0)
    changed = {tuple(arc) for arc in np.argwhere(pheromone != 0.2).tolist()}
    assert changed == {(1, 0, 2), (1, 2, 0), (0, 0, 1), (0, 1, 0)}
    # With the printed tau0, the best routes lose pheromone.
    assert pheromone[1, 0, 2] == pytest.approx(0.1 + 0.005)
    fleet_ants.local_update(pheromone[1], 0, 2, 0.5, 0.2)
    assert pheromone[1, 0, 2] == pytest.approx(0.1525)


@pytest.mark.parametrize(("tau0", "expected"), [(None, 1 / (3 * (25 + 14))), (0.2, 0.2)])
def test_fleet_acs_first_pheromone(tau0, expected):
    square = FLEET | {"coordinates": [[0, 0], [7, 0], [7, 0], [7, 0]]}
    search = started(FleetInstance.parse(square), "acs", tau0=tau0)
    advance(search, 1)
    assert search.state[2].tau0[0] == pytest.approx(expected)


@pytest.mark.parametrize("switch", ["swap", "move", "two_opt", "new_route"])
def test_each_fleet_local_search_improves_on_construction_by_itself(switch):
    none = dict.fromkeys(("swap", "move", "two_opt", "new_route"), False) | {
        "ants": 1,
        "iterations": 1,
    }
    instances = [generate("fleet-routing", n=40, seed=seed) for seed in range(6)]
    gains = [
        solve(each, "acs", params=none).cost - solve(each, "acs", params=none | {switch: True}).cost
        for each in instances
    ]
    assert min(gains) >= 0 < max(gains)


MILK = {
    "capacity": 60,
    "suppliers": [{"rate": 4}, {"rate": 1}],
    "travel_time": [[0, 5, 3], [3, 0, 2], [4, 3, 0]],
}


@pytest.mark.parametrize(("solver", "share"), [("aari", 1), ("aari-gamma", 0.1)])
def test_aari_rank_based_update(solver, share):
    instance = MilkRunInstance.parse(MILK)
    ants = started(instance, solver, rho=0.9).state[2]
    ants.pheromone[:], ants.ranked_costs[:] = 1, np.inf
    # Travel times 15, 11 and 9. The worst of the three ants is not among the two that are ranked.
    for genes, cost in (
        ([0, 1, 0, 2, 0, 0], 70),
        ([0, 1, 2, 0, 0, 0], 60),
        ([0, 2, 1, 0, 0, 0], 80),
    ):
        ants.ranked[-1] = genes
        aari.rank_last(ants.ranked, ants.ranked_costs, cost)
    aari.update(ants, instance.travel_time, np.array([0, 2, 1, 0, 0, 0]))
    best, first, second = 3 / 9, 2 / 11, 1 / 15
    deposits = [
        [0, first + second, best + second],
        [best + second, 0, first],
        [first + second, best, 0],
    ]
    assert ants.pheromone == pytest.approx(0.9 + share * np.array(deposits))


def test_aari_weights_and_defaults():
    instance = MilkRunInstance.parse(MILK)
    assert started(instance, "aari").state[2].appeal[0, 1:] == pytest.approx([1 / 25, 1 / 9])
    assert started(instance, "aari-gamma").state[2].appeal[0, 1:] == pytest.approx([2 / 25, 1 / 9])
    savings = started(instance, "aari", eta="savings", beta=1, g=1, f=3).state[2].appeal
    assert savings[2, 1] == 4 + 5 - 3 + 3 * 1
    assert [aari.default_ants(n) for n in (10, 20, 200, 400)] == [10, 10, 100, 100]
    search = started(instance, "aari")
    advance(search, 1)
    assert search.state[2].tau0[0] == pytest.approx(1 / 9)


def test_aari_two_opt_counts_the_reversed_legs():
    travel = np.array([[0, 5, 3], [3, 0, 2], [4, 3, 0]], dtype=float)
    stops = np.array([0, 1, 2, 0])
    assert aari.two_opt(travel, stops, 2)
    assert stops.tolist() == [0, 2, 1, 0]
    travel[2, 1], stops = 6, np.array([0, 1, 2, 0])
    assert not aari.two_opt(travel, stops, 2)


def test_aari_adds_again_once_a_route_is_shortened():
    # Greedily 1, 2 takes 12 and is full. Turned round it takes 6, which leaves room for 3.
    travel = [[0, 1, 2, 3], [2, 0, 1, 2], [10, 2, 0, 9], [1, 9, 9, 0]]
    instance = MilkRunInstance.parse(
        {"capacity": 24, "suppliers": [{"rate": 1}] * 3, "travel_time": travel}
    )
    answer = solve(instance, "aari", params={"p0": 1, "ants": 1, "iterations": 1})
    assert answer.solution.routes == [[2, 1, 3]]


SUPPLY = {
    "distance": [[0, 1, 1], [1, 0, 1], [1, 1, 0]],
    "vehicles": [{"capacity": 6}, {"capacity": 2}],
    "orders": [{"volume": volume, "processing_time": [1, 1]} for volume in (2, 1, 3, 2, 1)],
}


def decoded(space, chromosome, genes):
    keys.decode(by_reference(space), chromosome)
    store(by_reference(space), genes)


def test_random_keys_decode_as_described():
    search = started(SupplyInstance.parse(SUPPLY), "ga")
    chromosome = np.array([[0.9, 1.5, 0.1, 1.2, 1.7], [0.1, 0.2, 1.3, 0.4, 0.5]])
    call(decoded, search, chromosome, search.elite.genes)
    # Order 2 is too large for vehicle 1. It fills the first trip, beside order 0 of its supplier.
    solution = search.codec.decode(search.elite.genes)
    assert solution.production == [[2, 0], [3, 1, 4]]
    assert solution.trips == [[[0, 2, 1], [3, 4]], []]


def test_supply_ga_operators_and_roulette():
    mother, father, child = np.zeros((2, 4)), np.ones((2, 4)), np.empty((2, 4))
    keys.cross_at(mother, father, 1, child)
    keys.swap_columns(child, 0, 2)
    assert child.tolist() == [[1, 1, 0, 1]] * 2
    weights = np.empty(3)
    supply_ga.selection_weights(np.array([10.0, 20.0, 20.0]), weights)
    assert shares(lambda rng: roulette(rng, weights, 3), 3) == pytest.approx(
        [0.5, 0.25, 0.25], abs=0.02
    )


def test_supply_sa_cools_in_a_line_and_stops_at_zero():
    search, temperatures = started(generate("supplier-scheduling", n=6), "sa"), []
    while not search.converged:
        temperatures.append(supply_sa.temperature_now(search.state[2]))
        advance(search, 1)
    assert temperatures == list(range(2000, 0, -40))
    assert supply_sa.acceptance(100, 2000) == pytest.approx(math.exp(-0.05))
    assert (supply_sa.acceptance(-1, 0), supply_sa.acceptance(1, 0)) == (1, 0)


def test_ga_hands_over_to_sa_after_n1_idle_generations_and_stops_after_n2():
    # Without crossover and mutation, only the annealing can improve the population.
    frozen = {"population": 4, "crossover": 0, "mutation": 0, "n2": 5}
    instance = generate("supplier-scheduling", n=30)
    assert solve(instance, "ga", params=frozen).iterations == 5
    search = started(instance, "ga-sa", n1=3, **frozen)
    costs = advance(search, 3)
    population = search.state[2]
    assert costs[0] == costs[1] > costs[2] == population.costs.min() == population.chain.costs[1]
    assert (population.costs == costs[2]).sum() == 1
    assert population.countdown[0] == 5
    with pytest.raises(InputError, match=r"n2 \(5\) must exceed n1 \(5\)"):
        started(instance, "ga-sa", n1=5, n2=5)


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
    call(repair_one, started(stock([[10, 10]], **limit), "ga"), new_rng(0), genes, draws)
    assert genes[1].tolist() == [[1, 1]]


def test_inventory_ga_repair_2_moves_the_largest_delivery_of_a_full_period():
    search = started(stock([[10, 0], [12, 0]], capacity=15), "ga")
    genes, draws = np.array([[[0, 0]], [[1, 0]], [[1, 0]]]), np.zeros((3, 1, 2))
    assert call(repair_two, search, new_rng(0), genes, draws)
    assert genes[1:].tolist() == [[[1, 0]], [[0, 1]]]
    assert not call(repair_two, search, new_rng(0), genes, draws)


def test_inventory_ga_crossover_takes_whole_rows_with_their_draws():
    population = started(generate("inventory-routing", n=10), "ga", population=2).state[2]
    population.genes[1], population.draws[1] = 1, 0.5
    stock_ga.cross_rows(new_rng(0), population, 0, 1, 2)
    assert set(population.genes[2].sum(axis=2).ravel()) == {0, 5}
    assert (population.draws[2] == population.genes[2] / 2).all()


@pytest.mark.parametrize(("problem", "solver"), ITERATIVE)
def test_a_published_method_takes_a_migrant_and_resumes_from_its_state(problem, solver):
    instance = generate(
        problem, n=20, **({"due_dates": "tight"} if problem == "batch-delivery" else {})
    )
    migrant = solve(instance, "annealing", iterations=50).solution
    alone, twin, host = (started(instance, solver, seed) for seed in (0, 1, 2))
    advance(alone, 2)
    twin.restore(alone.save())
    host.restore(alone.save())
    assert host.receive(migrant)
    assert host.cost == pytest.approx(check(instance, migrant).cost)
    for search in (alone, twin, host):
        advance(search, 3)
    # The first two arrays are the best solution and its cost, which a migrant changes anyway.
    assert alone.save()[2:] == twin.save()[2:] != host.save()[2:]


@pytest.mark.parametrize(
    ("problem", "solver", "iterations"),
    [
        ("batch-delivery", "acs", 30),
        ("fleet-routing", "acs", 200),
        ("milk-run", "aari", 16),
        ("inventory-routing", "ga", 50),
    ],
)
def test_with_no_budget_a_method_stops_by_its_papers_rule(problem, solver, iterations):
    assert solve(generate(problem, n=8), solver).iterations == iterations
    assert (
        solve(generate(problem, n=8), solver, iterations=iterations + 1).iterations
        == iterations + 1
    )
