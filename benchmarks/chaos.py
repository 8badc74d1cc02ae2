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

# Enough work that the experiment outlasts the kills.
INSTANCES_A_KILL = 3
SPARE_INSTANCES = 6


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
            islands | {"budget": {"iterations": 90}},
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


def main(kills: int, seed: int, scratch: Path) -> None:
    dice, file, folder = random.Random(seed), scratch / "chaos.json", scratch / "disturbed"
    file.write_text(json.dumps(experiment(INSTANCES_A_KILL * kills + SPARE_INSTANCES)))
    expected = contents(run(file, scratch / "calm", workers=2).folder)
    command = [*SKERRY, "run", str(file), "--out", str(folder), "--workers", "2"]
    driver, stored, done = None, set[tuple[Any, ...]](), Counter[str]()
    while done.total() < kills:
        driver = driver or psutil.Popen(
            command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        while len(actors_of(driver)) < 2:
            assert driver.poll() is None, "the experiment ended before all the kills"
            time.sleep(0.05)
        time.sleep(dice.uniform(0, 2))
        assert driver.poll() is None, "the experiment ended before all the kills"
        if dice.random() < 0.5:
            kill_all(driver)
            driver, victim = None, "driver"
        else:
            dice.choice(actors_of(driver)).kill()
            victim = "actor"
        done[victim] += 1
        runs = contents(folder)["runs"]
        assert len({row[0] for row in runs}) == len(runs), "a run is stored twice"
        assert stored <= set(runs), "a stored run was lost or changed"
        stored = set(runs)
    if driver is not None:
        assert driver.wait() == 0
    subprocess.run(command, check=True, capture_output=True)
    assert contents(folder) == expected, "the results differ from the undisturbed run's"
    print(
        f"{done['driver']} kills of the driver and {done['actor']} of an actor, with "
        f"{len(stored)} of {len(expected['runs'])} runs stored by the last: the results are equal."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        main(given.kills, given.seed, Path(scratch))
