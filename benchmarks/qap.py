"""`auto` on examples/qap.py, against pymoo's GA and SciPy's quadratic_assignment with restarts.

Every side runs in this process for the same CPU time, so other work on the machine
costs none of them anything. It needs the extra `pymoo`.
"""

import argparse
import csv
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import fmean

import numba
import numpy as np
from numpy.typing import NDArray
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from scipy.optimize import quadratic_assignment

from cpu_runs import Spent, auto, cpu_budget
from harness import print_table
from skerry.datasets import Instance, check, read
from skerry.examples import qap

Values = NDArray[np.int64]
# pymoo gets the same compiled function as skerry.
compiled_cost = numba.njit(qap.cost)


def skerry_auto(instance: Instance, seed: int, spent: Spent) -> Values:
    return np.array(auto(instance, seed, spent).values)


def pymoo_ga(instance: Instance, seed: int, spent: Spent) -> Values:
    """With the operators that pymoo's manual gives for permutations."""

    class Assignment(Problem):
        def _evaluate(self, places, out, *_, **__):
            out["F"] = np.array([compiled_cost(each, *instance.data) for each in places], float)

    count = len(instance.sizes)
    compiled_cost(np.arange(count), *instance.data)
    algorithm = GA(
        pop_size=20,
        sampling=PermutationRandomSampling(),
        crossover=OrderCrossover(),
        mutation=InversionMutation(),
        eliminate_duplicates=True,
    )
    problem = Assignment(n_var=count, xl=0, xu=count - 1, vtype=int)
    algorithm.setup(problem, termination=("n_gen", 10**9), seed=seed)
    while spent() < 1:
        algorithm.next()
    return algorithm.opt[0].X


def scipy_restarts(method: str, **options: str) -> Callable[[Instance, int, Spent], Values]:
    def restart(instance: Instance, seed: int, spent: Spent) -> Values:
        settings, found = options | {"rng": np.random.default_rng(seed)}, []
        while spent() < 1:
            found.append(quadratic_assignment(*instance.data, method, settings))
        return min(found, key=lambda result: result.fun).col_ind

    return restart


SIDES = {
    "auto": skerry_auto,
    "pymoo GA": pymoo_ga,
    "SciPy FAQ": scipy_restarts("faq", P0="randomized"),
    "SciPy 2-opt": scipy_restarts("2opt"),
}


def rows(folder: Path, seconds: float, seeds: int) -> Iterator[list[str]]:
    table = []
    for known in csv.DictReader((folder / "best.csv").read_text().splitlines()):
        instance, gaps = read(folder / f"{known['instance']}.dat", problem=qap.QAP), []
        for side in SIDES.values():
            found = (side(instance, seed, cpu_budget(seconds)) for seed in range(seeds))
            cost = fmean(check(instance, {"values": values}).cost for values in found)
            gaps.append(100 * (cost / float(known["cost"]) - 1))
        table.append(gaps)
        yield [known["instance"], *(f"{gap:.3f}" for gap in gaps)]
    yield ["mean", *(f"{gap:.3f}" for gap in np.mean(table, axis=0))]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("data"), help="has the folder qap")
    parser.add_argument("--seconds", type=float, default=5.0)
    parser.add_argument("--seeds", type=int, default=3)
    given = parser.parse_args()
    columns = ["instance", *(f"{name}, %" for name in SIDES)]
    print_table(columns, rows(given.data / "qap", given.seconds, given.seeds))
    print(f"Load over the last 5 minutes: {os.getloadavg()[1]:.1f}")
