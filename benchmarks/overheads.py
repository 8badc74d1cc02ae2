"""What the runner itself costs: in short runs, in migration, in the driver and at the start."""

import os
import tempfile
import time
from pathlib import Path
from statistics import fmean, stdev
from typing import Any
from unittest import mock

from harness import (
    AUTO,
    REPEATS,
    SKERRY,
    command_line,
    costs_of,
    generated,
    measured,
    print_table,
    results_of,
    side_by_side,
)
from skerry.datasets import generate, write
from skerry.datasets.registry import PROBLEM_NAMES
from skerry.runner import Progress, run
from skerry.solvers import Allowance, find_solver

SHORT_RUNS, SHORT_SECONDS = 2000, 0.02
INSTANCE = generated("fleet-routing", 1, n=50)


def bare_loop(runs: int, iterations: int) -> float:
    instance, solver = generate("fleet-routing", n=50), find_solver("fleet-routing", "annealing")
    solver.search(instance)
    began = time.perf_counter()
    for seed in range(runs):
        search = solver.search(instance, seed)
        for iteration in range(iterations):
            search.step(Allowance((iteration + 1) / iterations))
        search.best()
    return time.perf_counter() - began


def watched(experiment: dict[str, Any]) -> tuple[float, float]:
    """Wall and driver CPU seconds, from the first finished run to the last."""
    moments = []

    def note(now: Progress) -> None:
        if now.done:
            moments.append((time.perf_counter(), time.process_time()))

    with tempfile.TemporaryDirectory() as folder:
        run(experiment, folder, progress=note)
    return moments[-1][0] - moments[0][0], moments[-1][1] - moments[0][1]


def short_runs(_: Path) -> None:
    """Half of the bare loop runs before and half after, since the machine's speed drifts."""
    iterations = max(1, round(SHORT_SECONDS / (bare_loop(50, 8) / 400)))
    experiment = {"instances": INSTANCE, "solvers": ["annealing"], "seeds": SHORT_RUNS}
    rows = []
    for _repeat in range(REPEATS):
        bare = bare_loop(SHORT_RUNS // 2, iterations)
        ours, _cpu = watched(experiment | {"budget": {"iterations": iterations}})
        bare += bare_loop(SHORT_RUNS // 2, iterations)
        pair = side_by_side(bare_loop, [SHORT_RUNS // 2] * 2, [iterations] * 2)
        times = (f"{each:.1f}" for each in (1000 * bare / SHORT_RUNS, bare, ours))
        rows.append([*times, f"{bare / ours:.2f}", f"{bare / pair:.2f}"])
    columns = ["a run, ms", "bare loop, s", "two workers, s", "speed-up", "of two bare loops"]
    print_table(columns, rows)


def migration(_: Path) -> None:
    """Each instance has both kinds of run, one right after the other."""
    alone = AUTO | {"name": "alone", "migration": {"topology": "none"}}
    rows = []
    for seconds, count in ((1, 40), (5, 16)):
        instances, budget = generated("fleet-routing", count, n=200), {"seconds": seconds}
        experiment = {"instances": instances, "solvers": [AUTO, alone], "budget": budget}
        with results_of(experiment) as results:
            counts = costs_of(results.runs.to_pandas(), "iterations")
            pace = results.migrations.num_rows / count / seconds
        losses = 100 * (1 - counts["auto"] / counts["alone"])
        error = stdev(losses) / len(losses) ** 0.5
        rows.append([seconds, f"{pace:.1f}", f"{fmean(losses):.1f}", f"{error:.1f}"])
    print_table(["budget, s", "migrants a second", "fewer iterations, %", "standard error"], rows)


def driver(_: Path) -> None:
    """The driver's CPU time for each tiny run, and the rate that fills a core.

    Rows are stored every 2 s, so a shorter experiment would count storing only by chance.
    """
    tiny = {"instances": generated("batch-delivery", 300, n=4), "solvers": ["acs"], "seeds": 1000}
    each = watched(tiny | {"budget": {"iterations": 1}})[1] / 300_000
    print_table(
        ["driver CPU, microseconds", "a second"], [[f"{1e6 * each:.0f}", f"{1 / each:,.0f}"]]
    )


def start_up(_: Path) -> None:
    """What `solve` adds to its budget with an empty kernel cache, and with a full one."""
    rows = []
    for problem in PROBLEM_NAMES:
        with tempfile.TemporaryDirectory() as folder:
            write(generate(problem, n=50), file := Path(folder, "instance.json"))
            with mock.patch.dict(os.environ, NUMBA_CACHE_DIR=folder):
                (cold, cold_cpu), *again = (_added_by_solve(file) for _ in range(1 + REPEATS))
        warm, warm_cpu = map(fmean, zip(*again, strict=True))
        rows.append([problem, f"{cold:.1f}", f"{warm:.2f}", f"{cold_cpu - warm_cpu:.1f}"])
    print_table(["problem", "first time, s", "warm, s", "compiling, CPU s"], rows)


def _added_by_solve(file: Path) -> tuple[float, float]:
    """Wall and CPU seconds beyond the budget."""
    before = os.times()
    seconds = measured([*SKERRY, "solve", file, "--workers", 1, "--seconds", 0.1]).seconds
    after = os.times()
    cpu = after.children_user + after.children_system
    return seconds - 0.1, cpu - before.children_user - before.children_system - 0.1


if __name__ == "__main__":
    parts = {"short": short_runs, "migration": migration, "driver": driver, "start": start_up}
    command_line(__doc__, parts)
