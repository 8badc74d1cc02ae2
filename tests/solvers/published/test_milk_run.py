"""The published rules for milk-run, against values worked out from their formulas."""

import numpy as np
import pytest

from probes import started
from skerry.datasets.milk_run import MilkRunInstance
from skerry.runner import solve
from skerry.solvers.milk_run.published import aari
from support import advance

MILK = {
    "capacity": 60,
    "suppliers": [{"rate": 4}, {"rate": 1}],
    "travel_time": [[0, 5, 3], [3, 0, 2], [4, 3, 0]],
}


@pytest.mark.parametrize(("solver", "share"), [("aari", 1), ("aari-gamma", 0.1)])
def test_aari_rank_based_update(solver, share):
    instance = MilkRunInstance.parse(MILK)
    ants = started(instance, solver, rho=0.9).arrays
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
    assert started(instance, "aari").arrays.visibility[0, 1:] == pytest.approx([1 / 25, 1 / 9])
    assert started(instance, "aari-gamma").arrays.visibility[0, 1:] == pytest.approx(
        [2 / 25, 1 / 9]
    )
    savings = started(instance, "aari", eta="savings", beta=1, g=1, f=3).arrays.visibility
    assert savings[2, 1] == 4 + 5 - 3 + 3 * 1
    assert [aari.default_ants(n) for n in (10, 20, 200, 400)] == [10, 10, 100, 100]
    search = started(instance, "aari")
    advance(search, 1)
    assert search.arrays.tau0[0] == pytest.approx(1 / 9)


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


@pytest.mark.parametrize(
    ("closing", "routes"), [("nothing_fits", [[1, 3], [2]]), ("first_misfit", [[1], [2], [3]])]
)
def test_aari_may_close_a_route_at_the_first_supplier_that_does_not_fit(closing, routes):
    # Supplier 2 is the nearest to the others, and fits beside neither.
    travel = [[0, 1, 2, 3], [1, 0, 1, 2], [2, 1, 0, 1], [3, 2, 1, 0]]
    suppliers = [{"rate": 1}, {"rate": 5}, {"rate": 1}]
    instance = MilkRunInstance.parse(
        {"capacity": 20, "suppliers": suppliers, "travel_time": travel}
    )
    params = {"p0": 1, "ants": 1, "iterations": 1, "closing": closing}
    assert sorted(solve(instance, "aari", params=params).solution.routes) == routes
