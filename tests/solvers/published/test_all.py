"""What all the iterative published methods have in common."""

import numpy as np
import pytest

from probes import draw_shares, started
from skerry.datasets import check, generate
from skerry.datasets.errors import InputError
from skerry.runner import solve
from skerry.solvers import find_solver
from skerry.solvers.shared.rng import best_or_roulette
from support import advance

ITERATIVE = [
    ("batch-delivery", "acs"),
    ("batch-delivery", "eas"),
    ("fleet-routing", "acs"),
    ("milk-run", "aari"),
    ("milk-run", "aari-gamma"),
    ("supplier-scheduling", "ga"),
    ("supplier-scheduling", "sa"),
    ("supplier-scheduling", "ga-sa"),
    ("supplier-scheduling", "dga"),
    ("inventory-routing", "ga"),
]


def test_the_ants_choice_rule():
    weights = np.array([1.0, 3.0, 4.0, 2.0])
    found = draw_shares(lambda rng: best_or_roulette(rng, weights, 4, 0.6), 4)
    assert found == pytest.approx([0.04, 0.12, 0.6 + 0.16, 0.08], abs=0.015)


@pytest.mark.parametrize(("problem", "solver"), ITERATIVE)
def test_a_published_method_takes_a_migrant_and_resumes_from_its_state(problem, solver):
    instance = generate(
        problem, n=20, **({"due_dates": "tight"} if problem == "batch-delivery" else {})
    )
    migrant = solve(instance, "annealing", iterations=50).solution
    alone, twin, host = (started(instance, solver, seed) for seed in (0, 1, 2))
    advance(alone, 2)
    twin.restore(alone.save())
    host.restore(alone.save())
    assert host.receive(migrant)
    assert host.cost == pytest.approx(check(instance, migrant).cost)
    for search in (alone, twin, host):
        advance(search, 3)
    # The first two arrays are the best solution and its cost, which a migrant changes anyway.
    assert alone.save()[2:] == twin.save()[2:] != host.save()[2:]


@pytest.mark.parametrize(
    ("problem", "solver", "iterations"),
    [
        ("batch-delivery", "acs", 30),
        ("fleet-routing", "acs", 200),
        ("milk-run", "aari", 16),
        ("inventory-routing", "ga", 50),
    ],
)
def test_with_no_budget_a_method_stops_by_its_papers_rule(problem, solver, iterations):
    assert solve(generate(problem, n=8), solver).iterations == iterations
    assert (
        solve(generate(problem, n=8), solver, iterations=iterations + 1).iterations
        == iterations + 1
    )


@pytest.mark.parametrize(
    ("problem", "solver", "switch"),
    [
        ("batch-delivery", "acs", "local_search"),
        ("supplier-scheduling", "ga-sa", "part_full"),
        ("inventory-routing", "ga", "both_children"),
    ],
)
def test_a_part_of_a_published_method_cannot_be_switched_off(problem, solver, switch):
    with pytest.raises(InputError, match=f"unknown key '{switch}'"):
        find_solver(problem, solver).resolve({switch: False})
