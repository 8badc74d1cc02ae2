"""`auto` on four of the scheduling examples, against CP-SAT with PyJobShop's models.

Each side has the same wall-clock time on the same cores, one after the other, so nothing else may
run. CP-SAT runs with as many workers as there are cores and with 8, and the better result counts.
It needs the extra `cpsat`.
"""

import argparse
import csv
import itertools
import os
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from pyjobshop import Model

from harness import print_table
from skerry import solve
from skerry.examples import flexible_job_shop, job_shop, project, set_up_flow_shop


def project_model(file: Path) -> Model:
    space, (duration, demand, capacity, *_) = project.read(file)
    model = Model()
    resources = [model.add_renewable(int(each)) for each in capacity]
    tasks = [model.add_task() for _ in duration]
    for task, length, needs in zip(tasks, duration.tolist(), demand.tolist(), strict=True):
        model.add_mode(task, resources, length, needs)
    for first, second in space.variable.before:
        model.add_end_before_start(tasks[first], tasks[second])
    return model


def shop_model(job: np.ndarray, times: np.ndarray, can_do: np.ndarray) -> Model:
    """Each task has its job, and a row of times with a mark for each machine that can do it."""
    model = Model()
    machines = [model.add_machine() for _ in times[0]]
    jobs = [model.add_job() for _ in range(job[-1] + 1)]
    tasks = [model.add_task(jobs[number]) for number in job]
    for task, machine in np.argwhere(can_do):
        model.add_mode(tasks[task], machines[machine], int(times[task, machine]))
    for task in np.flatnonzero(job[:-1] == job[1:]):
        model.add_end_before_start(tasks[task], tasks[task + 1])
    return model


def job_shop_model(file: Path) -> Model:
    job, machine, duration, *_ = job_shop.read(file)[1]
    can_do = machine[:, None] == np.unique(machine)
    return shop_model(job, duration[:, None] * can_do, can_do)


def flexible_model(file: Path) -> Model:
    job, _, times = flexible_job_shop.read(file)[1]
    return shop_model(job, times, times > 0)


def flow_shop_model(file: Path) -> Model:
    times, set_ups = set_up_flow_shop.read(file)[1]
    jobs, machines = times.shape
    can_do = np.tile(np.eye(machines, dtype=bool), (jobs, 1))
    model = shop_model(np.repeat(np.arange(jobs), machines), times.reshape(-1, 1) * can_do, can_do)
    for at, machine in enumerate(model.resources):
        tasks = model.tasks[at::machines]
        for one, other in itertools.permutations(range(jobs), 2):
            model.add_setup_time(machine, tasks[one], tasks[other], int(set_ups[one, other, at]))
    for one, other in itertools.pairwise(model.resources):
        model.add_same_sequence(one, other)
    return model


KINDS = {
    "project": (project.PROJECT, project_model),
    "job-shop": (job_shop.JOB_SHOP, job_shop_model),
    "flexible-job-shop": (flexible_job_shop.SHOP, flexible_model),
    "set-up-flow-shop": (set_up_flow_shop.SHOP, flow_shop_model),
}


def rows(folder: Path, names: list[str], seconds: float, cores: int) -> Iterator[list[str]]:
    listed = csv.DictReader((folder / "best.csv").read_text().splitlines())
    known = {f"{row['kind']}/{row['instance']}": row for row in listed}
    by_kind = defaultdict(list)
    for name in names or known:
        row, file = known[name], folder / f"{name}.txt"
        problem, model_of = KINDS[row["kind"]]
        ours = solve(file, problem=problem, seconds=seconds, workers=cores).cost
        model = model_of(file)
        theirs = [
            model.solve(time_limit=seconds, display=False, num_workers=workers).objective
            for workers in (cores, 8)
        ]
        costs = np.array([ours, *theirs, min(theirs), float(row["cp_sat_900s"])])
        by_kind[row["kind"]].append(gaps := 100 * (costs / float(row["cost"]) - 1))
        yield [name, *(f"{gap:.2f}" for gap in gaps)]
    for kind, gaps in by_kind.items():
        yield [f"{kind}, mean of {len(gaps)}", *(f"{gap:.2f}" for gap in np.mean(gaps, axis=0))]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("data"), help="has the folder scheduling")
    parser.add_argument("--seconds", type=float, default=60.0)
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("instances", nargs="*", help="such as job-shop/31; by default, all")
    given = parser.parse_args()
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: given.cores])
    peers = [f"CP-SAT, {given.cores} workers", "8 workers", "the better", "published, 900 s"]
    columns = ["instance", *(f"{name}, %" for name in ("auto", *peers))]
    folder = given.data / "scheduling"
    print_table(columns, rows(folder, given.instances, given.seconds, given.cores))
