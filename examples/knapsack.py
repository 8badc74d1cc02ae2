"""Knapsack: take the most valuable items that fit. Costs are minimised, so value is negative."""

import math
from pathlib import Path

import numpy as np

from skerry.solvers import Bits, define_problem


def read(path):
    n, capacity, *numbers = map(int, Path(path).read_text().split())
    value, weight = np.reshape(numbers, (n, 2)).T
    return Bits(n), (value, weight, capacity)


def cost(taken, value, weight, capacity):
    if (taken * weight).sum() > capacity:
        return math.inf
    return -(taken * value).sum()


KNAPSACK = define_problem("knapsack", read=read, cost=cost)
