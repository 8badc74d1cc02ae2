"""Finds the instances on which solvers give different answers."""

from collections import defaultdict
from collections.abc import Iterable

import pyarrow as pa

from skerry.runner.plan.answers import meaning
from skerry.runner.plan.jobs import Case
from skerry.runner.store.times import is_solved

ANSWER_COLUMNS = ("instance", "answer", "solver", "status")


def contradictions(runs: pa.Table, cases: Iterable[Case]) -> dict[str, dict[str, list[str]]]:
    """By the name of each disputed instance, each answer with the solvers that gave it.

    `runs` has the `ANSWER_COLUMNS`. An answer that is known to be wrong disputes nothing.
    """
    keys = ["instance", "answer", "solver"]
    distinct = runs.filter(is_solved(runs)).group_by(keys).aggregate([]).select(keys)
    given = defaultdict[str, dict[str, set[str]]](lambda: defaultdict(set))
    for instance, answer, solver in zip(*distinct.to_pydict().values(), strict=True):
        if said := meaning(answer):
            given[instance][said].add(solver)
    return {
        case.name: {answer: sorted(solvers) for answer, solvers in sorted(answers.items())}
        for case in cases
        if len(answers := given.get(case.name, {})) > 1
    }
