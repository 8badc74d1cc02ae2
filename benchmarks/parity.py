"""With an iteration budget, every solver must give the rows that another checkout gives.

That checkout runs on one worker. This one runs on one, on two and in threads, and an entry's
islands are spread over both workers. With RAY_ADDRESS, the two workers are that cluster's.
"""

import argparse
import json
import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow.parquet as pq

from harness import SKERRY, generated, print_table, two_workers
from skerry.datasets import generate, write
from skerry.datasets.fleet_routing import FleetInstance
from skerry.datasets.registry import PROBLEM_NAMES
from skerry.runner import run, solve
from skerry.solvers import solvers_for

Entry = dict[str, Any]
TABLES = ("runs", "traces", "migrations")
TOPOLOGIES = ("ring", "star", "hypercube", "complete", "none")
# A run's id holds its code, and `params` lists every parameter that a version has. The rows that
# `history_rows` counts are compared themselves.
CIRCUMSTANTIAL = {
    "run_id",
    "params",
    "history_rows",
    "seconds",
    "cpu_seconds",
    "setup_seconds",
    "cores",
    "node",
    "cpu_model",
    "version",
}
# Instances on which three islands split the work.
LARGE = {"fleet-routing": 1600, "supplier-scheduling": 600, "batch-delivery": 1000}
CASES = Path(__file__).parent.parent / "tests" / "cases"
EXAMPLES = ("my_solver.py", "my_problem.py", "qap.py")


def entries(problem: str) -> Iterator[Entry]:
    solvers = solvers_for(problem)
    social = [name for name, solver in solvers.items() if solver.takes_migrants]
    yield from ({"solver": name} for name in solvers if name not in ("mip", "exact"))
    for topology in TOPOLOGIES:
        yield {"name": topology, "islands": social, "migration": {"topology": topology, "every": 3}}
    stalling = {"budget": {"iterations": 60, "stall": 5}, "migration": {"every": 2}}
    yield {"name": "stalling", "islands": social} | stalling


def experiments(scratch: Path) -> Iterator[Entry]:
    usual = {"budget": {"iterations": 14}, "seeds": 1}
    for problem in PROBLEM_NAMES:
        yield usual | {"instances": generated(problem, 1, n=20), "solvers": list(entries(problem))}
        small = [str(CASES / f"{problem}-{number}.json") for number in (1, 2)]
        yield usual | {"instances": small, "solvers": ["mip", "exact"]}
    own = {"islands": ["my_solver:Climber", "annealing", "colony"], "migration": {"every": 2}}
    yield usual | {"instances": generated("batch-delivery", 1, n=40), "solvers": [own]}
    dividing = {"islands": ["auto"] * 3, "migration": {"every": 1}, "budget": {"iterations": 60}}
    for problem, size in LARGE.items():
        yield {"instances": generated(problem, 1, n=size), "solvers": [dividing]}
    engines = usual | {"solvers": ["auto", "colony", "genetic", "annealing"]}
    yield engines | {"instances": generated("fleet-routing", 1, n=40, windows="tight")}
    yield engines | {"instances": generated("my_problem:PROBLEM", 1, n=40)}
    rng = np.random.default_rng(0)
    (scratch / "qap.dat").write_text(" ".join(map(str, [12, *rng.integers(9, size=288)])))
    yield engines | {"instances": {"files": "qap.dat", "problem": "qap:QAP"}}
    one_type = FleetInstance.parse(
        {
            "coordinates": rng.integers(1000, size=(201, 2)).tolist(),
            "customers": [{"demand": demand} for demand in rng.integers(1, 10, 200).tolist()],
            "vehicle_types": [{"capacity": 100}],
        }
    )
    write(one_type, scratch / "one-type.json")
    yield engines | {"instances": "one-type.json"}


