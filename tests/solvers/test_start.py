"""`solve` begins from a given solution."""

import json

import pytest

from skerry.datasets import generate
from skerry.datasets.registry import PROBLEM_NAMES
from skerry.runner import solve
from support import CASES, ENGINES, OPTIMA, case


@pytest.mark.parametrize("problem", PROBLEM_NAMES)
def test_no_engine_ends_above_its_start(problem):
    instance = generate(problem)
    good = solve(instance, iterations=30, workers=1)
    for solver in ("auto", *ENGINES):
        answer = solve(instance, solver, start=good.solution, seconds=1e-6, workers=1, seed=1)
        assert answer.cost <= good.cost * (1 + 1e-9), solver


@pytest.mark.parametrize("problem", ["fleet-routing"])
def test_islands_that_divide_the_routes_keep_their_start(problem):
    instance = generate(problem, n=400)
    good = solve(instance, iterations=40, workers=1)
    hurried = {"iterations": 2, "islands": 2, "workers": 1, "migration": {"every": 1}}
    assert solve(instance, **hurried).cost > good.cost
    assert solve(instance, start=good.solution, **hurried).cost <= good.cost * (1 + 1e-9)


@pytest.mark.parametrize("name", ["batch-delivery-6"])
def test_the_command_line_takes_a_start_and_refuses_a_bad_one(name, skerry, write):
    arguments = ("solve", case(name), "--seconds", 1e-6, "--workers", 1, "--start")
    best = CASES / "solutions" / f"{name}.json"
    assert json.loads(skerry(*arguments, best, "--json")[1])["cost"] == OPTIMA[name]
    for more, message in (
        ([write("part.json", {"batches": [[0]]})], "start: the solution is not feasible: missing"),
        (["absent.json"], "start: absent.json"),
        ([best, "--solver", "exact"], "exact cannot begin from a solution"),
    ):
        status, _, messages = skerry(*arguments, *more)
        assert (status, message in messages) == (2, True), messages
