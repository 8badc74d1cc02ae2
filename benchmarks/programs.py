"""What skerry adds to a program's run, beside a bare loop that only starts the same program."""

import subprocess
import tempfile
import time
from contextlib import nullcontext
from pathlib import Path
from statistics import median
from typing import Any

from harness import print_table, two_workers
from skerry.datasets import generate, write, write_solution
from skerry.runner import Progress, run, solve

RUNS, ROUNDS, CUSTOMERS = 500, 5, 100


def bare_loop(file: Path) -> float:
    began = time.perf_counter()
    for _ in range(RUNS):
        subprocess.run(["cat", file], capture_output=True, check=True)
    return (time.perf_counter() - began) / RUNS


def through_skerry(experiment: dict[str, Any], workers: int) -> float:
    """A worker's seconds for each run, from the first that has finished to the last."""
    moments: dict[int, float] = {}

    def note(now: Progress) -> None:
        moments.setdefault(now.done, time.perf_counter())

    with tempfile.TemporaryDirectory() as folder:
        results = run(
            experiment | {"seeds": RUNS * workers}, folder, workers=workers, progress=note
        )
        if not results.counts().keys() <= {"ok", "claimed"}:
            raise SystemExit(f"runs failed: {set(results.runs['error'].to_pylist())}")
    first, last = min(filter(None, moments)), max(moments)
    return workers * (moments[last] - moments[first]) / (last - first)


def tasks(folder: Path) -> dict[str, tuple[Path, dict[str, Any]]]:
    """Each with the file that the program prints."""
    instance = generate("fleet-routing", n=CUSTOMERS)
    write(instance, routing := folder / "routing.json")
    write_solution(instance, solve(instance, iterations=1).solution, best := folder / "best.json")
    (number := folder / "number.txt").write_text("1\n")
    opaque = {"instances": [{"files": number, "problem": "opaque"}]}
    checked = {"command": ["cat", best], "trace": r"best (\S+)"}
    return {
        "a claimed cost": (number, opaque | {"solvers": [{"command": "cat {instance}"}]}),
        "a checked solution": (best, {"instances": [routing], "solvers": [checked]}),
    }


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        both = tasks(Path(folder))
        for where, workers in (("one worker", 1), ("two threads", 2), ("two Ray workers", 2)):
            with two_workers() if "Ray" in where else nullcontext():
                for name, (file, experiment) in both.items():
                    rounds = [
                        (bare_loop(file), through_skerry(experiment, workers))
                        for _ in range(ROUNDS)
                    ]
                    bare = median(loop for loop, _ in rounds)
                    added = median(ours - loop for loop, ours in rounds)
                    rows.append([where, name, f"{1000 * bare:.1f}", f"{1000 * added:.1f}"])
    print_table(["where", "result", "bare loop, ms", "skerry adds, ms"], rows)


if __name__ == "__main__":
    main()
