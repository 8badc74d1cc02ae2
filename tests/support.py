"""What several test files need."""

import csv
import os
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from skerry.solvers import Allowance

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
FAULTS = ROOT / "tests" / "faults"
EXAMPLES = ROOT / "examples"
PUBLIC_DATA = Path(os.environ.get("SKERRY_DATA", ROOT.parent / "shared" / "data"))
ENGINES = ("colony", "genetic", "annealing")
SKERRY = [sys.executable, "-P", "-m", "skerry.cli"]
# The processes that the test under way has started.
STARTED = []
OPTIMA = {
    row["instance"]: float(row["cost"])
    for row in csv.DictReader((CASES / "optima.csv").read_text().splitlines())
}

needs_public_data = pytest.mark.skipif(
    not PUBLIC_DATA.is_dir(), reason="set SKERRY_DATA to the folder of public benchmark files"
)


def case(name):
    return CASES / f"{name}.json"


def advance(search, iterations, start=0, of=None):
    """Step a search as an iteration budget would, and return its cost after each step."""
    costs = []
    for iteration in range(start, start + iterations):
        search.step(Allowance((iteration + 1) / (of or start + iterations)))
        costs.append(search.cost)
    return costs


def repeatable_part(results):
    """All of an experiment's tables that must not depend on where or when it ran."""
    keys = ["run_id", "status", "cost", "solution", "iterations"]
    tables = (results.runs.select(keys), results.traces.drop_columns("seconds"), results.migrations)
    return [sorted(tuple(row.values()) for row in table.to_pylist()) for table in tables]


def start_skerry(*arguments, prefix=(), **options):
    process = subprocess.Popen(
        [*prefix, *SKERRY, *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        **options,
    )
    STARTED.append(process)
    return process


def wait_until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return result


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
