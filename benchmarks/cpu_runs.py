"""Runs in this process for a CPU time, so that other work takes nothing from them."""

import time
from collections.abc import Callable

from skerry.datasets import Instance, Solution
from skerry.solvers import Allowance, find_solver

# Gives the share of the budget that is spent. It starts with its first call.
Spent = Callable[[], float]


def cpu_budget(seconds: float) -> Spent:
    began: list[float] = []

    def spent() -> float:
        began[:] = began or [time.process_time()]
        return (time.process_time() - began[0]) / seconds

    return spent


def auto(instance: Instance, seed: int, spent: Spent) -> Solution | None:
    search = find_solver(instance.problem, "auto").search(instance, seed)
    while (progress := spent()) < 1:
        search.step(Allowance(progress))
    return search.best()
