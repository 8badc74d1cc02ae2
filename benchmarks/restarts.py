"""A plug-in that starts published methods again and again until the time is up."""

import itertools
import time
from typing import Any

from skerry.datasets import Instance, Solution
from skerry.solvers import Allowance, Limit, find_solver


def solve(instance: Instance, params: dict[str, Any], seed: int, budget: Limit) -> Solution | None:
    """`params` lists the methods for each problem. They take turns, each by its paper's rule."""
    solvers = [find_solver(instance.problem, name) for name in params[instance.problem]]
    # Compiling is outside the budget.
    for solver in solvers:
        best = solver.search(instance)
    deadline = time.perf_counter() + (budget.seconds or 0)
    for attempt, solver in enumerate(itertools.cycle(solvers)):
        if time.perf_counter() >= deadline:
            break
        search = solver.search(instance, seed * 10**6 + attempt)
        while not (search.converged or search.exhausted) and time.perf_counter() < deadline:
            search.step(Allowance(deadline=deadline))
        best = min(best, search, key=lambda each: each.cost)
    return best.best()
