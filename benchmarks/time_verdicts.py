"""How often the report names a winner on time, among identical solvers and where one is faster."""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from timed_results import stored_times

from harness import print_table
from skerry.analysis.sections.frames.loading import runs_by_problem
from skerry.analysis.sections.frames.pairs import Comparisons

LIMIT = 60.0
# The numbers of solvers, instances and seeds.
SHAPES = [(2, 20, 1), (2, 100, 1), (2, 30, 5), (2, 1, 30), (3, 100, 1), (8, 100, 1)]
SPEEDS = (1, 1.25, 2)


def lognormal(rng: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
    return rng.lognormal(0, 0.5, shape)


def heavy_tailed(rng: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
    """Pareto's law with an infinite mean, as in the running times of backtracking search."""
    return 1 + rng.pareto(0.8, shape)


def named(noise, shape: tuple[int, int, int], speed: float, rng) -> tuple[str | None, float]:
    """One experiment's winner and its share of timeouts. Only s0 has the speed."""
    _, instances, _ = shape
    hardness = rng.lognormal(np.log(LIMIT / 6), 2 * (instances > 1), (instances, 1))
    times = hardness * noise(rng, shape)
    times[0] /= speed
    # Starting takes a moment, and the clock ticks in hundredths, which makes ties.
    times = (times + rng.exponential(0.01, shape)).round(2)
    runs = [
        (f"s{solver}", f"i{instance}", seed, "ok" if time < LIMIT else "timeout", min(time, LIMIT))
        for (solver, instance, seed), time in np.ndenumerate(times)
    ]
    with tempfile.TemporaryDirectory() as folder:
        [loaded] = runs_by_problem(stored_times(Path(folder), runs, LIMIT))
        return Comparisons(loaded).best, float((times >= LIMIT).mean())


def rows(experiments: int) -> Iterator[list[object]]:
    rng = np.random.default_rng(0)
    for noise in (lognormal, heavy_tailed):
        for shape in SHAPES:
            found = [[named(noise, shape, by, rng) for _ in range(experiments)] for by in SPEEDS]
            twins, *faster = ([winner for winner, _ in each] for each in found)
            timeouts = np.mean([share for _, share in found[0]])
            shares = [1 - twins.count(None) / experiments]
            shares += [each.count("s0") / experiments for each in faster]
            slower = sum(winner not in (None, "s0") for each in faster for winner in each)
            figures = [f"{each:.1%}" for each in (timeouts, *shares)]
            yield [noise.__name__.replace("_", "-"), *shape, *figures, slower]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--experiments", type=int, default=200)
    columns = ["noise", "solvers", "instances", "seeds", "timeouts", "identical: one is named"]
    columns += [f"{speed} times as fast: it is named" for speed in SPEEDS[1:]]
    print_table([*columns, "a slower one is named"], rows(parser.parse_args().experiments))
