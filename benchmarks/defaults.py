"""Tunes each engine on generated instances, to see whether anything beats its defaults."""

import json
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from harness import command_line, generated, print_table
from skerry.tuning import tune

FACTORS = {
    "batch-delivery": {"n": [100, 300], "due_dates": ["tight", "medium"]},
    "fleet-routing": {"n": [100, 200], "layout": ["random", "clustered"]},
    "milk-run": {"n": [50, 100, 200, 300]},
    "supplier-scheduling": {"n": [50, 100], "processing": ["low", "high"]},
    "inventory-routing": {"n": [15, 25], "scenario": [1, 2]},
}
TRAINING, HELD_OUT = 3, 4


def studies(problem: str) -> Iterator[list[object]]:
    factors = FACTORS[problem]
    for engine in ("annealing", "colony", "genetic"):
        study = {
            "instances": [generated(problem, TRAINING, **factors)],
            "test_instances": [
                generated(problem, HELD_OUT, **factors) | {"first_replicate": TRAINING}
            ],
            "solver": engine,
            "budget": {"seconds": 0.3},
            "trials": 40,
            "test_seeds": 2,
        }
        with tempfile.TemporaryDirectory() as folder:
            findings = tune(study, folder)
        found = findings.comparison
        change = found and f"{found.difference:+.2f} ({found.low:+.2f} to {found.high:+.2f})"
        yield [engine, change or "the defaults won", json.dumps(findings.best_params)]


def show(problem: str, _: Path) -> None:
    print_table([problem, "held out, % from the defaults", "best candidate"], studies(problem))


if __name__ == "__main__":
    command_line(__doc__, {problem: partial(show, problem) for problem in FACTORS})
