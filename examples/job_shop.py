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
    # The guide tells paths apart if their lengths differ by about this much.
    longest = max(np.bincount(machine, duration).max(), np.bincount(job, duration).max())
    blur = max(0.14 * duration.mean(), longest / 280)
    return Permutation(len(job), before=pairs), (job, machine, duration, np.exp(duration / blur))


def end_times(order, job, machine, duration):
    """Each task in turn starts as soon as its job and its machine are free."""
    end, jobs = np.empty(len(order), np.int64), job[-1] + 1
    job_free, machine_free = np.zeros(jobs, np.int64), np.zeros(len(job) // jobs + 1, np.int64)
    for task in order:
        done = max(job_free[job[task]], machine_free[machine[task]]) + duration[task]
        end[task] = job_free[job[task]] = machine_free[machine[task]] = done
    return end


def makespan(order, job, machine, duration, weight):
    return end_times(order, job, machine, duration).max()


def long_paths(order, job, machine, duration, weight):
    """A smooth makespan: the logarithm of the sum of exp(length / blur) over all paths of tasks.

    It is the loop above with + for max and * for +. The tiny start leaves room for large sums.
    """
    jobs = job[-1] + 1
    to_job, to_machine = np.full(jobs, 1e-300), np.zeros(len(job) // jobs + 1)
    for task in order:
        paths = (to_job[job[task]] + to_machine[machine[task]]) * weight[task]
        to_job[job[task]] = to_machine[machine[task]] = paths
    return np.log(to_job.sum())


def schedule(order, job, machine, duration, weight):
    end = end_times(order, job, machine, duration)
    start = end - duration
    return [
        {"job": job[task] + 1, "resource": machine[task], "start": start[task], "end": end[task]}
        for task in np.lexsort((start, machine))
    ]


JOB_SHOP = define_problem("job-shop", read=read, cost=makespan, guide=long_paths, table=schedule)
