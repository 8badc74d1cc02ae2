"""Kills the driver or an actor with SIGKILL at seeded random moments, and resumes each time.

After every kill, each file must open, and no stored run may be lost, changed or doubled.
At the end, the results must equal those of an undisturbed run.
"""

import argparse
import json
import random
import subprocess
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil
import pyarrow.parquet as pq

from harness import SKERRY
from skerry.runner import run


def experiment(instances: int) -> dict[str, Any]:
    """Batches of tiny runs, and archipelagos that are long enough to be checkpointed."""
    islands = {"islands": ["colony", "genetic", "annealing"], "migration": {"every": 3}}
    return {
        "instances": [
            {
                "generate": "batch-delivery",
                "factors": {"n": 40, "due_dates": "tight"},
                "replicates": instances,
            }
        ],
        "solvers": [
            {"solver": "acs", "grid": {"ants": list(range(1, 13))}},
            islands | {"budget": {"iterations": 200}},
        ],
        "checkpoint_every": 0.1,
    }


def contents(folder: Path) -> dict[str, list[tuple[Any, ...]]]:
    """The repeatable columns, read without skerry."""
    columns = {
        "runs": ["run_id", "status", "cost", "solution", "iterations"],
        "traces": ["run_id", "island", "iteration", "cost"],
        "migrations": None,
    }
    return {
        name: sorted(
            tuple(row.values()) for row in pq.read_table(folder / name, columns=wanted).to_pylist()
        )
        for name, wanted in columns.items()
    }


def actors_of(driver: psutil.Process) -> list[psutil.Process]:
    with suppress(psutil.Error):
        return [each for each in driver.children(recursive=True) if "ray::Actor" in each.name()]
    return []


def kill_all(driver: psutil.Process) -> None:
    """Kill the driver alone, and then what it leaves behind."""
    family = driver.children(recursive=True)
    driver.kill()
    driver.wait()
    for process in family:
        with suppress(psutil.Error):
            process.kill()


def strike(driver: psutil.Popen, dice: random.Random) -> str | None:
    """Kill something once both actors are up. Says what, or None if the experiment ended first."""
    while len(actors_of(driver)) < 2 and driver.poll() is None:
        time.sleep(0.05)
    time.sleep(dice.uniform(0, 3))
    if len(actors := actors_of(driver)) < 2:
        assert driver.wait() == 0
        return None
    if dice.random() < 0.5:
        kill_all(driver)
        return "driver"
    with suppress(psutil.NoSuchProcess):
        dice.choice(actors).kill()
        return "actor"
    assert driver.wait() == 0
    return None


def main(kills: int, seed: int, growth: int, scratch: Path) -> None:
    dice, file, folder = random.Random(seed), scratch / "chaos.json", scratch / "disturbed"
    command = [*SKERRY, "run", str(file), "--out", str(folder), "--workers", "2"]
    driver, instances, stored, done = None, 2 * growth, set[tuple[Any, ...]](), Counter[str]()
    while done.total() < kills:
        if driver is None:
            file.write_text(json.dumps(experiment(instances)))
            driver = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        victim = strike(driver, dice)
        if victim is None:
            instances += growth
        else:
            done[victim] += 1
        if victim != "actor":
            driver = None
        runs = contents(folder)["runs"]
        assert len({row[0] for row in runs}) == len(runs), "a run is stored twice"
        assert stored <= set(runs), "a stored run was lost or changed"
        stored = set(runs)
    if driver is not None:
        assert driver.wait() == 0
    subprocess.run(command, check=True, capture_output=True)
    expected = contents(run(file, scratch / "calm", workers=2).folder)
    assert contents(folder) == expected, "the results differ from the undisturbed run's"
    print(
        f"{done['driver']} kills of the driver and {done['actor']} of an actor, with "
        f"{len(stored)} of {len(expected['runs'])} runs stored by the last: the results are equal."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--growth", type=int, default=12, help="instances to add if the work ends")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        main(given.kills, given.seed, given.growth, Path(scratch))
