"""Quadratic assignment: place facilities so that large flows go short distances."""

from pathlib import Path

import numpy as np

from skerry.solvers import Permutation, define_problem


def read(path):
    n, *numbers = map(int, Path(path).read_text().split())
    flow, distance = np.reshape(numbers, (2, n, n))
    return Permutation(n), (flow, distance)


def cost(place, flow, distance):
    total = 0
    for i in range(len(place)):
        for j in range(len(place)):
            total += flow[i, j] * distance[place[i], place[j]]
    return total


QAP = define_problem("qap", read=read, cost=cost)
