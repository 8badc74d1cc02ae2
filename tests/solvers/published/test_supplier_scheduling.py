"""The published rules for supplier-scheduling, against values worked out from their formulas."""

import math

import numpy as np
import pytest

from probes import call_method, draw_shares, started
from skerry.datasets import InputError, generate
from skerry.datasets.supplier_scheduling import SupplyInstance
from skerry.runner import solve
from skerry.solvers.engines.operators import store
from skerry.solvers.linking import by_reference
from skerry.solvers.shared.rng import roulette
from skerry.solvers.supplier_scheduling.published import annealing as supply_sa
from skerry.solvers.supplier_scheduling.published import genetic as supply_ga
from skerry.solvers.supplier_scheduling.published import keys
from skerry.solvers.supplier_scheduling.published.bounds import instant_transport_bound
from support import advance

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
    call_method(decoded, search, chromosome, search.elite.genes)
    # Order 2 is too large for vehicle 1. It fills the first trip, beside order 0 of its supplier.
    solution = search.codec.decode(search.elite.genes)
    assert solution.production == [[2, 0], [3, 1, 4]]
    assert solution.trips == [[[0, 2, 1], [3, 4]], []]


@pytest.mark.parametrize(
    ("times", "trips"),
    [
        # The first is back at 11. With a second that is ready at t, both are back at t + 5. That
        # delays the first by t - 6, and saves the second 16 - t, which is as much at t = 11.
        ([6, 5], [[0, 1]]),
        ([6, 6], [[0], [1]]),
        # Two aboard count twice: 2 (t - 6) against 16 - t, which is as much at t = 9.33.
        ([3, 3, 3], [[0, 1, 2]]),
        ([3, 3, 4], [[0, 1], [2]]),
    ],
)
def test_an_order_joins_a_trip_only_if_that_saves_more_than_it_delays(times, trips):
    orders = [{"volume": 1, "processing_time": [time]} for time in times]
    document = {"distance": [[0, 5], [5, 0]], "vehicles": [{"capacity": 9}], "orders": orders}
    search = started(SupplyInstance.parse(document), "ga")
    chromosome = np.array([np.arange(len(times)) / 10] * 2)
    call_method(decoded, search, chromosome, search.elite.genes)
    assert search.codec.decode(search.elite.genes).trips == [trips]


def test_the_instant_transport_bound_is_the_optimum_where_transport_is_instant():
    for seed in range(5):
        instance = generate("supplier-scheduling", n=5, suppliers=2, vehicles=2, seed=seed)
        instant = instance.model_copy(update={"distance": 0 * instance.distance})
        bound = instant_transport_bound(instance)
        assert solve(instant, "exact").cost == bound < solve(instance, "exact").cost


def test_supply_ga_operators_and_roulette():
    mother, father, child = np.zeros((2, 4)), np.ones((2, 4)), np.empty((2, 4))
    keys.cross_at(mother, father, 1, child)
    keys.swap_columns(child, 0, 2)
    assert child.tolist() == [[1, 1, 0, 1]] * 2
    weights = np.empty(3)
    supply_ga.selection_weights(np.array([10.0, 20.0, 20.0]), weights)
    assert draw_shares(lambda rng: roulette(rng, weights, 3), 3) == pytest.approx(
        [0.5, 0.25, 0.25], abs=0.02
    )


def test_supply_sa_cools_in_a_line_and_stops_at_zero():
    search, temperatures = started(generate("supplier-scheduling", n=6), "sa"), []
    while not search.converged:
        temperatures.append(supply_sa.temperature_now(search.arrays))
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
    population = search.arrays
    assert costs[0] == costs[1] > costs[2] == population.costs.min() == population.chain.costs[1]
    assert (population.costs == costs[2]).sum() == 1
    assert population.countdown[0] == 5
    with pytest.raises(InputError, match=r"n2 \(5\) must exceed n1 \(5\)"):
        started(instance, "ga-sa", n1=5, n2=5)
