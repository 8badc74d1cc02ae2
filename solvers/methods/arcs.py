"""The parts that routing models share. Node 0 is the depot."""

from collections.abc import Callable, Iterable, Mapping
from itertools import pairwise

from skerry.solvers.methods.mip import Choices, Model, Term, Values, is_set

Arc = tuple[int, int]


class Arcs:
    """A term for each arc, with the sums of those that enter and leave a node."""

    def __init__(self, model: Model, terms: Mapping[Arc, Term]) -> None:
        self.terms, self._model = terms, model
        self._into: dict[int, list[Term]] = {}
        self._out_of: dict[int, list[Term]] = {}
        for (origin, destination), term in terms.items():
            self._out_of.setdefault(origin, []).append(term)
            self._into.setdefault(destination, []).append(term)

    @classmethod
    def binary(cls, model: Model, nodes: Iterable[int]) -> "Arcs":
        """Arcs between the depot and the nodes, as many entering each node as leaving it."""
        stops = [0, *nodes]
        arcs = cls(model, {(a, b): model.binary() for a in stops for b in stops if a != b})
        for node in stops[1:]:
            model.add(arcs.into(node) == arcs.out_of(node))
        return arcs

    def into(self, node: int) -> Term:
        return self._model.total(self._into.get(node, ()))

    def out_of(self, node: int) -> Term:
        return self._model.total(self._out_of.get(node, ()))

    def scaled(self, weight: Callable[[int, int], float]) -> "Arcs":
        return Arcs(self._model, {arc: weight(*arc) * term for arc, term in self.terms.items()})

    def weighted(self, weight: Callable[[int, int], float]) -> Term:
        return self._model.total(weight(*arc) * term for arc, term in self.terms.items())

    def routes(self, values: Values) -> list[list[int]]:
        chosen = [arc for arc, term in self.terms.items() if is_set(values, term)]
        following = dict(chosen)
        routes = [[first] for origin, first in chosen if origin == 0]
        for route in routes:
            while following[route[-1]]:
                route.append(following[route[-1]])
        return routes

    def choices(self, routes: Iterable[Iterable[int]]) -> Choices:
        driven = {arc for route in routes for arc in pairwise([0, *route, 0])}
        return ((term, arc in driven) for arc, term in self.terms.items())


def merged(model: Model, layers: Iterable[Arcs]) -> Arcs:
    """Whether any of several vehicles, or types, uses each arc."""
    terms: dict[Arc, list[Term]] = {}
    for arcs in layers:
        for arc, term in arcs.terms.items():
            terms.setdefault(arc, []).append(term)
    return Arcs(model, {arc: model.total(each) for arc, each in terms.items()})


def accumulate(
    model: Model,
    arcs: Arcs,
    gain: Callable[[int], Term],
    unit: float,
    highest: Callable[[int, int], float],
    lowest: Callable[[int, int], float] = lambda origin, destination: 0.0,
) -> Arcs:
    """A quantity on the used arcs that starts at 0, and grows by `gain` at each customer.

    This also rules out any subtour on which something is gained.
    """
    flows = Arcs(model, {arc: model.real(unit=unit) for arc in arcs.terms if arc[0] != 0})
    for arc, flow in flows.terms.items():
        model.add(flow <= highest(*arc) * arcs.terms[arc])
        if least := lowest(*arc):
            model.add(flow >= least * arcs.terms[arc])
    for node in sorted({origin for origin, _ in flows.terms}):
        model.add(flows.out_of(node) - flows.into(node) == gain(node))
    return flows


def forbid_subtours(model: Model, used: Mapping[Arc, Term]) -> None:
    """Miller, Tucker and Zemlin's ordering, on the given arcs between customers."""
    inner = {arc: term for arc, term in used.items() if 0 not in arc}
    nodes = sorted({node for arc in inner for node in arc})
    rank = {node: model.real(len(nodes) - 1) for node in nodes}
    for (origin, destination), term in inner.items():
        model.add(rank[destination] >= rank[origin] + 1 - len(nodes) * (1 - term))
