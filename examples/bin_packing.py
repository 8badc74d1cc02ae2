"""Bin packing: put items into as few bins as possible, none of them above its capacity."""

from pathlib import Path

import numpy as np

from skerry import Lists, define_problem


def read(path):
    """The number of items, the capacity of a bin, and then each item's size."""
    items, capacity, *size = map(int, Path(path).read_text().split())
    # Two bins that are at most half full could be one, so this many are enough.
    return Lists(items, min(items, 2 * sum(size) // capacity + 1)), (np.array(size), capacity)


def load(items, size):
    total = 0
    for item in items:
        total += size[item]
    return total


def bins_used(bins, size, capacity):
    used = 0
    for items in bins:
        used += len(items) > 0
    return used


def fullness(bins, size, capacity):
    """Few moves change the number of bins. Filling some bins up is what empties others."""
    squares = 0
    for items in bins:
        squares += min(load(items, size), capacity) ** 2
    return bins_used(bins, size, capacity) - squares / capacity**2


def overload(bins, size, capacity):
    excess = 0
    for items in bins:
        excess += max(0, load(items, size) - capacity)
    return excess


def contents(bins, size, capacity):
    used = [items for items in bins if len(items)]
    return [
        {"bin": number, "load": load(items, size), "items": sorted(items + 1)}
        for number, items in enumerate(used, start=1)
    ]


PACKING = define_problem(
    "bin-packing", read=read, cost=bins_used, constraints=[overload], guide=fullness, table=contents
)
