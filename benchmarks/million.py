"""Time a run and the driver's memory for 100,000 and 1,000,000 tiny runs, and resuming."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

from harness import SKERRY, measured, print_table
from skerry.runner import load

INSTANCES = 100


def rows(scratch: Path) -> Iterator[list[object]]:
    """The first, smallest experiment shows what start-up takes; the others are net of it."""
    start_up = None
    for runs in (INSTANCES, INSTANCES, 100_000, 1_000_000):
        experiment = {
            "instances": [
                {"generate": "batch-delivery", "factors": {"n": 4}, "replicates": INSTANCES}
            ],
            "solvers": [{"solver": "acs", "params": {"ants": 2, "iterations": 2}}],
            "seeds": runs // INSTANCES,
        }
        file, folder = scratch / "e.json", Path(tempfile.mkdtemp(dir=scratch))
        file.write_text(json.dumps(experiment))
        command = [*SKERRY, "run", file, "--out", folder]
        first = measured(command)
        if runs == INSTANCES or start_up is None:
            start_up = first.seconds
            continue
        again = measured(command)
        assert load(folder).counts() == {"ok": runs}
        each = (first.seconds - start_up) / runs * 1e6
        memory = max(first.driver_mb, again.driver_mb)
        files = len(list((folder / "runs").iterdir()))
        yield [
            f"{runs:,}",
            f"{first.seconds:.1f}",
            f"{each:.0f}",
            f"{memory:.0f}",
            files,
            f"{again.seconds:.1f}",
        ]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        columns = ["runs", "command, s", "a run, microseconds", "driver, MB", "files", "resume, s"]
        print_table(columns, rows(Path(folder)))
