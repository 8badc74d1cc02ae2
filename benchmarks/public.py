"""Gaps of `auto` to the best-known costs of the public benchmark sets, on one core a run."""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

from harness import print_table
from skerry.runner import run

SETS = {"cvrp/X-*.vrp": 10.0, "hfvrp/*.vrp": 10.0, "tardiness/wt100.txt": 1.0}


def rows(data: Path, scratch: Path) -> Iterator[list[object]]:
    for pattern, seconds in SETS.items():
        experiment = {
            "instances": [{"files": str(data / pattern)}],
            "solvers": ["auto"],
            "budget": {"seconds": seconds, "target": "best_known"},
        }
        [row] = run(experiment, tempfile.mkdtemp(dir=scratch)).summary(["solver"]).to_pylist()
        verified, reached = (f"{row[key]} of {row['runs']}" for key in ("solved", "reached"))
        yield [f"`{pattern}`", f"{seconds:g}", verified, f"{row['mean_gap']:.3f}%", reached]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds cvrp, hfvrp and tardiness")
    with tempfile.TemporaryDirectory() as folder:
        columns = ["files", "seconds", "verified", "mean gap", "at the best known"]
        print_table(columns, rows(parser.parse_args().data.resolve(), Path(folder)))
