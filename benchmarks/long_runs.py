"""What a run loses to a stopped driver and to threads, and whether anything grows with it."""

import json
import os
import signal
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean, stdev

import psutil

from harness import AUTO, SKERRY, command_line, generated, measured, print_table
from skerry.datasets import generate, write
from skerry.datasets.registry import PROBLEM_NAMES
from skerry.runner import Progress, run, solve

PAIRS = 8
EPOCHS = 100_000


def mean_and_error(values: Sequence[float]) -> str:
    return f"{fmean(values):.1f} ± {stdev(values) / len(values) ** 0.5:.1f}"


def stopped_driver(_: Path) -> None:
    """Runs of 10 s, and in every other one SIGSTOP holds this process for 5 s."""
    stops: list[int] = []

    def stop(now: Progress) -> None:
        if now.done % 2 and now.done not in stops and now.fraction * now.total - now.done > 0.2:
            stops.append(now.done)
            with subprocess.Popen(f"sleep 5; kill -CONT {os.getpid()}", shell=True):
                os.kill(os.getpid(), signal.SIGSTOP)

    experiment = {
        "instances": generated("fleet-routing", 1, n=200),
        "solvers": [AUTO, AUTO | {"name": "stopped"}],
        "seeds": PAIRS,
        "budget": {"seconds": 10},
    }
    with tempfile.TemporaryDirectory() as folder:
        runs = run(experiment, folder, progress=stop).runs.to_pandas()
    assert len(stops) == PAIRS and set(runs["cores"]) == {2}
    calm, stopped = (runs[runs["solver"] == name].set_index("seed") for name in ("auto", "stopped"))
    losses = (100 * (1 - stopped[key] / calm[key]) for key in ("iterations", "cpu_seconds"))
    print_table(
        ["fewer iterations, %", "less CPU time, %"], [[mean_and_error([*each]) for each in losses]]
    )


def threads(_: Path) -> None:
    """The command uses threads. This process has Ray open, so here `solve` uses that."""

    def rows() -> Iterator[list[object]]:
        for problem in PROBLEM_NAMES:
            with tempfile.TemporaryDirectory() as folder:
                write(generate(problem, n=100), file := Path(folder, "instance.json"))
                command = [*SKERRY, "solve", file, "--seconds", 10, "--json"]
                seconds, shares = [], []
                for seed in range(3):
                    on_ray = solve(file, seconds=10, seed=seed).iterations
                    usage = measured([*command, "--seed", seed])
                    seconds.append(usage.seconds)
                    shares.append(100 * json.loads(usage.output)["iterations"] / on_ray)
            yield [problem, f"{max(seconds):.1f}", mean_and_error(shares)]

    print_table(["problem", "slowest command, s", "iterations, % of those on Ray"], rows())


def growth(_: Path) -> None:
    """Two islands on two workers, which migrate after every iteration."""
    islands = [{"solver": "annealing", "params": {"effort": 0.01}, "count": 2}]
    experiment = {
        "instances": generated("batch-delivery", 1, n=20),
        "solvers": [{"islands": islands, "migration": {"every": 1}}],
        "budget": {"iterations": EPOCHS + 1},
        "checkpoint_every": 2,
    }
    rows: list[list[object]] = []

    def note(now: Progress) -> None:
        if now.fraction >= 0.19 + 0.2 * len(rows):
            [checkpoint] = Path(folder, "checkpoints").iterdir()
            memory = psutil.Process().memory_info().rss / 2**20
            rows.append(
                [f"{now.fraction * EPOCHS:,.0f}", f"{memory:.0f}", checkpoint.stat().st_size]
            )

    with tempfile.TemporaryDirectory() as folder:
        assert run(experiment, folder, progress=note).migrations.num_rows == 2 * EPOCHS
    print_table(["epochs", "driver, MB", "checkpoint, bytes"], rows)


if __name__ == "__main__":
    command_line(__doc__, {"stopped": stopped_driver, "threads": threads, "growth": growth})
