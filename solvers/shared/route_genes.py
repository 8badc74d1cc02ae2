"""Lists of stops as genes: each list is a 0 and then its stops. More zeros pad the rest."""

from collections.abc import Iterable
from itertools import groupby

from skerry.solvers.compiling import Ints
from skerry.solvers.shared.arrays import ints


def routes_to_genes(routes: Iterable[Iterable[int]], length: int) -> Ints:
    flat = [gene for route in routes for gene in (0, *route)]
    genes = ints(length)
    genes[: len(flat)] = flat
    return genes


def routes_from_genes(genes: Ints) -> list[list[int]]:
    return [list(stops) for is_stop, stops in groupby(genes.tolist(), bool) if is_stop]
