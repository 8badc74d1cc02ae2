"""The engines on routing instances with depots, shifts, roads, loads, prizes and shipments."""

import pytest
from rich_routing import FEATURES, optimum_by_enumeration, planted, rich_document, some_features

from skerry.datasets.fleet_routing import FleetInstance
from skerry.datasets.fleet_routing.checker import check
from skerry.solvers.fleet_routing import SOLVERS
from support import advance

BY_NAME = {solver.name: solver for solver in SOLVERS}
ENGINES = ["annealing", "genetic", "colony"]


def checked_cost(instance, search):
    verdict = check(instance, search.best())
    assert verdict.violations == []
    assert search.cost == pytest.approx(verdict.cost, rel=1e-9)
    return verdict.cost


def reaches(instance, engine, optimum, iterations=150):
    search = BY_NAME[engine].search(instance, 0)
    for iteration in range(iterations):
        if advance(search, 1, iteration, iterations)[0] <= optimum * (1 + 1e-9):
            return checked_cost(instance, search) == pytest.approx(optimum, rel=1e-9)
    return False


MIXES = [[name] for name in FEATURES] + [some_features(seed) for seed in range(150)]


def test_engines_reach_the_optimum_with_any_mix_of_features():
    missed = []
    for seed, features in enumerate(MIXES):
        instance = FleetInstance.parse(rich_document(seed, features))
        optimum = optimum_by_enumeration(instance)
        missed += [(seed, each) for each in ENGINES if not reaches(instance, each, optimum)]
    assert missed == []


@pytest.mark.parametrize("engine", ENGINES)
def test_engines_beat_a_planted_plan_at_the_cost_that_the_checker_gives(engine):
    for seed in range(25):
        document, known = planted(seed, some_features(seed), customers=40)
        instance = FleetInstance.parse(document)
        search = BY_NAME[engine].search(instance, seed)
        advance(search, 25)
        assert checked_cost(instance, search) <= check(instance, known).cost, seed
