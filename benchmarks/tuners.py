"""Bayesian tuning with racing, against random search with as many solver runs, and the defaults.

Each figure is the mean cost difference from the defaults on held-out instances, in per cent.
"""

import math
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean, stdev
from typing import Any

from harness import print_table
from skerry.tuning import Findings, tune

TUNER_SEEDS, TRIALS, TRAINING, HELD_OUT, SEEDS = 5, 80, 12, 20, 2
# A problem's solver, its budget in iterations, its fixed parameters and the instances' factors.
# What only buys more work in an iteration is fixed, or both tuners would just ask for the most.
TASKS: dict[str, tuple[str, int, dict[str, Any], dict[str, Any]]] = {
    "batch-delivery": ("acs", 30, {"ants": 8}, {"n": 30, "due_dates": "tight"}),
    "milk-run": ("aari-gamma", 20, {"ants": 8}, {"n": 40}),
    "fleet-routing": ("acs", 8, {"ants": 4, "tries": 2}, {"n": 30}),
}


def study(problem: str, scratch: Path, **keys: Any) -> Findings:
    solver, iterations, params, factors = TASKS[problem]
    source = {"generate": problem, "factors": factors}
    document = {
        "instances": [source | {"replicates": TRAINING}],
        "test_instances": [source | {"replicates": HELD_OUT, "first_replicate": TRAINING}],
        "solver": solver,
        "params": params,
        "budget": {"iterations": iterations},
        "seeds": SEEDS,
    }
    return tune(document | keys, tempfile.mkdtemp(dir=scratch), workers=1)


def gain(found: Findings) -> float:
    return found.comparison.difference if found.comparison else 0.0


def rows(scratch: Path) -> Iterator[list[object]]:
    for problem, (solver, *_) in TASKS.items():
        pairs = []
        for seed in range(TUNER_SEEDS):
            raced = study(problem, scratch, trials=TRIALS, tuner_seed=seed)
            trials = math.ceil(raced.runs / (TRAINING * SEEDS))
            pairs.append(
                (raced, study(problem, scratch, method="random", trials=trials, tuner_seed=seed))
            )
        sides = list(zip(*pairs, strict=True))
        gains = [f"{fmean(map(gain, side)):+.2f} ± {stdev(map(gain, side)):.2f}" for side in sides]
        runs = " / ".join(f"{fmean(each.runs for each in side):.0f}" for side in sides)
        wins = sum(gain(raced) < gain(drawn) for raced, drawn in pairs)
        yield [f"{problem}, `{solver}`", runs, *gains, f"{wins} of {TUNER_SEEDS}"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        print_table(["task", "runs", "Bayesian", "random", "Bayesian wins"], rows(Path(folder)))
