"""Warnings about results, which the user should see before publishing them."""

from collections.abc import Callable, Iterator, Sequence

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
    checked = runs.filter(pc.not_equal(runs["status"], "claimed"))
    lowest = checked.group_by("instance").aggregate([("cost", "min")]).to_pylist()
    costs = {row["instance"]: row["cost_min"] for row in lowest}
    for case in references.cases:
        found = (costs.get(case.name), case.instance_id in references.optima)
        if conflict := conflict_with_best_known(case.problem, case.name, *found, case.best_known):
            yield conflict


def _claimed_below_best_known(references: References, runs: pa.Table) -> Iterator[str]:
    """Unchecked costs that are below the best known."""
    known = {case.name: references.cost(case) for case in references.cases}
    claimed = runs.filter(pc.equal(runs["status"], "claimed"))
    groups = claimed.group_by(["instance", "solver"], use_threads=False)
    for row in groups.aggregate([("cost", "min")]).to_pylist():
        cost, best = row["cost_min"], known.get(row["instance"])
        if best is not None and cost < best and not agrees(cost, best):
            yield (
                f"{row['instance']}: {row['solver']} claims the cost {figure(cost)}, which is "
                f"below the best known, {figure(best)}. Nobody checked it: it is a record, an "
                "infeasible solution, or a number that was misread."
            )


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
