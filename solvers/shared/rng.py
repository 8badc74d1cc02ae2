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
    """Return a random number from 0 up to, but not including, 1, and advance `rng`."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53


@inline
def below(rng: Rng, bound: int) -> int:
    """Return a random whole number from 0 to `bound` - 1, or 0 if `bound` is 0."""
    return int(uniform(rng) * bound)


@inline
def exponential(rng: Rng) -> float:
    return -math.log(1.0 - uniform(rng))


@inline
def log_uniform(rng: Rng, least: float, most: float) -> float:
    return float(least * (most / least) ** uniform(rng))


@kernel
def shuffle(rng: Rng, items: Ints, count: int) -> None:
    """Put the first `count` of `items` in a random order, in place. `count` is not checked."""
    for index in range(count - 1, 0, -1):
        other = below(rng, index + 1)
        items[index], items[other] = items[other], items[index]


@kernel
def roulette(rng: Rng, weights: Floats, count: int) -> int:
    """An index drawn in proportion to its weight, or evenly if their sum is 0 or infinite."""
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
    """Choose an option by the rule of ant colony systems.

    Args:
        rng: The search's random number generator.
        weights: A weight of 0 or more for each option.
        count: How many of the weights are in use, at least 1. It is not checked.
        greed: The probability of taking the largest weight. Otherwise an option is drawn in
            proportion to its weight, or evenly if all weights are 0.

    Returns:
        The index of the option.
    """
    if uniform(rng) >= greed:
        return roulette(rng, weights, count)
    heaviest = 0
    for index in range(1, count):
        if weights[index] > weights[heaviest]:
            heaviest = index
    return heaviest
