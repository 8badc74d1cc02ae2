"""How long skerry and irace take on two cores, when each run takes 20 ms of CPU."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import pyarrow.parquet as pq
from tuner_tasks import Task, run_irace

from harness import print_table

RUNS, ROUNDS, CORES = 1000, 3, 2


def rows(scratch: Path) -> Iterator[list[object]]:
    task = Task.prepare("ants", scratch)
    for seed in range(1, ROUNDS + 1):
        scenario, out = task.scenario(RUNS, seed, CORES), scratch / f"study-{seed}"
        command = [sys.executable, "-m", "skerry.cli", "tune", scenario, "--out", out]
        began = time.perf_counter()
        subprocess.run([*command, "--workers", str(CORES)], check=True, capture_output=True)
        between = time.perf_counter()
        run_irace(scenario)
        ours, theirs = between - began, time.perf_counter() - between
        runs = pq.read_table(out / "runs").to_pandas()
        starts = (runs["started_at"] - runs["started_at"].min()).dt.total_seconds()
        spans = (ours, (starts + runs["seconds"]).max())
        busy = [f"{runs['seconds'].sum() / (CORES * span):.0%}" for span in spans]
        yield [seed, f"{ours:.1f}", f"{theirs:.1f}", f"{ours / theirs:.2f}", *busy]


if __name__ == "__main__":
    os.environ["TARGET_MILLISECONDS"] = "20"
    with tempfile.TemporaryDirectory() as folder:
        columns = [
            "seed",
            "skerry, s",
            "irace, s",
            "ratio",
            "busy, whole command",
            "busy, first run to last",
        ]
        print_table(columns, rows(Path(folder)))
