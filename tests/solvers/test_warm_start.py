import math
import time

import pytest

from odd_instances import odd_instance
from skerry.datasets import generate, read
from skerry.datasets.registry import PROBLEM_NAMES
from skerry.runner import solve
from skerry.solvers import Allowance, find_solver
from skerry.solvers.compiling import no_compiling
from skerry.solvers.methods import exact, warm_start
from support import OPTIMA, case

every_problem = pytest.mark.parametrize("problem", PROBLEM_NAMES)
LARGEST = dict(zip(PROBLEM_NAMES, (18, 18, 18, 10, 7), strict=True))


def test_exact_has_the_optimum_that_auto_finds_at_once_before_its_proof_has_begun(monkeypatch):
    """A step of no length makes one of the proof's 256 pieces, on any machine."""
    instance = generate("batch-delivery", n=13, due_dates="tight")
    proof = solve(instance, "exact")
    monkeypatch.setattr(exact, "STEP_SECONDS", 0.0)
    search = find_solver(instance.problem, "exact").search(instance)
    search.step(Allowance())
    assert (search.exhausted, search.proven, search.lower_bound) == (False, False, None)
    assert (proof.status, proof.cost) == ("optimal", search.cost)


@every_problem
def test_exact_with_no_time_still_gives_a_solution_and_claims_nothing(problem):
    search = find_solver(problem, "exact").search(generate(problem, n=LARGEST[problem]))
    with no_compiling():
        search.step(Allowance(deadline=time.perf_counter()))
    assert search.cost < math.inf and not search.proven


def test_a_tiny_instance_is_proven_without_auto(monkeypatch):
    monkeypatch.delattr(warm_start, "find_solver")
    assert solve(generate("batch-delivery", n=10), "exact").status == "optimal"


def test_the_warm_start_keeps_to_its_share_of_the_time(monkeypatch):
    start, ticks = warm_start.WarmStart(generate("batch-delivery", n=12), 256), iter(range(1000))
    with monkeypatch.context() as patch:
        patch.setattr(time, "perf_counter", lambda: next(ticks))
        assert start.run(deadline=100) is not None
    assert next(ticks) == 21


@every_problem
def test_highs_starts_from_the_solution_of_auto(problem):
    """Allowed no node, HiGHS finds nothing by itself."""
    instance = read(case(f"{problem}-3"))
    search = find_solver(problem, "mip").search(instance, warm_start=True)
    search.start_warm(math.inf)
    model = search._model
    model.start = search.best()
    model.highs.setOptionValue("mip_max_nodes", 0)
    model.optimise()
    search = find_solver(problem, "mip").search(instance)
    while not model.found.empty():
        search.consider(model.solution(model.found.get()))
    assert search.cost == pytest.approx(OPTIMA[f"{problem}-3"], abs=1e-5)


@every_problem
def test_a_poor_start_changes_no_proof_and_no_bound(problem, monkeypatch):
    def first_solution(self, deadline):
        self._auto.step(Allowance(deadline=0.0))
        return self._auto.best()

    monkeypatch.setattr(warm_start.WarmStart, "run", first_solution)
    size, poor = dict(zip(PROBLEM_NAMES, (5, 5, 5, 3, 2), strict=True))[problem], 0
    for seed in range(12):
        instance = odd_instance(problem, seed, size)
        truth, mip = solve(instance, "exact"), solve(instance, "mip", params={"warm_start": True})
        assert mip.status == truth.status, seed
        if truth.feasible:
            assert [mip.cost, mip.lower_bound] == pytest.approx([truth.cost] * 2, abs=1e-5), seed
            first = warm_start.WarmStart(instance, 1)
            first.run(0.0)
            poor += first._auto.cost > truth.cost + 1e-5
    assert poor
