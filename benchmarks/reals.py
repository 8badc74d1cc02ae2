"""`auto` on reals and integers, against pymoo's GA, SciPy's differential evolution and CMA-ES.

Every side gets the same compiled functions and the same CPU time. The peers evaluate a whole
population in one compiled call. It needs the extra `pymoo`.
"""

import argparse
import math
import warnings
from collections.abc import Iterator
from statistics import median

import cma
import numba
import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from scipy.optimize import NonlinearConstraint, differential_evolution

from cpu_runs import Spent, auto, cpu_budget
from harness import print_table
from number_problems import PROBLEMS, NumberProblem
from skerry import Integers, Reals, define_problem

# Errors below this, relative to the optimum if that is not 0, count as none.
SOLVED = 1e-8


def _no_limits(x):
    return (0.0,)


class Task:
    """A problem as the peers take it. It keeps the least feasible cost that it has been asked."""

    def __init__(self, problem: NumberProblem) -> None:
        self.problem, self.least = problem, math.inf
        self.low, self.high = np.array(problem.low, float), np.array(problem.high, float)
        self.reals = reals = len(self.low) - problem.whole
        cost, limits = numba.njit(problem.cost), numba.njit(problem.limits or _no_limits)
        self.limit_count = count = len(limits((self.low + self.high) / 2))

        @numba.njit
        def of_all(points):
            costs, excess = np.empty(len(points)), np.empty((len(points), count))
            for at, point in enumerate(points):
                point[reals:] = np.rint(point[reals:])
                costs[at] = cost(point)
                for number, amount in enumerate(limits(point)):
                    excess[at, number] = amount
            return costs, excess

        self._of_all, self.instance = of_all, _instance(problem, reals, count)
        self.evaluate([(self.low + self.high) / 2])

    def evaluate(self, points):
        costs, excess = self._of_all(np.array(points, float, order="C", ndmin=2))
        self.least = min(self.least, costs[(excess <= 0).all(axis=1)].min(initial=math.inf))
        return costs, excess


def _instance(problem: NumberProblem, reals: int, limit_count: int):
    cost, limits, low, high = problem.cost, problem.limits, problem.low, problem.high
    space, flat = Reals(low, high), lambda x: x
    if problem.whole:
        space = {
            "real": Reals(low[:reals], high[:reals]),
            "whole": Integers(low[reals:], high[reals:]),
        }
        flat = lambda x: np.concatenate((x.real, x.whole * 1.0))  # noqa: E731

    def rule(number: int):
        return lambda x: max(0.0, limits(flat(x))[number])

    rules = list(map(rule, range(limit_count if limits else 0)))
    return define_problem(cost.__name__, cost=lambda x: cost(flat(x)), constraints=rules).instance(
        space
    )


def skerry_auto(task: Task, seed: int, spent: Spent) -> None:
    if (found := auto(task.instance, seed, spent)) is not None:
        task.evaluate([found.real + found.whole if task.problem.whole else found.values])


def pymoo_ga(task: Task, seed: int, spent: Spent) -> None:
    class Wrapped(Problem):
        def _evaluate(self, points, out, *_, **__):
            out["F"], out["G"] = task.evaluate(points)

    problem = Wrapped(n_var=len(task.low), n_ieq_constr=task.limit_count, xl=task.low, xu=task.high)
    algorithm = GA().setup(problem, termination=("n_gen", 10**9), seed=seed)
    while spent() < 1:
        algorithm.next()


def scipy_evolution(task: Task, seed: int, spent: Spent) -> None:
    """It starts again whenever its population has converged."""
    limits = NonlinearConstraint(lambda points: task.evaluate(points.T)[1].T, -np.inf, 0)
    rng = np.random.default_rng(seed)
    while spent() < 1:
        differential_evolution(
            lambda points: task.evaluate(points.T)[0],
            list(zip(task.low, task.high, strict=True)),
            constraints=limits if task.problem.limits else (),
            integrality=np.arange(len(task.low)) >= task.reals,
            callback=lambda intermediate_result: spent() >= 1,
            **{"maxiter": 10**9, "tol": 1e-12, "polish": False, "rng": rng},
            **{"vectorized": True, "updating": "deferred"},
        )


def cma_es(task: Task, seed: int, spent: Spent) -> None:
    """Restarts double the population. Infeasible points rank last, by their total excess."""
    rng, width, size = np.random.default_rng(seed), task.high - task.low, None
    while spent() < 1:
        options = {"bounds": [task.low, task.high], "CMA_stds": width, "verbose": -9}
        options |= {"integer_variables": list(range(task.reals, len(width)))}
        options |= {"seed": rng.integers(1, 2**31)} | ({"popsize": 2 * size} if size else {})
        strategy = cma.CMAEvolutionStrategy(rng.uniform(task.low, task.high), 0.25, options)
        size = strategy.popsize
        while spent() < 1 and not strategy.stop():
            costs, excess = task.evaluate(points := strategy.ask())
            total = np.maximum(excess, 0).sum(axis=1)
            strategy.tell(points, np.where(total > 0, costs.max() + total, costs).tolist())


SIDES = {"auto": skerry_auto, "pymoo GA": pymoo_ga, "SciPy DE": scipy_evolution, "CMA-ES": cma_es}


def median_error(task: Task, side, seconds: float, seeds: int) -> float:
    errors, optimum = [], task.problem.optimum
    for seed in range(seeds):
        task.least = math.inf
        side(task, seed, cpu_budget(seconds))
        errors.append((task.least - optimum) / (optimum or 1))
    assert min(errors) > -SOLVED, "a result is below the optimum, so the problem is misstated"
    return 0.0 if median(errors) < SOLVED else median(errors)


def rows(seconds: float, seeds: int) -> Iterator[list[str]]:
    for name, problem in PROBLEMS.items():
        task = Task(problem)
        ours, *peers = (median_error(task, side, seconds, seeds) for side in SIDES.values())
        rival = min(peers[:2])
        verdict = "ahead" if ours < rival else "level" if ours == rival else "behind"
        yield [name, *(f"{error:.2g}" for error in (ours, *peers)), verdict]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=1.0)
    parser.add_argument("--seeds", type=int, default=3)
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    print_table(["problem", *SIDES, "against GA and DE"], rows(given.seconds, given.seeds))
