import math
import pickle

import pytest

from odd_instances import odd_instance
from probes import working_genes
from skerry.datasets import check, generate, read
from skerry.datasets.registry import PROBLEM_NAMES
from skerry.runner import solve
from skerry.solvers import Allowance, find_solver
from support import ENGINES, OPTIMA, advance, case

every_engine = pytest.mark.parametrize("engine", ENGINES)
every_problem = pytest.mark.parametrize("problem", PROBLEM_NAMES)


@every_engine
@pytest.mark.parametrize("name", OPTIMA)
def test_each_engine_finds_each_optimum(name, engine):
    instance, iterations = read(case(name)), 1500
    search = find_solver(instance.problem, engine).search(instance)
    for iteration in range(iterations):
        if advance(search, 1, iteration, of=iterations)[0] < OPTIMA[name] + 1e-5:
            break
    verdict = check(instance, search.best())
    assert verdict.feasible
    assert verdict.cost == pytest.approx(OPTIMA[name], abs=1e-5)


@every_engine
@every_problem
def test_results_on_odd_instances_pass_the_checker(problem, engine):
    statuses = [
        solve(odd_instance(problem, seed, 12), engine, iterations=6, seed=seed).status
        for seed in range(48)
    ]
    assert set(statuses) <= {"ok", "infeasible"}
    assert statuses.count("ok") >= 40


@every_engine
@every_problem
def test_a_migrant_changes_what_the_receiver_does_next(problem, engine):
    factors = {"n": 300, "due_dates": "tight"} if problem == "batch-delivery" else {"n": 100}
    instance = generate(problem, **factors)
    migrant = solve(instance, "annealing", iterations=40).solution

    def receiver():
        search = find_solver(problem, engine).search(instance, seed=1, effort=0.002)
        advance(search, 3, of=100)
        return search

    def next_working_solutions(search):
        """What the search works on, as opposed to the best that it merely remembers."""
        seen = []
        for iteration in range(3, 12):
            advance(search, 1, iteration, of=100)
            seen.append(working_genes(search).tolist())
        return seen

    alone, twin, host = receiver(), receiver(), receiver()
    assert host.cost > check(instance, migrant).cost
    assert host.receive(migrant)
    if (problem, engine) == ("batch-delivery", "annealing"):
        # This chain at once improves the migrant by stretches of its own solution.
        assert check(instance, host.best()).cost == host.cost < check(instance, migrant).cost
    else:
        assert host.cost == pytest.approx(check(instance, migrant).cost)
    undisturbed = next_working_solutions(alone)
    assert next_working_solutions(twin) == undisturbed
    assert next_working_solutions(host) != undisturbed


def test_a_worse_migrant_leaves_a_trail_joins_a_population_and_passes_a_chain_by():
    instance = generate("fleet-routing", n=60)
    migrant = solve(instance, "annealing", iterations=1, params={"effort": 0}, seed=9).solution
    searches = {name: find_solver("fleet-routing", name).search(instance) for name in ENGINES}
    searches["annealing"] = find_solver("fleet-routing", "annealing").search(instance, crossings=0)
    searches["genetic"] = find_solver("fleet-routing", "genetic").search(instance, population=99)
    for search in searches.values():
        advance(search, 5)
    costs = [search.cost for search in searches.values()]
    trail = searches["colony"].arrays.ant.pheromone.copy()

    assert [search.receive(migrant) for search in searches.values()] == [True, True, False]
    assert [search.cost for search in searches.values()] == costs
    assert (searches["colony"].arrays.ant.pheromone > trail).any()
    assert not searches["genetic"].receive(migrant)


@every_engine
@every_problem
def test_a_restored_search_goes_on_as_if_nothing_had_happened(problem, engine):
    instance, solver = generate(problem, n=40), find_solver(problem, engine)
    original = solver.search(instance, seed=3, effort=0.1)
    advance(original, 6, of=12)
    restored = solver.search(instance, seed=4, effort=0.1)
    restored.restore(pickle.loads(pickle.dumps(original.save())))
    assert advance(restored, 6, start=6) == advance(original, 6, start=6)
    assert restored.save() == original.save()


@every_engine
@every_problem
def test_a_deadline_that_has_passed_still_leaves_a_solution(problem, engine):
    instance = generate(problem, n=30)
    search = find_solver(problem, engine).search(instance)
    assert search.cost == math.inf
    assert search.best() is None
    search.step(Allowance(deadline=0))
    assert check(instance, search.best()).cost == pytest.approx(search.cost)
