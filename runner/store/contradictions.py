"""Finds the instances on which solvers give different answers, or prove different optima."""

import math
from collections import defaultdict
from collections.abc import Iterable

import pyarrow as pa
import pyarrow.compute as pc

from skerry.datasets.costs import figure
from skerry.runner.plan.answers import meaning
from skerry.runner.plan.jobs import Case
from skerry.runner.store.times import is_solved

ANSWER_COLUMNS = ("instance", "answer", "solver", "cost", "status")
# By default, most MIP solvers call a cost optimal within a relative gap of 1e-4 or an absolute one
# of 1e-6. Twice that leaves room for their rounding.
_RELATIVE_GAP, _ABSOLUTE_GAP = 2e-4, 2e-6


def contradictions(runs: pa.Table, cases: Iterable[Case]) -> dict[str, dict[str, list[str]]]:
    """By the name of each disputed instance, each answer with the solvers that gave it.

    `runs` has the `ANSWER_COLUMNS`. An answer that is known to be wrong disputes nothing.
    """
    keys = ["instance", "answer", "solver", "cost"]
    answered = runs.filter(pc.and_(is_solved(runs), runs["answer"].is_valid()))
    given = defaultdict[str, list[tuple[str, str, float | None]]](list)
    distinct = answered.group_by(keys).aggregate([]).select(keys)
    for instance, answer, solver, cost in zip(*distinct.to_pydict().values(), strict=True):
        if said := meaning(answer):
            given[instance].append((said, solver, cost if said == "optimal" else None))
    names = (case.name for case in cases if case.name in given)
    return {name: sides for name in names if len(sides := _sides(given[name])) > 1}


def _sides(claims: list[tuple[str, str, float | None]]) -> dict[str, list[str]]:
    """Each answer with its solvers. Where the optima differ, each counts as its own answer."""
    optima = [cost for *_, cost in claims if cost is not None] or [0.0]
    agree = math.isclose(min(optima), max(optima), rel_tol=_RELATIVE_GAP, abs_tol=_ABSOLUTE_GAP)
    sides = defaultdict(set)
    for answer, solver, cost in claims:
        sides[answer if agree or cost is None else f"{answer} at {figure(cost)}"].add(solver)
    return {answer: sorted(solvers) for answer, solvers in sorted(sides.items())}
