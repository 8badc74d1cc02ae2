"""The operators of `dga`, whose chromosome is a list of orders for each supplier and each vehicle.

The lists are held as keys, owner + place in the list, so that all the methods decode alike.
"""

from skerry.solvers.compiling import Floats, kernel
from skerry.solvers.shared.arrays import sort_by
from skerry.solvers.shared.rng import Rng, below, uniform
from skerry.solvers.supplier_scheduling.published.keys import owners
from skerry.solvers.supplier_scheduling.space import SupplySpace


@kernel
def cross_lists(
    space: SupplySpace, rng: Rng, mother: Floats, father: Floats, child: Floats
) -> None:
    """About half the lists come whole from the mother. The father's other orders go behind."""
    from_mother = space.spare
    for row in range(2):
        for owner in range(owners(space, row)):
            from_mother[owner] = below(rng, 2)
        for order in range(child.shape[1]):
            inherited = from_mother[int(mother[row, order])]
            key = mother[row, order] if inherited else father[row, order]
            child[row, order] = int(key) + (key - int(key) + 1 - inherited) / 2.000001
        renumber(space, child[row])


@kernel
def move_in_lists(space: SupplySpace, rng: Rng, keys: Floats) -> None:
    """One order goes to a random place in a random list, so the lists change their lengths."""
    row = below(rng, 2)
    keys[row, below(rng, keys.shape[1])] = below(rng, owners(space, row)) + 0.999999 * uniform(rng)
    renumber(space, keys[row])


@kernel
def renumber(space: SupplySpace, keys: Floats) -> None:
    """Space each list's orders evenly, so that a key says nothing but the place in the list."""
    order_at, sorted_keys, first = space.spare, space.keys, 0
    for order in range(len(keys)):
        order_at[order], sorted_keys[order] = order, keys[order]
    sort_by(order_at, sorted_keys, len(keys))
    while first < len(keys):
        owner, end = int(sorted_keys[first]), first
        while end < len(keys) and int(sorted_keys[end]) == owner:
            end += 1
        for at in range(first, end):
            keys[order_at[at]] = owner + (at - first + 0.5) / (end - first)
        first = end
