"""Even with no time at all, a very large instance gets a sound solution."""

import pytest

from skerry.datasets import check, generate
from skerry.solvers import find_solver
from skerry.solvers.search import Allowance


def first_cost(instance):
    search = find_solver(instance.problem, "annealing").search(instance)
    search.step(Allowance(deadline=0))
    verdict = check(instance, search.best())
    assert verdict.feasible
    assert verdict.cost == pytest.approx(search.cost)
    return verdict.cost


@pytest.mark.parametrize(
    ("problem", "factors", "searched", "most"),
    [
        ("inventory-routing", {"n": 2000, "vehicles": 40}, 5093, 1.5),
        ("batch-delivery", {"n": 20_000}, 7045, 3),
        ("batch-delivery", {"n": 20_000, "due_dates": "tight"}, 8.452e10, 1.1),
        ("supplier-scheduling", {"n": 5000}, 7.585e6, 1.1),
        ("milk-run", {"n": 1500}, 9.186e7, 1.2),
    ],
)
def test_a_first_solution_is_near_what_a_search_finds(problem, factors, searched, most):
    """`searched` is what `auto` found in 10 s on two cores."""
    assert first_cost(generate(problem, seed=1, **factors)) < most * searched


@pytest.mark.parametrize(
    "factors", [{"n": 300, "vehicles": 1}, {"n": 300, "scenario": 2}, {"n": 3, "vehicles": 3}]
)
def test_a_hurried_plan_keeps_to_a_short_day_and_a_small_fleet(factors):
    instance = generate("inventory-routing", **factors)
    unserved = sum(
        customer.backlog_cost * sum(demand) * (instance.periods - period)
        for customer in instance.customers
        for period, demand in enumerate(customer.demand)
    )
    assert first_cost(instance) < unserved / 2
