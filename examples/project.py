"""Project scheduling: tasks wait for each other and share resources. Finish the last one early."""

from pathlib import Path

import numpy as np

from skerry import Permutation, define_problem


def read(path):
    """Patterson's format: the counts, the capacities, and then a record for each task."""
    numbers = map(int, Path(path).read_text().split())
    tasks, resources = next(numbers), next(numbers)
    capacity = np.fromiter(numbers, int, resources)
    duration, demand, pairs = np.zeros(tasks, int), np.zeros((tasks, resources), int), []
    for task in range(tasks):
        duration[task], *demand[task] = np.fromiter(numbers, int, 1 + resources)
        pairs += [(task, next(numbers) - 1) for _ in range(next(numbers))]
    # The successors of a task are successors[first[task] : first[task + 1]].
    first = np.searchsorted([task for task, _ in pairs], np.arange(tasks + 1))
    work = (demand / capacity).sum(axis=1) * duration
    data = duration, demand, tuple(capacity), first, [b for _, b in pairs], work / work.sum()
    return Permutation(tasks, before=pairs), data


def end_times(order, duration, demand, capacity, first, successors):
    """The tasks start in this order, each as soon as its predecessors and the resources allow."""
    now, ready, end = 0, np.zeros(len(order), np.int64), np.empty(len(order), np.int64)
    used = np.zeros((duration.sum() + 1, len(capacity)), np.int32)
    for task in order:
        now = max(now, ready[task])
        # Nothing starts later than now, so what fits now also fits until the task ends.
        for resource, most in enumerate(capacity):
            while used[now, resource] + demand[task, resource] > most:
                now += 1
        end[task] = now + duration[task]
        for time in range(now, end[task]):
            for resource in range(len(capacity)):
                used[time, resource] += demand[task, resource]
        for at in range(first[task], first[task + 1]):
            ready[successors[at]] = max(ready[successors[at]], end[task])
    return end


def makespan(order, duration, demand, capacity, first, successors, share):
    return end_times(order, duration, demand, capacity, first, successors).max()


def early_work(order, duration, demand, capacity, first, successors, share):
    """The makespan, plus the mean time at which the resources do their work."""
    end = end_times(order, duration, demand, capacity, first, successors)
    return end.max() + 3 * (share * (end - duration / 2)).sum()


def schedule(order, duration, *more):
    end = end_times(order, duration, *more[:-1])
    return [{"resource": at + 1, "start": end[at] - duration[at], "end": end[at]} for at in order]


PROJECT = define_problem("project", read=read, cost=makespan, guide=early_work, table=schedule)
