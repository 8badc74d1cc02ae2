"""The report's time and size for 30 solvers on 2,000 instances."""

import argparse
import os
import tempfile
from pathlib import Path

from harness import SKERRY, measured, print_table
from skerry.runner import run

FACTORS = {"n": [8, 10, 12, 14], "due_dates": ["tight", "medium"], "weights": ["low", "spread"]}
GRID = {"ants": [1, 2], "beta": [1, 3, 5], "q0": [0.1, 0.3, 0.5, 0.7, 0.9]}
EXPERIMENT = {
    "instances": [{"generate": "batch-delivery", "factors": FACTORS, "replicates": 125}],
    "solvers": [{"solver": "acs", "grid": GRID}],
    "budget": {"iterations": 10},
}


def children_cpu_seconds() -> float:
    return os.times().children_user + os.times().children_system


def main(folder: Path, seeds: int) -> None:
    results = run(EXPERIMENT | {"seeds": seeds}, folder, workers=1)
    before = children_cpu_seconds()
    usage = measured([*SKERRY, "report", folder])
    cpu = children_cpu_seconds() - before
    page = (folder / "report.html").stat().st_size
    exports = sum(file.stat().st_size for file in (folder / "report").rglob("*"))
    counts = [f"{len(results.runs):,}", f"{len(results.traces):,}"]
    figures = [usage.seconds, cpu, usage.driver_mb, page / 1e6, exports / 1e6]
    columns = [
        "runs",
        "rows of traces",
        "seconds",
        "CPU, s",
        "memory, MB",
        "page, MB",
        "exports, MB",
    ]
    print_table(columns, [[*counts, *(f"{each:.3g}" for each in figures)]])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--out", type=Path, help="keep the results in this folder")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        main(given.out or Path(scratch), given.seeds)
