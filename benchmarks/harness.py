"""What the benchmark scripts share."""

import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from skerry.runner.pool import usable_cores

SKERRY = [sys.executable, "-P", "-m", "skerry.cli"]


class Usage(NamedTuple):
    output: str
    seconds: float
    # Peak resident memory in MB: of the command itself, and of its largest Ray actor.
    driver_mb: float
    worker_mb: float


def measured(command: Sequence[object]) -> Usage:
    """Run a command to its end, looking at its memory twice a second."""
    driver = worker = 0.0
    with tempfile.TemporaryFile("w+") as output:
        began = time.perf_counter()
        process = psutil.Popen(list(map(str, command)), stdout=output, stderr=subprocess.DEVNULL)
        while True:
            with suppress(psutil.Error):
                driver = max(driver, _peak_mb(process))
                actors = [each for each in process.children(True) if "ray::Actor" in each.name()]
                worker = max([worker, *map(_peak_mb, actors)])
            with suppress(psutil.TimeoutExpired):
                status = process.wait(0.5)
                break
        seconds = time.perf_counter() - began
        if status:
            raise SystemExit(f"{command} ended with status {status}")
        output.seek(0)
        return Usage(output.read(), seconds, driver, worker)


def _peak_mb(process: psutil.Process) -> float:
    """Linux keeps the peak itself. Elsewhere the samples have to do."""
    with suppress(OSError, IndexError):
        return (
            int(Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0])
            / 1024
        )
    return float(process.memory_info().rss) / 2**20


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Markdown, a row at a time."""
    print(f"{platform.machine()}, {usable_cores()} cores, Python {platform.python_version()}\n")
    print("|", " | ".join(columns), "|\n|" + " --- |" * len(columns))
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)
    print()
