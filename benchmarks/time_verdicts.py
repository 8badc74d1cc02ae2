"""How often the report names a winner on time, among identical solvers and where one is faster."""

import argparse
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa
from timed_results import stored_times

from harness import print_table
from skerry.analysis.sections.frames.loading import runs_by_problem
from skerry.analysis.sections.frames.pairs import Comparisons
from skerry.analysis.sections.frames.runs import Runs
from skerry.analysis.sections.frames.timed import with_times
from skerry.runner.store.tables import with_columns
from skerry.runner.store.times import TIME_COLUMNS

Noise = Callable[[np.random.Generator, int], np.ndarray]
LIMIT = 60.0
# The numbers of solvers, instances and seeds.
SHAPES = [(2, 20, 1), (2, 100, 1), (2, 30, 5), (2, 1, 30), (3, 100, 1), (8, 100, 1)]
SPEEDS = (1, 1.25, 2)


def lognormal(rng: np.random.Generator, count: int) -> np.ndarray:
    return rng.lognormal(0, 0.5, count)


def heavy_tailed(rng: np.random.Generator, count: int) -> np.ndarray:
    """Pareto's law with an infinite mean, as in the running times of backtracking search."""
    return 1 + rng.pareto(0.8, count)


def planned(solvers: int, instances: int, seeds: int) -> Runs:
    """An experiment of this shape as the report loads it. Its times are then drawn many times."""
    runs = [
        (f"s{solver}", f"i{instance}", seed, "ok", 1.0)
        for solver, instance, seed in np.ndindex(solvers, instances, seeds)
    ]
    with tempfile.TemporaryDirectory() as folder:
        [loaded] = runs_by_problem(stored_times(Path(folder), runs, LIMIT))
    return loaded


def winners(
    runs: Runs, noise: Noise, speed: float, rng: np.random.Generator
) -> Iterator[tuple[str | None, float]]:
    """Each experiment's winner and its share of timeouts. Only s0 has the speed."""
    frame, instances = runs.frame, len(runs.instances)
    rows = pa.Table.from_pandas(frame[["instance", "solver", "seed", "error", *TIME_COLUMNS]])
    places = runs.instances.get_indexer(frame["instance"])
    speeds = np.where(frame["solver"] == "s0", speed, 1)
    while True:
        hardness = rng.lognormal(np.log(LIMIT / 6), 2 * (instances > 1), instances)
        times = hardness[places] * noise(rng, len(frame)) / speeds
        # Starting takes a moment, and the clock ticks in hundredths, which makes ties.
        times = (times + rng.exponential(0.01, len(frame))).round(2)
        statuses = pa.array(np.where(times < LIMIT, "claimed", "timeout"))
        drawn = with_columns(rows, status=statuses, cpu_seconds=pa.array(times.clip(max=LIMIT)))
        timed = with_times(drawn).assign(algorithm="program")
        yield Comparisons(replace(runs, frame=timed)).best, float((times >= LIMIT).mean())


def table_rows(experiments: int) -> Iterator[list[object]]:
    rng = np.random.default_rng(0)
    for shape in SHAPES:
        runs = planned(*shape)
        for noise in (lognormal, heavy_tailed):
            found = [list(islice(winners(runs, noise, by, rng), experiments)) for by in SPEEDS]
            twins, *faster = ([winner for winner, _ in each] for each in found)
            timeouts = np.mean([share for _, share in found[0]])
            shares = [1 - twins.count(None) / experiments]
            shares += [each.count("s0") / experiments for each in faster]
            slower = sum(winner not in (None, "s0") for each in faster for winner in each)
            figures = [f"{each:.1%}" for each in (timeouts, *shares)]
            yield [*shape, noise.__name__.replace("_", "-"), *figures, slower]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--experiments", type=int, default=200)
    columns = ["solvers", "instances", "seeds", "noise", "timeouts", "identical: one is named"]
    columns += [f"{speed} times as fast: it is named" for speed in SPEEDS[1:]]
    print_table([*columns, "a slower one is named"], table_rows(parser.parse_args().experiments))
