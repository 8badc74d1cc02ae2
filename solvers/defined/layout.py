"""Where each variable lies in the genes, the one array of integers that holds a solution.

A table lies row by row. Lists lie one after another, with the number of items as a separator
between them. A real number lies as its bit pattern.
"""

from itertools import accumulate
from typing import Any

import numpy as np

from skerry.datasets.defined import DefinedInstance, DefinedSolution, Variable
from skerry.datasets.defined.argument import by_key, joined
from skerry.solvers.compiling import Ints
from skerry.solvers.defined.arguments import read_only
from skerry.solvers.defined.lists_view import ListsView


class Layout:
    """Converts between an instance's solutions, their genes, and what the functions take."""

    def __init__(self, instance: DefinedInstance) -> None:
        self.instance, self.variables = instance, instance.variables
        *firsts, self.gene_count = accumulate(map(_length, self.variables), initial=0)
        self.slices = list(map(slice, firsts, [*firsts[1:], self.gene_count]))
        # Lists have an edge before the first, between any two, and after the last.
        edges = (each.count + 1 if each.kind == "lists" else 0 for each in self.variables)
        *self.first_edges, edge_count = accumulate(edges, initial=0)
        #: Of the genes and of the edges.
        self.array_lengths = (self.gene_count, edge_count)

    def _parts(self, genes: Ints) -> list[tuple[Variable, Any]]:
        return [
            (each, genes[where].view(np.float64) if each.kind == "reals" else genes[where])
            for each, where in zip(self.variables, self.slices, strict=True)
        ]

    def encode(self, solution: DefinedSolution) -> Ints:
        genes, given = np.zeros(self.gene_count, np.int64), by_key(self.instance, solution)
        for variable, part in self._parts(genes):
            values = given[variable.key]
            if variable.kind == "lists":
                values = [item for items in values for item in (variable.size, *items)][1:]
            part[:] = np.ravel(values)
        return genes

    def decode(self, genes: Ints) -> DefinedSolution:
        return DefinedSolution.parse(
            {each.key: _unflattened(each, part) for each, part in self._parts(genes)}
        )

    def plain_argument(self, genes: Ints) -> Any:
        """The first argument of a function that runs as plain Python."""
        parts = self._parts(read_only(genes.copy()))
        return joined(self.variables, [_unflattened(each, part) for each, part in parts])

    def compiled_argument(self, genes: Ints, edges: Ints) -> Any:
        """The same for a compiled function. It sees later changes to both arrays."""
        views = [
            ListsView(genes.ctypes.data, edges[first:].ctypes.data, each.count)
            if each.kind == "lists"
            else read_only(part.reshape(each.shape))
            for (each, part), first in zip(self._parts(genes), self.first_edges, strict=True)
        ]
        return joined(self.variables, views)

    def edges_of(self, genes: Ints) -> Ints:
        """The positions of the separators, and those just outside each variable of lists."""
        edges: list[int] = []
        for variable, where in zip(self.variables, self.slices, strict=True):
            if variable.kind == "lists":
                separators = where.start + np.flatnonzero(genes[where] == variable.size)
                edges += [where.start - 1, *separators, where.stop]
        return np.array(edges, np.int64)


def _length(variable: Variable) -> int:
    return variable.size + variable.count - 1


def _unflattened(variable: Variable, part: Any) -> Any:
    if variable.kind != "lists":
        return part.reshape(variable.shape)
    first, *others = np.split(part, np.flatnonzero(part == variable.size))
    return (first, *(each[1:] for each in others))
