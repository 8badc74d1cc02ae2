"""The elements of a solution that an island's moves may change."""

from typing import NamedTuple

import numpy as np

from skerry.solvers.compiling import Ints, inline, kernel
from skerry.solvers.shared.chance import Rng, below


class Territory(NamedTuple):
    """The first `size[0]` members are the elements that it holds."""

    holds: Ints
    members: Ints
    size: Ints


def new_territory(elements: int) -> Territory:
    return Territory(np.ones(elements, np.int64), np.arange(elements), np.full(1, elements))


@kernel
def hold_only(territory: Territory, ours: Ints) -> None:
    territory.size[0] = 0
    for element in range(len(territory.holds)):
        territory.holds[element], territory.members[territory.size[0]] = ours[element], element
        territory.size[0] += ours[element]


@kernel
def hold_all(territory: Territory) -> None:
    territory.size[0] = len(territory.holds)
    for element in range(len(territory.holds)):
        territory.holds[element], territory.members[element] = 1, element


@inline
def any_member(territory: Territory, rng: Rng) -> int:
    """An empty territory gives an element that it does not hold."""
    return int(territory.members[below(rng, territory.size[0])])
