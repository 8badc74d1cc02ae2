"""Time and memory of `skerry solve` with 10 s, at the papers' largest sizes and ten times those."""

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


def rows(folder: Path) -> Iterator[list[object]]:
    for problem, (sizes, factors) in SIZES.items():
        file = folder / "instance.json"
        write(generate(problem, n=5), file)
        measured([*SKERRY, "solve", file, "--iterations", 1, "--workers", 1])
        for size in sizes:
            write(generate(problem, n=size, **factors), file)
            usage = measured([*SKERRY, "solve", file, "--seconds", SECONDS, "--json"])
            answer = json.loads(usage.output)
            figures = (
                f"{answer['seconds']:.2f}",
                f"{usage.seconds:.1f}",
                f"{usage.driver_mb:.0f}",
            )
            yield [problem, size, answer["status"], *figures]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        columns = [
            "problem",
            "size",
            "status",
            "search, s",
            "command, s",
            "memory, MB",
        ]
        print_table(columns, rows(Path(scratch)))
