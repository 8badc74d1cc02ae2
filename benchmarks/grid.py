"""The published tuning grid on two workers, against a bare loop over the same solver calls."""

import argparse
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import pyarrow.parquet as pq

from harness import print_table
from skerry.runner import Progress
from skerry.solvers import Allowance, find_solver
from skerry.tuning import tune
from skerry.tuning.study import plan_study

STUDY = Path(__file__).parent.parent / "examples" / "studies" / "batch-delivery-tuning.yaml"
COLUMNS = ["rows", "whole study, s", "first run to last, s", "bare loop, s", "ratio to half of it"]


class Round(NamedTuple):
    rows: float
    whole: float
    runs: float
    bare: float

    def cells(self) -> list[str]:
        times = (f"{seconds:.1f}" for seconds in (self.whole, self.runs, self.bare))
        return [f"{self.rows:,.0f}", *times, f"{self.runs / (self.bare / 2):.2f}"]


def bare_loop(half: int) -> float:
    """Start each search, step it to its end and take its solution: no checking and no storing."""
    study, solver, allowance = plan_study(STUDY), find_solver("batch-delivery", "acs"), Allowance()
    settings = [solver.resolve(point) for point in study.space.grid()]
    instances = [study.plan.instances[case.instance_id] for case in study.plan.design.cases]
    solver.search(instances[0])
    began = time.perf_counter()
    for instance in instances[half::2]:
        for parameters in settings:
            search = solver.start(instance, parameters, 0)
            while not search.converged:
                search.step(allowance)
            search.best()
    return time.perf_counter() - began


def one_round(out: Path) -> Round:
    # Half before and half after, since the machine's speed drifts.
    bare, moments = bare_loop(0), list[tuple[float, Progress]]()
    began = time.perf_counter()
    tune(STUDY, out, workers=2, progress=lambda now: moments.append((time.perf_counter(), now)))
    whole = time.perf_counter() - began
    rows = pq.read_table(out / "runs", columns=["seed"]).num_rows
    bare += bare_loop(1)
    first, last = (next(at for at, now in moments if now.done >= done) for done in (1, rows))
    return Round(rows, whole, last - first, bare)


def lines(rounds: int, out: Path) -> Iterator[list[object]]:
    done = []
    for number in range(1, rounds + 1):
        done.append(one_round(out / f"round-{number}"))
        yield [number, *done[-1].cells()]
    yield ["mean", *Round(*map(fmean, zip(*done, strict=True))).cells()]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=10)
    parser.add_argument("--out", type=Path, help="keep the results in this new folder")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        print_table(["round", *COLUMNS], lines(given.rounds, given.out or Path(scratch)))