def rows(folder: Path, other: Path) -> dict[str, list[str]]:
    """In the columns that the other folder has too. Instance, solver and seed name a run."""
    tables = {name: pq.read_table(folder / name) for name in TABLES}
    runs = tables["runs"].to_pylist()
    names = {run["run_id"]: (run["instance"], run["solver"], run["seed"]) for run in runs}
    if "mip" in tables["runs"]["solver"].to_pylist():
        # HiGHS is polled by the clock, so in any version its trace may skip a solution.
        del tables["traces"]
    found = {}
    for name, table in tables.items():
        shared = {*table.column_names} & {*pq.read_table(other / name).column_names}
        columns = sorted(shared - CIRCUMSTANTIAL)
        found[name] = sorted(
            str([names[row["run_id"]], *map(row.get, columns)]) for row in table.to_pylist()
        )
    return found


def one_run_at_a_time(experiment: Entry, file: Path, folder: Path) -> None:
    """A run gets spare cores only when no other waits for them."""
    for entry in experiment["solvers"]:
        for seed in range(experiment.get("seeds", 1)):
            file.write_text(json.dumps(experiment | {"solvers": [entry], "seeds": [seed]}))
            run(file, folder, workers=2)
    file.write_text(json.dumps(experiment))
    run(file, folder, workers=2)


def compare_runs(other: dict[str, str], scratch: Path) -> Iterator[list[object]]:
    file = scratch / "experiment.json"
    for number, experiment in enumerate(experiments(scratch)):
        theirs, one, two = (scratch / f"{number}-{name}" for name in ("theirs", "one", "two"))
        file.write_text(json.dumps(experiment))
        command = [*SKERRY, "run", str(file), "--out", str(theirs), "--workers", "1"]
        subprocess.run(command, env=other, check=True, capture_output=True)
        run(file, one, workers=1)
        one_run_at_a_time(experiment, file, two)
        expected, cores = rows(theirs, one), pq.read_table(two / "runs")["cores"].to_pylist()
        counts = [*(len(expected.get(name, ())) for name in TABLES), cores.count(2)]
        yield [
            pq.read_table(one / "runs")["problem"][0],
            *counts,
            rows(one, theirs) == expected,
            rows(two, theirs) == expected,
        ]


def compare_threads(other: dict[str, str], scratch: Path) -> Iterator[list[object]]:
    for problem, size in [*((each, 20) for each in PROBLEM_NAMES), ("fleet-routing", 1600)]:
        write(generate(problem, n=size), file := scratch / "instance.json")
        social = [name for name, solver in solvers_for(problem).items() if solver.takes_migrants]
        names = social if size < 1000 else ["auto"] * 3
        options = ["--solver", ",".join(names), "--iterations", "50", "--workers", "1", "--json"]
        theirs = json.loads(subprocess.check_output([*SKERRY, "solve", file, *options], env=other))
        ours = solve(file, names, iterations=50, workers=2)
        found = [ours.cost, ours.iterations, ours.solution and ours.solution.to_document()]
        yield [
            problem,
            size,
            ours.cores,
            found == [theirs[k] for k in ("cost", "iterations", "solution")],
        ]


def main(checkout: Path, scratch: Path) -> None:
    (scratch / "other" / "skerry").mkdir(parents=True)
    for folder in ("analysis", "cli", "datasets", "runner", "solvers", "tuning"):
        (scratch / "other" / "skerry" / folder).symlink_to(checkout.resolve() / folder)
    for name in EXAMPLES:
        shutil.copy(checkout / "examples" / name, scratch)
    other = os.environ | {"PYTHONPATH": str(scratch / "other")}
    if "RAY_ADDRESS" not in os.environ:
        print_table(["solve", "size", "threads", "equal"], compare_threads(other, scratch))
    with two_workers():
        counts = ["runs", "traces", "migrations", "runs on two cores"]
        print_table(["run", *counts, "equal on one", "on two"], compare_runs(other, scratch))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path, help="a folder with the other version's sources")
    with tempfile.TemporaryDirectory() as folder:
        main(parser.parse_args().checkout, Path(folder))
