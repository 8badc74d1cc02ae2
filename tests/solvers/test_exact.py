import math
import time

import numpy as np
import pyarrow.parquet as pq
import pytest

from odd_instances import odd_instance
from skerry.datasets import InputError, generate, read
from skerry.datasets.registry import PROBLEM_NAMES
from skerry.runner import run, solve
from skerry.solvers import Allowance, find_solver, solvers_for
from skerry.solvers.milk_run import fewest_vehicles
from support import OPTIMA, case
from units import in_other_units

every_problem = pytest.mark.parametrize("problem", PROBLEM_NAMES)
TINY = dict(zip(PROBLEM_NAMES, (5, 5, 5, 3, 2), strict=True))


def assert_proves(name, solver):
    answer = solve(case(name), solver)
    assert answer.status == "optimal"
    assert answer.cost == answer.lower_bound == pytest.approx(OPTIMA[name], abs=1e-5)


@pytest.mark.parametrize("name", OPTIMA)
def test_exact_proves_every_optimum(name):
    assert_proves(name, "exact")


@pytest.mark.parametrize("name", [name for name in OPTIMA if name[-1] in "123"])
def test_mip_proves_the_first_three(name):
    assert_proves(name, "mip")


@every_problem
def test_on_tiny_instances_all_solvers_agree_with_exact(problem):
    heuristics, solvable = set(solvers_for(problem)) - {"exact", "mip"}, 0
    for seed in range(40):
        instance = odd_instance(problem, seed, TINY[problem])
        exact, mip = solve(instance, "exact"), solve(instance, "mip")
        assert exact.status == mip.status, (seed, exact.error, mip.error)
        assert exact.status == "optimal" or "proven" in exact.error
        assert mip.cost == pytest.approx(exact.cost, abs=1e-5), seed
        solvable += exact.feasible
        for name in heuristics:
            answer = solve(instance, name, iterations=4, workers=1)
            assert answer.status in ("ok", "infeasible"), (seed, name, answer.error)
            optimum = math.inf if exact.cost is None else exact.cost
            assert not answer.feasible or answer.cost >= optimum - 1e-6, (seed, name)
            assert (answer.lower_bound or 0) <= optimum + 1e-6, (seed, name)
    assert solvable >= 35


@every_problem
def test_units_change_no_proof(problem):
    """Time, load and money each get a factor from 1e-3 to 1e9."""
    rng = np.random.default_rng(0)
    for seed in range(26):
        instance = odd_instance(problem, seed, TINY[problem])
        factors = 10 ** rng.uniform(-3, 9, 3) if seed % 2 else [10.0 ** (seed // 2 - 3)] * 3
        scaled, factor = in_other_units(instance, *factors)
        truth = solve(instance, "exact")
        for solver in ("mip", "exact"):
            answer = solve(scaled, solver)
            assert (answer.status, answer.error) == (truth.status, truth.error), (seed, solver)
            if truth.feasible:
                costs = [answer.cost / factor, answer.lower_bound / factor]
                assert costs == pytest.approx([truth.cost] * 2, rel=1e-9, abs=1e-9), (seed, solver)


def test_a_mip_claims_nothing_where_no_unit_suits_all_its_numbers(caplog):
    instance = read(case("batch-delivery-1")).model_copy(update={"setup_time": 1e12})
    answer = solve(instance, "mip")
    assert (answer.status, answer.lower_bound) == ("ok", None)
    assert "no proof and no lower bound" in caplog.text


def test_a_mip_still_proves_with_huge_numbers_that_mean_no_limit_or_forbidden():
    for seed in range(10):
        document = in_other_units(odd_instance("fleet-routing", 4 + 5 * seed, 5), 1, 1, 1)[0]
        document = document.to_document()
        document["distance"][1][2] = document["distance"][3][1] = 1e9
        document["vehicle_types"][0]["capacity"] = 1e12
        instance = type(read(case("fleet-routing-1"))).parse(document)
        mip, exact = solve(instance, "mip"), solve(instance, "exact")
        assert (mip.status, mip.cost) == (exact.status, pytest.approx(exact.cost)), seed


def test_branch_and_bound_finds_the_optimum_without_its_warm_start():
    for seed in range(40):
        instance = odd_instance("supplier-scheduling", seed, 5)
        search = find_solver(instance.problem, "exact").search(instance)
        list(search.prove())
        assert search.proven
        assert search.cost == pytest.approx(solve(instance, "annealing", iterations=100).cost)


def test_the_bound_on_vehicles_is_never_above_the_optimum_and_often_meets_it():
    instances = [generate("milk-run", n=10, seed=seed) for seed in range(10)]
    instances += [odd_instance("milk-run", seed, 9) for seed in range(60)]
    answers = [answer for each in instances if (answer := solve(each, "exact")).feasible]
    slack = [each.parts["vehicles"] - fewest_vehicles(each.instance) for each in answers]
    assert min(slack) == 0
    assert slack[:10].count(0) >= 3


@pytest.mark.parametrize("solver", ["exact", "mip"])
def test_a_lack_of_solutions_is_proven_not_assumed(solver):
    document = read(case("fleet-routing-1")).to_document()
    document["vehicle_types"] = [{"capacity": 5, "count": 3}]
    document["customers"] = [{"demand": 3} for _ in document["customers"]][:4]
    document["coordinates"] = document["coordinates"][:5]
    answer = solve(type(read(case("fleet-routing-1"))).parse(document), solver)
    assert (answer.status, answer.error) == ("infeasible", "it is proven that no solution exists")


@every_problem
def test_exact_refuses_a_large_instance_and_names_the_alternative(problem):
    with pytest.raises(InputError, match=r"exact cannot take .*limit is.*`mip`"):
        solve(generate(problem, n=30), "exact")


def test_a_mip_that_runs_out_of_time_gives_its_incumbent_and_bound():
    instance = generate("batch-delivery", n=13, due_dates="tight")
    answer = solve(instance, "mip", seconds=2)
    assert answer.status == "ok"
    assert 0 < answer.lower_bound < solve(instance, "exact").cost <= answer.cost


def test_a_mip_stopped_at_a_gap_is_not_called_optimal():
    answer = solve(case("batch-delivery-4"), "mip", params={"gap": 0.8})
    assert answer.status == "ok"
    assert answer.lower_bound < OPTIMA["batch-delivery-4"] <= answer.cost


def test_a_dynamic_programme_stops_at_its_deadline():
    search = find_solver("batch-delivery", "exact").search(generate("batch-delivery", n=18))
    search.step(Allowance(deadline=time.perf_counter()))
    assert (search.exhausted, search.proven, search.lower_bound) == (True, False, None)


def test_a_proven_optimum_becomes_the_best_known(tmp_path):
    weak = {"solver": "acs", "params": {"ants": 1, "iterations": 1, "q0": 0, "beta": 0}}
    experiment = {"instances": [str(case("batch-delivery-2"))], "solvers": [weak, "exact"]}
    results = run(experiment, tmp_path, workers=1)
    for table in (results.runs, pq.read_table(tmp_path / "runs")):
        assert table["best_known"].to_pylist() == [OPTIMA["batch-delivery-2"]] * 2
        assert table["gap"][0].as_py() > table["gap"][1].as_py() == 0
