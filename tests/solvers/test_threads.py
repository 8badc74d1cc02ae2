"""`solve` hosts its workers in threads. No test here has Ray open."""

import time

import numpy as np
import pytest

from skerry.datasets import generate
from skerry.datasets.registry import PROBLEM_NAMES
from skerry.runner import solve
from skerry.solvers.clock import clock
from skerry.solvers.compiling import compiled
from skerry.solvers.fleet_routing import roads
from support import ENGINES


@pytest.mark.parametrize("problem", PROBLEM_NAMES)
def test_threads_give_what_one_worker_gives(problem):
    settings = {"islands": 5, "iterations": 12, "migration": {"every": 2}}
    one, three = (
        solve(generate(problem, n=30), ENGINES, params={"effort": 0.1}, workers=count, **settings)
        for count in (1, 3)
    )
    assert (one.cores, three.cores) == (1, 3)
    assert (one.cost, one.solution, one.migrations) == (
        three.cost,
        three.solution,
        three.migrations,
    )
    untimed = [[row._replace(seconds=0) for row in each.traces] for each in (one, three)]
    assert untimed[0] == untimed[1]


def test_fleet_threads_share_one_copy_of_the_distances(monkeypatch):
    made, distance_matrix = [], roads.distance_matrix
    monkeypatch.setattr(
        roads, "distance_matrix", lambda *given: made.append(1) or distance_matrix(*given)
    )
    assert solve(generate("fleet-routing", n=400), iterations=1, islands=4, workers=4).cores == 4
    assert len(made) == 1


def read_clock(into):
    into[0] = clock()


def test_kernels_read_pythons_clock_and_release_the_gil():
    kernel, reading = compiled(read_clock, np.zeros(1)), np.zeros(1)
    before = time.perf_counter()
    kernel(reading)
    assert before - 1e-6 <= reading[0] <= time.perf_counter() + 1e-6
    assert kernel.targetoptions["nogil"]
