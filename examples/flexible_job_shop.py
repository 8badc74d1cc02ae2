"""Flexible job shop: order the tasks of the jobs, and choose a machine for each."""

from pathlib import Path

import numpy as np

from skerry import Choices, Permutation, define_problem


def read(path):
    """The counts, each job's number of tasks, and each task's time on each machine, or else 0."""
    jobs, machines, *numbers = map(int, Path(path).read_text().split())
    job = np.repeat(np.arange(jobs), numbers[:jobs])
    times = np.reshape(numbers[jobs:], (len(job), machines))
    # A task's options are the machines that can do it, the quickest first.
    options = np.argsort(np.where(times > 0, times, np.inf), axis=1, kind="stable")
    pairs = [(task, task + 1) for task in range(len(job) - 1) if job[task] == job[task + 1]]
    space = {"order": Permutation(len(job), before=pairs), "option": Choices((times > 0).sum(1))}
    return space, (job, options, times)


def end_times(x, job, options, times):
    """Each task in turn starts as soon as its job and its machine are free."""
    end, job_free = np.empty(len(job), np.int64), np.zeros(job[-1] + 1, np.int64)
    machine_free, load = np.zeros(times.shape[1], np.int64), np.zeros(times.shape[1], np.int64)
    for task in x.order:
        machine = options[task, x.option[task]]
        done = max(job_free[job[task]], machine_free[machine]) + times[task, machine]
        load[machine] += times[task, machine]
        end[task] = job_free[job[task]] = machine_free[machine] = done
    return end, job_free.max(), load


def makespan(x, job, options, times):
    return end_times(x, job, options, times)[1]


def light_loads(x, job, options, times):
    """The makespan, plus a term that favours quick machines and even loads."""
    _, last, load = end_times(x, job, options, times)
    return last + 2 * np.sqrt((load**2).mean())


def schedule(x, job, options, times):
    tasks = np.arange(len(job))
    machine, end = options[tasks, x.option], end_times(x, job, options, times)[0]
    start = end - times[tasks, machine]
    return [
        {"job": job[at] + 1, "resource": machine[at] + 1, "start": start[at], "end": end[at]}
        for at in np.lexsort((start, machine))
    ]


SHOP = define_problem(
    "flexible-job-shop", read=read, cost=makespan, guide=light_loads, table=schedule
)
