"""`auto` on three kinds of problem that had no part in choosing its moves and settings.

They are weighted tardiness on one machine, set covering and lot sizing. The first has best-known
costs. The other two are generated, and HiGHS proves their optima.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from cpu_runs import auto, cpu_budget
from harness import print_table
from skerry import Bits, Integers, Permutation, define_problem
from skerry.datasets import Instance, check

Known = tuple[Instance, float]


def tardiness(order, duration, weight, due):
    time = total = 0
    for job in order:
        time += duration[job]
        total += weight[job] * max(0, time - due[job])
    return total


def tardiness_instances(folder: Path) -> Iterator[Known]:
    """Three of OR-Library's wt100 whose due dates are of middling tightness."""
    problem = define_problem("weighted tardiness", cost=tardiness)
    jobs = np.array((folder / "wt100.txt").read_text().split(), int).reshape(-1, 3, 100)
    best = np.array((folder / "wtbest100b.txt").read_text().split(), float)
    return ((problem.instance(Permutation(100), *jobs[at]), best[at]) for at in (10, 35, 60))


def price_of_sets(taken, price, covering):
    return (taken * price).sum()


def uncovered(taken, price, covering):
    missing = 0
    for sets in covering:
        count = 0
        for each in sets:
            count += taken[each]
        missing += count == 0
    return missing


def covering_instances() -> Iterator[Known]:
    """100 elements, each of which lies in 10 of 400 sets."""
    problem = define_problem("set covering", cost=price_of_sets, constraints=[uncovered])
    for rng in map(np.random.default_rng, range(3)):
        price, matrix = rng.integers(1, 101, 400), np.zeros((100, 400))
        covering = np.array([rng.choice(400, 10, replace=False) for _ in matrix])
        np.put_along_axis(matrix, covering, 1, axis=1)
        least = _optimum(price, LinearConstraint(matrix, 1), 1)
        yield problem.instance(Bits(400), price, covering), least


def set_ups_and_stock(made, demand, set_up, capacity):
    total = 0
    for item in range(len(made)):
        stock = 0
        for period in range(made.shape[1]):
            stock += made[item, period] - demand[item, period]
            total += set_up[item] * (made[item, period] > 0) + max(0, stock)
    return total


def shortage(made, demand, set_up, capacity):
    total = 0
    for item in range(len(made)):
        stock = 0
        for period in range(made.shape[1]):
            stock += made[item, period] - demand[item, period]
            total += max(0, -stock)
    return total


def overload(made, demand, set_up, capacity):
    total = 0
    for period in range(made.shape[1]):
        total += max(0, made[:, period].sum() - capacity)
    return total


def lot_sizing_instances() -> Iterator[Known]:
    """Four items over twelve periods, on a machine that is busy for two thirds of the time."""
    problem = define_problem("lot sizing", cost=set_ups_and_stock, constraints=[shortage, overload])
    for rng in map(np.random.default_rng, range(3)):
        demand, set_up, capacity = rng.integers(5, 36, (4, 12)), rng.integers(40, 121, 4), 125
        # The variables of the MIP are the amounts, and then a 0 or 1 for each set-up.
        so_far, none = np.kron(np.eye(4), np.tri(12)), np.zeros((48, 48))
        needed = so_far @ demand.ravel()
        rules = [
            LinearConstraint(np.hstack([so_far, none]), needed),
            LinearConstraint(np.hstack([np.tile(np.eye(12), 4), none[:12]]), ub=capacity),
            LinearConstraint(np.hstack([np.eye(48), -capacity * np.eye(48)]), ub=0),
        ]
        prices = np.concatenate([so_far.sum(axis=0), np.repeat(set_up, 12)])
        least = _optimum(prices, rules, np.repeat([capacity, 1], 48)) - needed.sum()
        space = Integers(np.zeros((4, 12)), capacity)
        yield problem.instance(space, demand, set_up, capacity), least


def _optimum(prices, rules, highest) -> float:
    bounds, exactly = Bounds(0, highest), {"mip_rel_gap": 0}
    result = milp(prices, constraints=rules, integrality=1, bounds=bounds, options=exactly)
    assert result.success, result.message
    return round(result.fun)


def row(known: list[Known], seconds: float, seeds: int) -> list[str]:
    gaps = []
    for instance, least in known:
        for seed in range(seeds):
            found = auto(instance, seed, cpu_budget(seconds))
            gaps.append(100 * (check(instance, found).cost / least - 1) if found else np.inf)
    reached = f"{sum(gap < 1e-9 for gap in gaps)} of {len(gaps)}"
    return [known[0][0].problem, f"{fmean(gaps):.2f}", f"{max(gaps):.2f}", reached]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("data"), help="has the folder tardiness")
    parser.add_argument("--seconds", type=float, default=5.0)
    parser.add_argument("--seeds", type=int, default=1)
    given = parser.parse_args()
    kinds = (
        tardiness_instances(given.data / "tardiness"),
        covering_instances(),
        lot_sizing_instances(),
    )
    rows = (row(list(kind), given.seconds, given.seeds) for kind in kinds)
    print_table(["kind", "mean gap, %", "worst gap, %", "runs without a gap"], rows)
