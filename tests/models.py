"""One small model with constraints on each kind of space, and its optimum by enumeration.

All models share two functions, which see a solution as one flat array. So a new model of the same
spaces needs no compiling.
"""

import itertools
import math

import numpy as np

from skerry import Bits, Choices, Integers, Lists, Permutation, define_problem


def flat(x):
    """Each item's place in the order, its list, its place in that list, and then the numbers."""
    count = len(x.order)
    values = np.zeros(count + 2 * 3)
    for at, item in enumerate(x.order):
        values[item] = at
    for number, items in enumerate(x.groups):
        for at, item in enumerate(items):
            values[count + item], values[count + 3 + item] = number, at
    return np.concatenate((values, x.table.ravel() * 1.0, x.amount * 1.0))


def weighted(values, weights):
    total = 0.0
    for at in range(len(values)):
        total += weights[at] * values[at]
    return total


def cost(x, weights, limits):
    values = flat(x)
    return weighted(values, weights[0]) + weighted(values, weights[1]) ** 2 % 17


def at_most(x, weights, limits):
    return max(0.0, weighted(flat(x), weights[2]) - limits[0])


def exactly(x, weights, limits):
    return abs(weighted(flat(x), weights[3]) - limits[1])


_MODEL = define_problem("model", cost=cost, constraints=[at_most, exactly])


def random_model(seed):
    """An instance, and its least cost, which is infinite if nothing is feasible."""
    rng = np.random.default_rng(seed)
    pairs = [tuple(rng.permutation(4)[:2])] * (seed % 2)
    sizes, low = rng.integers(1, 4, (2, 2)), rng.integers(-3, 3, 2)
    space = {
        "order": Permutation(4, before=pairs),
        "groups": Lists(3, 2),
        "table": Choices(sizes) if seed % 3 else Bits((2, 2)),
        "amount": Integers(low, low + 2),
    }
    places = [p for p in itertools.permutations(range(4)) if all(p[a] < p[b] for a, b in pairs)]
    groups = [
        [int(at >= cut) for at in place] + [at - cut * (at >= cut) for at in place]
        for place in itertools.permutations(range(3))
        for cut in range(4)
    ]
    tables = itertools.product(*map(range, space["table"].sizes))
    amounts = itertools.product(*(range(each, each + 3) for each in low))
    parts = [np.array(list(each)) for each in (places, groups, tables, amounts)]
    picks = np.indices([len(part) for part in parts]).reshape(4, -1)
    every = np.hstack([part[pick] for part, pick in zip(parts, picks, strict=True)])
    weights = rng.integers(-5, 6, (4, 16))
    sums = every @ weights.T
    limits = np.array([np.quantile(sums[:, 2], 0.1), rng.choice(sums[:, 3])])
    costs = sums[:, 0] + sums[:, 1] ** 2 % 17
    feasible = costs[(sums[:, 2] <= limits[0]) & (sums[:, 3] == limits[1])]
    return _MODEL.instance(space, weights, limits), min(feasible.tolist(), default=math.inf)
