"""Random numbers from a one-word state (SplitMix64), which is saved like any other array."""

import math

import numpy as np
from numpy.typing import NDArray

from skerry.solvers.compiling import Floats, Ints, inline, kernel

Rng = NDArray[np.uint64]


def new_rng(seed: int) -> Rng:
    return np.array([seed % 2**64], dtype=np.uint64)


@inline
def uniform(rng: Rng) -> float:
    """From 0 up to, but not including, 1."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53


@inline
def below(rng: Rng, bound: int) -> int:
    return int(uniform(rng) * bound)


@inline
def exponential(rng: Rng) -> float:
    return -math.log(1.0 - uniform(rng))


@kernel
def shuffle(rng: Rng, items: Ints, count: int) -> None:
    for index in range(count - 1, 0, -1):
        other = below(rng, index + 1)
        items[index], items[other] = items[other], items[index]


@kernel
def roulette(rng: Rng, weights: Floats, count: int) -> int:
    """An index drawn in proportion to its weight, or evenly if the weights say nothing."""
    total = 0.0
    for index in range(count):
        total += weights[index]
    if not 0.0 < total < np.inf:
        return below(rng, count)
    remaining = uniform(rng) * total
    for index in range(count - 1):
        remaining -= weights[index]
        if remaining < 0.0:
            return index
    return count - 1


@kernel
def best_or_roulette(rng: Rng, weights: Floats, count: int, greed: float) -> int:
    """The rule of ant colony systems: the heaviest with probability `greed`, else a draw."""
    if uniform(rng) >= greed:
        return roulette(rng, weights, count)
    heaviest = 0
    for index in range(1, count):
        if weights[index] > weights[heaviest]:
            heaviest = index
    return heaviest
