"""A defined problem as the engines see it. Importing its modules registers their operators."""

import math
from typing import Any

import numpy as np

from skerry.datasets.defined import DefinedSolution, Variable
from skerry.solvers.compiling import Ints, Table
from skerry.solvers.defined import construction, descent, space, tuned  # noqa: F401
from skerry.solvers.defined.layout import Layout
from skerry.solvers.defined.neighbourhoods import neighbourhoods
from skerry.solvers.defined.objective import Objective
from skerry.solvers.engines import Landscape
from skerry.solvers.shared.arrays import fixed_table, floats, frozen, ints

_KINDS = {
    "permutation": space.PERMUTATION,
    "lists": space.LISTS,
    "choices": space.CHOICES,
    "integers": space.INTEGERS,
    "reals": space.REALS,
}


class DefinedLandscape(Landscape):
    def __init__(self, objective: Objective, errors: list[BaseException]) -> None:
        """What a function raises while it runs as plain Python is added to `errors`."""
        layout = self._layout = objective.layout
        count, functions = layout.gene_count, objective.functions
        values = objective.samples[0].copy()
        edges = layout.edges_of(values)
        self._bound = [each.bind(values, edges, errors) for each in objective.prepared]
        is_quick = sum(each.seconds for each in objective.prepared) < tuned.QUICK_SECONDS
        variables = _variables(layout)
        owner = np.repeat(np.arange(len(variables)), variables["length"])
        low, high = map(np.concatenate, zip(*map(_bounds, layout.variables), strict=True))
        kinds = variables["kind"][owner]
        numbers = np.concatenate(
            [np.flatnonzero(kinds == k) for k in (space.REALS, space.INTEGERS)]
        )
        moves = neighbourhoods(variables, high, functions.swap_delta is not None)
        first_link, links = _links(layout)
        self.space = space.ValueSpace(
            variables=variables,
            owner=frozen(owner),
            low=frozen(low),
            high=frozen(high),
            first_link=frozen(first_link),
            links=frozen(links),
            calls=fixed_table([each[:2] for each in self._bound], space.CALL),
            cost_parts=len(functions.costs),
            has_guide=functions.guide is not None,
            has_delta=functions.swap_delta is not None,
            has_lists=len(edges) > 0,
            sign=float(functions.sign),
            clock_mask=tuned.CLOCK_MASK if is_quick else 0,
            constraints=_table(len(functions.constraints), space.CONSTRAINT, price=1.0),
            state=_table(1, space.STATE, priced=math.inf, record=math.inf, deadline=math.inf),
            scale=_table(1, space.SCALE, correction=1.0, quench=1.0, heat=1.0, level=math.inf),
            neighbourhoods=moves,
            grades=_table((len(moves), space.GRADES), space.GRADE, chance=1.0),
            grade_of=np.zeros(_grade_slots(count, high[kinds <= space.CHOICES]), np.uint8),
            values=values,
            reals=values.view(np.float64),
            edges=edges,
            kept=values.copy(),
            place=ints(count),
            changed=ints(space.MOST_CHANGES, 2),
            numbers=frozen(numbers),
            history=floats(_history_length(len(numbers)), len(numbers)),
            step_sizes=tuned.FIRST_STEP * (high - low),
            failed_values=ints(count),
            marks=ints(count),
            spare=ints(count + len(functions.constraints) + 1),
            options=ints(tuned.ANT_OPTIONS),
            option_costs=floats(tuned.ANT_OPTIONS),
            weights=floats(space.TRAIL_WIDTH),
        )
        self.gene_count, self.block = count, min(tuned.MOVES_A_VALUE * count, tuned.MOST_MOVES)
        self.trail_shape = (
            count,
            min(max(map(_trait_values, layout.variables)), space.TRAIL_WIDTH),
        )

    def encode(self, solution: Any) -> Ints:
        return self._layout.encode(solution)

    def decode(self, genes: Ints) -> DefinedSolution:
        return self._layout.decode(genes)


def _table(shape: int | tuple[int, int], row_type: np.dtype, **fields: float) -> Table:
    table = np.zeros(shape, row_type)
    for name, value in fields.items():
        table[name] = value
    return table


def _variables(layout: Layout) -> Table:
    orders = {
        each.size: at for at, each in enumerate(layout.variables) if each.kind == "permutation"
    }
    rows = [
        (
            space.PRECEDENCE if each.before else _KINDS[each.kind],
            where.start,
            where.stop - where.start,
            each.size,
            each.shape[-1],
            first_edge,
            orders.get(each.size, -1),
        )
        for each, where, first_edge in zip(
            layout.variables, layout.slices, layout.first_edges, strict=True
        )
    ]
    return fixed_table(rows, space.VARIABLE)


def _bounds(variable: Variable) -> tuple[np.ndarray, np.ndarray]:
    if variable.kind != "lists":
        return variable.bounds
    length = variable.size + variable.count - 1
    return np.zeros(length), np.full(length, float(variable.size))


def _trait_values(variable: Variable) -> int:
    if variable.kind in ("lists", "reals"):
        return variable.size + variable.count if variable.is_order else space.TRAIL_WIDTH
    low, high = variable.bounds
    return int((high - low).max()) + 1


def _links(layout: Layout) -> tuple[Ints, Ints]:
    """`first_link` and `links`: all predecessors by their element, and then all successors."""
    parts = zip(layout.variables, layout.slices, strict=True)
    pairs = np.concatenate(
        [np.array(each.before, np.int64).reshape(-1, 2) + where.start for each, where in parts]
    )
    first_link, links = [], []
    for side in (0, 1):
        ordered = pairs[np.argsort(pairs[:, 1 - side], kind="stable")]
        starts = np.searchsorted(ordered[:, 1 - side], np.arange(layout.gene_count + 1))
        first_link.append(side * len(pairs) + starts)
        links.append(ordered[:, side])
    return np.array(first_link), np.concatenate(links)


def _grade_slots(count: int, highest: np.ndarray) -> int:
    return 1 << min(20, (8 * count * max(count, int(highest.max(initial=0)))).bit_length())


def _history_length(numbers: int) -> int:
    wanted = tuned.SHORTEST_HISTORY + tuned.HISTORY_A_NUMBER * numbers
    return max(2, min(wanted, tuned.MOST_IN_HISTORY // max(1, numbers)))
