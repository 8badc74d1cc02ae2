"""The published rules for batch-delivery, against values worked out from their formulas."""

import itertools

import numpy as np
import pytest

from probes import started
from skerry.datasets import check, generate
from skerry.datasets.batch_delivery import BatchInstance
from skerry.runner import solve
from skerry.solvers.batch_delivery.published import ants as batch_ants
from support import advance


def jobs(*rows, setup_time=0, delivery_cost=0):
    listed = [
        dict(zip(("processing_time", "weight", "due_date"), row, strict=True)) for row in rows
    ]
    return BatchInstance(setup_time=setup_time, delivery_cost=delivery_cost, jobs=listed)


def test_batch_acs_first_pheromone_local_update_and_global_update():
    # The rule takes job 1 first (4/2 against 1/3), which costs 4 x 2 + 1 x 5 = 13.
    search = started(jobs((3, 1, 0), (2, 4, 0)), "acs", ants=30, rho=0.25)
    advance(search, 1)
    ants, tau0 = search.arrays, 1 / (2 * 13)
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
    assert search.arrays.pheromone[first, second] == pytest.approx(0.5 / 26 + 3 / search.cost)


def cheapest_cut(instance, order):
    size = len(order)
    inners = (
        each for count in range(size) for each in itertools.combinations(range(1, size), count)
    )
    cuts = (itertools.pairwise([0, *inner, size]) for inner in inners)
    return min(check(instance, {"batches": [order[a:b] for a, b in each]}).cost for each in cuts)


def test_batch_ants_cut_optimally_and_leave_no_swap_that_helps():
    params, helpful = {"ants": 1, "iterations": 1, "q0": 0, "beta": 0}, 0
    for seed, due_dates in enumerate(["tight", "medium", "loose"] * 8):
        weights = "low" if seed % 2 else "spread"
        instance = generate("batch-delivery", n=7, due_dates=due_dates, weights=weights, seed=seed)
        answer = solve(instance, "acs", params=params)
        order = [job for batch in answer.solution.batches for job in batch]
        assert answer.cost == cheapest_cut(instance, order)
        for at in range(6):
            swapped = [*order[:at], order[at + 1], order[at], *order[at + 2 :]]
            helpful += cheapest_cut(instance, swapped) < answer.cost
    assert helpful == 0


def test_batch_ants_survive_a_cost_of_zero():
    for solver in ("acs", "eas"):
        assert solve(jobs((1, 1, 9), (1, 0, 9), (0, 0, 0)), solver).cost == 0
