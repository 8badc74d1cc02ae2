"""Annealing islands that cool as one population."""

import pickle

import numpy as np
import pytest

from probes import working_genes
from skerry.datasets import check, generate
from skerry.examples import flow_shop
from skerry.runner import solve
from skerry.solvers import find_solver
from support import advance

SUPPLY, MILK_RUN = generate("supplier-scheduling", n=60), generate("milk-run", n=210)
both_problems = pytest.mark.parametrize(
    "instance", [SUPPLY, MILK_RUN], ids=["supplier", "milk-run"]
)


def population(instance, count=2, **settings):
    solver = find_solver(instance.problem, "annealing")
    islands = [solver.search(instance, seed, resample=True, **settings) for seed in range(count)]
    assert all(search.divide(place, count) for place, search in enumerate(islands))
    return islands


def through_ray(share):
    """Arrays that come through Ray are read-only."""
    copied = pickle.loads(pickle.dumps(share))
    for part in copied:
        if isinstance(part, np.ndarray):
            part.flags.writeable = False
    return copied


def test_the_worse_island_goes_on_from_the_working_solution_of_the_better():
    islands = population(SUPPLY)
    for search in islands:
        advance(search, 8, of=1000)
    better, worse = sorted(islands, key=lambda search: search.share().cost)
    genes = working_genes(better)
    # It is still hot, so copying only a new best solution would do nothing.
    assert better.share().cost > max(better.cost, worse.cost)
    assert not better.merge(through_ray(worse.share()))
    assert worse.merge(through_ray(better.share()))
    assert (working_genes(worse) == genes).all()
    assert (working_genes(better) == genes).all()


@both_problems
def test_islands_neither_send_nor_take_until_they_listen(instance):
    early, late = population(instance, effort=0.05, listen_from=0.5)
    advance(early, 1, of=40)
    advance(late, 40)
    assert early.share() is None
    assert not early.merge(late.share())
    advance(early, 1, 20, of=40)
    assert early.merge(late.share())


def test_milk_run_islands_go_on_from_the_better_squeezed_plan():
    islands = population(MILK_RUN, effort=0.2)
    for search in islands:
        advance(search, 4)
    better, worse = sorted((through_ray(each.share()) for each in islands), key=lambda s: s.rank)
    assert better.rank < worse.rank
    for search in islands:
        search.merge(better)
        search.merge(worse)
        assert (search.share().squeezed == better.squeezed).all()
        assert search.cost == check(MILK_RUN, search.best()).cost == min(better.cost, worse.cost)


@both_problems
def test_auto_does_the_same_on_any_number_of_cores(instance):
    one, two = (solve(instance, islands=6, iterations=8, workers=count) for count in (1, 2))
    assert any(arrival.accepted for arrival in one.migrations if arrival.epoch == 1)
    assert (one.solution, one.migrations) == (two.solution, two.migrations)


def test_a_population_beats_independent_islands():
    def total(**migration):
        settings = {"islands": 8, "iterations": 10, "workers": 1, "migration": migration}
        return sum(solve(SUPPLY, seed=seed, **settings).cost for seed in range(3))

    assert total() < total(topology="none")


def test_islands_resample_on_a_problem_of_your_own(tmp_path):
    np.savetxt(
        file := tmp_path / "jobs.txt", np.random.default_rng(0).integers(1, 99, (20, 8)), "%d"
    )

    def taken(**params):
        settings = {"islands": 4, "iterations": 20, "workers": 1, "params": params}
        settings |= {"problem": flow_shop.FLOW_SHOP, "migration": {"every": 1}}
        answer = solve(file, "annealing", **settings)
        assert answer.status == "ok"
        return {arrival.epoch for arrival in answer.migrations if arrival.accepted}

    # Hot chains always differ, so in each of those epochs some island moves.
    assert taken(resample=True, listen_from=0) >= set(range(1, 11))
    assert not taken(resample=True, listen_from=1)
