"""What the benchmark scripts share."""

import argparse
import multiprocessing
import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import AbstractContextManager, chdir, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import psutil

from skerry.runner import Results, run
from skerry.runner.backends.ray_cluster import cluster_connection
from skerry.runner.backends.ray_local import local_ray
from skerry.runner.workers.machine import usable_cores

SKERRY = [sys.executable, "-P", "-m", "skerry.cli"]
REPEATS = 3
AUTO = {"name": "auto", "islands": [{"solver": "auto", "count": 2}]}


class Usage(NamedTuple):
    output: str
    seconds: float
    # The peak resident memory of the command's own process.
    driver_mb: float


def measured(command: Sequence[object]) -> Usage:
    """Run a command to its end, looking at its memory twice a second."""
    driver = 0.0
    with tempfile.TemporaryFile("w+") as output:
        began = time.perf_counter()
        process = psutil.Popen(list(map(str, command)), stdout=output, stderr=subprocess.DEVNULL)
        while True:
            with suppress(psutil.Error):
                driver = max(driver, _peak_mb(process))
            with suppress(psutil.TimeoutExpired):
                status = process.wait(0.5)
                break
        seconds = time.perf_counter() - began
        if status:
            raise SystemExit(f"{command} ended with status {status}")
        output.seek(0)
        return Usage(output.read(), seconds, driver)


def _peak_mb(process: psutil.Process) -> float:
    """Linux keeps the peak itself. Elsewhere the samples have to do."""
    with suppress(OSError, IndexError):
        return (
            int(Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0])
            / 1024
        )
    return float(process.memory_info().rss) / 2**20


def side_by_side(loop: Callable[..., float], *arguments: Iterable[Any]) -> float:
    """The longer time of two bare loops at once. A machine's two cores may slow each other."""
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes:
        return max(processes.map(loop, *arguments))


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Markdown, a row at a time."""
    print(f"{platform.machine()}, {usable_cores()} cores, Python {platform.python_version()}\n")
    print("|", " | ".join(columns), "|\n|" + " --- |" * len(columns))
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)
    print()


@contextmanager
def results_of(
    experiment: Mapping[str, Any], workers: int | None = None, claims: bool = False
) -> Iterator[Results]:
    """The experiment may name modules of this folder. Solutions are verified, but for `claims`."""
    allowed = {"ok", "optimal", "infeasible"} | ({"claimed"} if claims else set())
    with tempfile.TemporaryDirectory() as folder, chdir(Path(__file__).parent):
        results = run(experiment, folder, workers=workers)
        if not results.counts().keys() <= allowed:
            raise SystemExit(f"runs failed: {set(results.runs['error'].to_pylist())}")
        yield results


def runs_of(
    experiment: Mapping[str, Any], workers: int | None = None, claims: bool = False
) -> pd.DataFrame:
    """A run without a solution costs infinity, so that no mean passes over it."""
    with results_of(experiment, workers, claims) as results:
        runs = results.runs.to_pandas()
    return runs.fillna({"cost": float("inf"), "gap": float("inf")})


def costs_of(runs: pd.DataFrame, column: str = "cost") -> pd.DataFrame:
    return runs.pivot(index=["instance", "seed"], columns="solver", values=column)


def generated(problem: str, replicates: int, **factors: Any) -> dict[str, Any]:
    return {"generate": problem, "factors": factors, "replicates": replicates}


def two_workers() -> AbstractContextManager[None]:
    """On this machine, or else on the cluster that RAY_ADDRESS names."""
    address = os.environ.get("RAY_ADDRESS")
    return cluster_connection(address) if address else local_ray(2)


def command_line(summary: str | None, parts: Mapping[str, Callable[[Path], None]]) -> None:
    """Run the parts that are asked for, or all, with two workers at hand."""
    parser = argparse.ArgumentParser(description=summary)
    parser.add_argument("--data", type=Path, default=Path("data"), help="has the public files")
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    given = parser.parse_args()
    with two_workers():
        for name in given.only:
            parts[name](given.data.resolve())
