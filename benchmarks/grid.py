"""The published tuning grid on two workers, against a bare loop over the same solver calls."""

import argparse
import tempfile
import time
from pathlib import Path

import pyarrow.parquet as pq

from harness import print_table, side_by_side
from skerry.runner import Progress
from skerry.solvers import Allowance, find_solver
from skerry.tuning import tune
from skerry.tuning.candidates import plan_study

STUDY = Path(__file__).parent.parent / "examples" / "studies" / "batch-delivery-tuning.yaml"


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


def main(out: Path) -> None:
    # Half before and half after, since the machine's speed drifts.
    bare, moments = bare_loop(0), list[tuple[float, Progress]]()
    began = time.perf_counter()
    tune(STUDY, out, workers=2, progress=lambda now: moments.append((time.perf_counter(), now)))
    whole = time.perf_counter() - began
    rows = pq.read_table(out / "runs", columns=["seed"]).num_rows
    bare += bare_loop(1)
    first, last = (next(at for at, now in moments if now.done >= done) for done in (1, rows))
    ours, pair = last - first, side_by_side(bare_loop, (0, 1))
    figures = {
        "rows": f"{rows:,}",
        "whole study, s": f"{whole:.1f}",
        "first run to last, s": f"{ours:.1f}",
        "bare loop, s": f"{bare:.1f}",
        "ratio to half of it": f"{ours / (bare / 2):.2f}",
        "its halves side by side, s": f"{pair:.1f}",
        "ratio to that": f"{ours / pair:.2f}",
    }
    print_table(list(figures), [list(figures.values())])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, help="keep the results in this new folder")
    with tempfile.TemporaryDirectory() as scratch:
        main(parser.parse_args().out or Path(scratch))
