"""Small problems of each space, and their optima by exhaustive search."""

import itertools
import math
from pathlib import Path

import numba
import numpy as np

from skerry.datasets import read
from skerry.examples import flow_shop, knapsack, qap
from skerry.solvers import Bits, Choices, Permutation, define_problem


def instance_of(cost, space, *data, name="mine", **more):
    problem = define_problem(name, read=lambda path: (space, data), cost=cost, **more)
    return read(Path(__file__), problem=problem)


def numbers(*shape, seed=0):
    return np.random.default_rng(seed).integers(1, 50, shape)


qap_cost = numba.njit(qap.cost)


def qap_delta(place, i, j, flow, distance):
    swapped = place.copy()
    swapped[i], swapped[j] = place[j], place[i]
    return qap_cost(swapped, flow, distance) - qap_cost(place, flow, distance)


def tour(order, distance):
    total = 0.0
    for at in range(len(order)):
        total += distance[order[at - 1], order[at]]
    return total


def profit_of_seats(option, profit):
    """No two neighbours may take the same option."""
    total = 0.0
    for at in range(len(option)):
        if at and option[at] == option[at - 1]:
            return math.inf
        total -= profit[at, option[at]] / 7
    return total


SMALL = {
    "qap": (qap.cost, Permutation(7), numbers(7, 7), numbers(7, 7, seed=1)),
    "flow-shop": (flow_shop.makespan, Permutation(7), numbers(7, 4)),
    "knapsack": (knapsack.cost, Bits(12), numbers(12), numbers(12, seed=1), 100),
    "seats": (profit_of_seats, Choices([3, 1, 4, 2, 5, 3, 4]), numbers(7, 5)),
}


def optimum(cost, space, *data):
    every = (
        itertools.permutations(range(len(space.sizes)))
        if isinstance(space, Permutation)
        else itertools.product(*map(range, space.sizes))
    )
    return min(cost(np.array(values), *data) for values in every)
