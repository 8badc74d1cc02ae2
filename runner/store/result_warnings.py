"""Warnings about results, which the user should see before publishing them."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from skerry.datasets.costs import above_stated, agrees, conflict_with_best_known, figure
from skerry.runner.islands.refuted_proofs import WITHDRAWN
from skerry.runner.plan.jobs import Case
from skerry.runner.store.references import References

_MOST_OF_A_KIND = 10
# Programs that find nothing often print 1e30, or the largest number that they can hold.
_SUSPICIOUS_COST = 1e30
_Select = Callable[[Sequence[str]], pa.Table]


def result_warnings(references: References, select: _Select) -> Iterator[str]:
    """Yield a message for each suspicious result, but only the first few of each kind.

    `select` returns the named columns of the experiment's runs.
    """
    runs, cases = select(["instance", "solver", "status", "error", "cost"]), references.cases
    kinds = [_withdrawn(runs), _against_best_known(references, runs)]
    kinds += [_claimed_below_best_known(references, runs), _huge_costs(runs)]
    if any(case.stated_part for case in cases):
        kinds.append(_above_stated(cases, select(["instance", "parts"])))
    for messages in map(list, kinds):
        yield from messages[:_MOST_OF_A_KIND]
        if (more := len(messages) - _MOST_OF_A_KIND) > 0:
            yield f"There are {more:,} more like these."


def _withdrawn(runs: pa.Table) -> Iterator[str]:
    """Proofs that a better solution has refuted."""
    rows = runs.filter(pc.starts_with(runs["error"], WITHDRAWN))
    first = rows.group_by(["instance", "solver"], use_threads=False).aggregate([("error", "first")])
    for row in first.to_pylist():
        yield f"{row['instance']}: a proof by {row['solver']} is {row['error_first']}."


def _against_best_known(references: References, runs: pa.Table) -> Iterator[str]:
    """Verified costs and proofs that contradict a best-known cost."""
    checked = runs.filter(pc.is_in(runs["status"], pa.array(["ok", "optimal"])))
    ranges = checked.group_by("instance").aggregate([("cost", "min"), ("cost", "max")])
    rows = {row["instance"]: row for row in ranges.to_pylist()}
    for case in (case for case in references.cases if case.name in rows):
        found = (
            _best(rows[case.name], case),
            case.instance_id in references.optima,
            case.best_known,
        )
        if conflict := conflict_with_best_known(case.problem, case.name, *found, case.sign):
            yield conflict


def _claimed_below_best_known(references: References, runs: pa.Table) -> Iterator[str]:
    """Unchecked costs that are better than the best known."""
    cases = {case.name: case for case in references.cases}
    claimed = runs.filter(pc.equal(runs["status"], "claimed"))
    groups = claimed.group_by(["instance", "solver"], use_threads=False)
    for row in groups.aggregate([("cost", "min"), ("cost", "max")]).to_pylist():
        cost, best = _best(row, case := cases[row["instance"]]), references.cost(case)
        if cost is None or best is None or agrees(cost, best):
            continue
        if case.sign * cost < case.sign * best:
            yield (
                f"{row['instance']}: {row['solver']} claims the cost {figure(cost)}, which is "
                f"{'below' if case.sign > 0 else 'above'} the best known, {figure(best)}. Nobody "
                "checked it: it is a record, an infeasible solution, a number that was misread, or "
                "the sign of a wrong `direction`."
            )


def _best(extremes: dict[str, Any], case: Case) -> float | None:
    best: float | None = extremes["cost_min" if case.sign > 0 else "cost_max"]
    return best


def _huge_costs(runs: pa.Table) -> Iterator[str]:
    """Costs so large that they probably stand for "no solution"."""
    huge = runs.filter(pc.greater_equal(pc.abs(runs["cost"]), _SUSPICIOUS_COST))
    if len(huge):
        first = huge.slice(0, 1).to_pylist()[0]
        yield (
            f"{first['instance']}: {first['solver']} has the cost {figure(first['cost'])}, which "
            f"counts as a real cost. Runs with a cost so large: {len(huge):,}. If it stands for "
            "no solution, have the solver give inf instead."
        )


def _above_stated(cases: Sequence[Case], runs: pa.Table) -> Iterator[str]:
    """Solutions in which a part of the cost is above the number that the instance's file gives."""
    stated = {case.name: case.stated_part for case in cases if case.stated_part}
    rows = runs.filter(pc.is_in(runs["instance"], pa.array(list(stated)))).drop_null()
    distinct = rows.group_by("instance", use_threads=False).aggregate([("parts", "distinct")])
    for row in distinct.to_pylist():
        if excess := above_stated(row["instance"], stated[row["instance"]], row["parts_distinct"]):
            yield excess
