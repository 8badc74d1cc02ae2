"""Flow shop in which a machine needs a set-up between two jobs, whose time depends on both."""

from pathlib import Path

import numpy as np

from skerry import Permutation, define_problem


def read(path):
    """The counts, a row of times for each job, and then a matrix of set-ups for each machine."""
    jobs, machines, *numbers = map(int, Path(path).read_text().split())
    times = np.reshape(numbers[: jobs * machines], (jobs, machines))
    set_ups = np.reshape(numbers[jobs * machines :], (machines, jobs, jobs))
    # The search is faster if the numbers that the innermost loop reads lie side by side.
    return Permutation(jobs), (times, set_ups.transpose(1, 2, 0))


def makespan(order, times, set_ups):
    free_at = np.cumsum(times[order[0]])
    for at in range(1, len(order)):
        time, set_up, done = times[order[at]], set_ups[order[at - 1], order[at]], 0
        for machine in range(len(free_at)):
            done = max(done, free_at[machine] + set_up[machine]) + time[machine]
            free_at[machine] = done
    return free_at[-1]


def schedule(order, times, set_ups):
    for machine in range(times.shape[1]):
        for at, job in enumerate(order):
            # A job ends on a machine when a shop that stops at this job and machine would end.
            end = makespan(order[: at + 1], times[:, : machine + 1], set_ups)
            start = end - times[job, machine]
            yield {"job": job + 1, "resource": machine + 1, "start": start, "end": end}


SHOP = define_problem("set-up-flow-shop", read=read, cost=makespan, table=schedule)
