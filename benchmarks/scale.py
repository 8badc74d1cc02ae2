"""Time and memory of `skerry solve` with 10 s, at the papers' largest sizes and far beyond."""

import argparse
import json
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from harness import SKERRY, measured, print_table
from skerry.datasets import generate, write

SECONDS = 10
SIZES: dict[str, tuple[tuple[int, int], dict[str, Any]]] = {
    "milk-run": ((500, 5000), {}),
    "supplier-scheduling": ((100, 1000), {"suppliers": "high", "vehicles": "high"}),
    "inventory-routing": ((25, 250), {"periods": 7, "vehicles": 2}),
}


def figures(file: Path) -> list[str]:
    """The first command compiles whatever this instance needs."""
    measured([*SKERRY, "solve", file, "--seconds", 1])
    usage = measured([*SKERRY, "solve", file, "--seconds", SECONDS, "--json"])
    answer = json.loads(usage.output)
    times = (f"{answer['seconds']:.2f}", f"{usage.seconds:.1f}")
    return [answer["status"], *times, f"{usage.driver_mb:.0f}"]


def rows(data: Path, file: Path) -> Iterator[list[object]]:
    yield ["fleet-routing, Flanders1", 20_000, *figures(data / "cvrp" / "Flanders1.vrp")]
    for problem, (sizes, factors) in SIZES.items():
        for size in sizes:
            write(generate(problem, n=size, **factors), file)
            yield [problem, size, *figures(file)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("data"), help="has the public files")
    with tempfile.TemporaryDirectory() as scratch:
        columns = ["problem", "size", "status", "search, s", "command, s", "memory, MB"]
        print_table(columns, rows(parser.parse_args().data, Path(scratch, "instance.json")))
