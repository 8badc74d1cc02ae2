"""Permutation flow shop: order the jobs so that the last one leaves the last machine early."""

import numpy as np

from skerry.solvers import Permutation, define_problem


def read(path):
    times = np.loadtxt(path, dtype=int, ndmin=2)  # A row a job, and a column a machine.
    return Permutation(len(times)), (times,)


def makespan(order, times):
    free_at = np.zeros(times.shape[1], np.int64)
    for job in order:
        done = 0
        for machine in range(len(free_at)):
            done = max(done, free_at[machine]) + times[job, machine]
            free_at[machine] = done
    return free_at[-1]


FLOW_SHOP = define_problem("flow-shop", read=read, cost=makespan)
