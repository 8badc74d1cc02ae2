"""A defined problem as the engines see it. Importing its modules registers their operators."""

import math

import numpy as np

from skerry.datasets.defined import DefinedInstance, DefinedSolution
from skerry.solvers.compiling import Ints, Table
from skerry.solvers.defined import construction, descent, tuned  # noqa: F401
from skerry.solvers.defined.objective import Objective
from skerry.solvers.defined.space import (
    CALLS,
    CHANGE,
    GRADE,
    GRADES,
    INSERT,
    KIND,
    REVERSE,
    SCALE,
    STATE,
    SWAP,
    SWAP_AND_CHANGE,
    TRAIL_WIDTH,
    ValueSpace,
)
from skerry.solvers.engines import Landscape
from skerry.solvers.shared.arrays import fixed_table, floats, frozen, ints


class DefinedLandscape(Landscape):
    def __init__(self, objective: Objective, errors: list[BaseException]) -> None:
        """What a function raises while it runs as plain Python is added to `errors`."""
        instance, count = objective.instance, len(objective.instance.sizes)
        values = ints(count)
        self._bound = [each.bind(values, errors) for each in objective.functions]
        addresses = [address for each in self._bound for address in each[:2]]
        is_quick = all(each.seconds < tuned.QUICK_SECONDS for each in objective.functions)
        mask = tuned.CLOCK_MASK if is_quick else 0
        state = np.zeros(1, STATE)
        state["cost"] = state["record"] = state["deadline"] = math.inf
        kinds = _kinds(objective)
        grades = np.zeros((len(kinds), GRADES), GRADE)
        grades["chance"] = 1.0
        self.space = ValueSpace(
            is_permutation=instance.space == "permutation",
            sizes=frozen(np.array(instance.sizes, np.int64)),
            calls=fixed_table([(*[*addresses, 0, 0][:4], mask)], CALLS),
            state=state,
            scale=np.array([(0.0, 1.0, 0.0, 0, 0)], SCALE),
            kinds=kinds,
            grades=grades,
            grade_of=np.zeros(_table_size(instance), np.uint8),
            values=values,
            failed_values=ints(count),
            options=ints(tuned.ANT_OPTIONS),
            option_costs=floats(tuned.ANT_OPTIONS),
            weights=floats(TRAIL_WIDTH),
        )
        self.gene_count, self.block = count, min(tuned.MOVES_A_VALUE * count, tuned.MOST_MOVES)
        self.trail_shape = (count, min(max(instance.sizes), TRAIL_WIDTH))

    def encode(self, solution: DefinedSolution) -> Ints:
        return np.array(solution.values, dtype=np.int64)

    def decode(self, genes: Ints) -> DefinedSolution:
        return DefinedSolution(values=genes.tolist())


def _table_size(instance: DefinedInstance) -> int:
    count = len(instance.sizes)
    return 1 << min(20, (8 * count * max(count, *instance.sizes)).bit_length())


def _kinds(objective: Objective) -> Table:
    sizes = objective.instance.sizes
    count = len(sizes)
    pairs = count * max(1, count // 2)
    neighbours = {CHANGE: count * min(max(1, max(sizes) - 1), max(1, count - 1))}
    neighbours |= {SWAP: pairs, SWAP_AND_CHANGE: pairs}
    if objective.instance.space == "permutation":
        neighbours = {SWAP: pairs, INSERT: count * max(1, count - 1), REVERSE: pairs}
    kinds = np.zeros(len(neighbours), KIND)
    kinds["kind"], kinds["count"] = list(neighbours), list(neighbours.values())
    kinds["stride"] = list(map(_stride, neighbours.values()))
    # Work is estimated and not timed, so that runs repeat. A delta looks at 4 of the n positions.
    kinds["work"] = 1.0
    if objective.has_delta:
        kinds["work"][kinds["kind"] == SWAP] = min(1.0, 4 / count)
    kinds["chance"] = 1 / kinds["work"] / (1 / kinds["work"]).sum()
    return kinds


def _stride(count: int) -> int:
    """Steps of this length reach every neighbour once, in an order that is well mixed."""
    stride = max(1, round(0.618 * count))
    while math.gcd(stride, count) > 1:
        stride += 1
    return stride
