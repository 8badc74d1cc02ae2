"""Job shop: each job visits the machines in its own order. Finish the last job early."""

from pathlib import Path

import numpy as np

from skerry import Permutation, define_problem


def read(path):
    """The counts of jobs and machines, a row of times for each job, and then its machines."""
    jobs, machines, *numbers = map(int, Path(path).read_text().split())
    duration, machine = np.reshape(numbers, (2, jobs * machines))
    job = np.repeat(np.arange(jobs), machines)
    pairs = [(task, task + 1) for task in range(len(job) - 1) if job[task] == job[task + 1]]
    return Permutation(len(job), before=pairs), (job, machine, duration, jobs, machines)


def end_times(order, job, machine, duration, jobs, machines):
    """Each task in turn starts as soon as its job and its machine are free."""
    end = np.empty(len(order), np.int64)
    job_free, machine_free = np.zeros(jobs, np.int64), np.zeros(machines + 1, np.int64)
    for task in order:
        done = max(job_free[job[task]], machine_free[machine[task]]) + duration[task]
        end[task] = job_free[job[task]] = machine_free[machine[task]] = done
    return end, job_free.max()


def makespan(order, job, machine, duration, jobs, machines):
    return end_times(order, job, machine, duration, jobs, machines)[1]


def schedule(order, job, machine, duration, *counts):
    end, _ = end_times(order, job, machine, duration, *counts)
    start = end - duration
    return [
        {"job": job[task] + 1, "resource": machine[task], "start": start[task], "end": end[task]}
        for task in np.lexsort((start, machine))
    ]


JOB_SHOP = define_problem("job-shop", read=read, cost=makespan, table=schedule)
