"""The reference cost of each instance, from which gaps are measured.

It is the best-known cost, or a proven optimum. A solution that is better than a solver's proof or
lower bound refutes that claim, whichever run found it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from skerry.datasets.costs import agrees, undercut_below
from skerry.datasets.problem import sign_of
from skerry.runner.islands.refuted_proofs import NONE_EXISTS, corrections
from skerry.runner.plan.answers import WRONG_ANSWER, denies_a_solution
from skerry.runner.plan.jobs import Case
from skerry.runner.store.folder import Folder
from skerry.runner.store.tables import (
    look_up,
    signs,
    text_array,
    with_best_known,
    with_columns,
    with_timeouts,
)

# What `References.applied` reads and may change.
COLUMNS = (
    *("instance", "instance_id", "direction", "status", "error", "answer"),
    *("cost", "lower_bound", "best_known", "gap"),
)
_GROUPS = ["instance_id", "direction", "status", "answer"]


@dataclass(frozen=True)
class References:
    """What all the runs of a folder together show about each instance."""

    cases: Sequence[Case]
    # By instance id: the best verified cost, and the proven optimum unless it was refuted.
    least: dict[str, float]
    optima: dict[str, float]
    # The ids of the instances for which a checker has accepted a solution.
    satisfied: set[str]

    @classmethod
    def gather(cls, folder: Folder, cases: Sequence[Case]) -> "References":
        """Read the best costs and the proofs from the folder's runs."""

        def lowest(rows: pa.Table) -> pa.Table:
            found = rows.group_by(_GROUPS).aggregate([("cost", "min")])
            return found.rename_columns({"cost_min": "cost"}).select(rows.column_names)

        def verified(rows: pa.Table) -> pa.Table:
            rows = rows.filter(pc.is_in(rows["status"], text_array(["ok", "optimal"])))
            return lowest(with_columns(rows, cost=pc.multiply(rows["cost"], signs(rows))))

        rows = lowest(folder.read_table("runs", [*_GROUPS, "cost"], verified)).to_pydict()
        sign = {case.instance_id: case.sign for case in cases}
        beside_files = [
            (case.instance_id, case.direction, "ok", None, case.sign * case.verified_cost)
            for case in cases
            if case.verified_cost is not None
        ]
        least, proven, accepted = dict[str, float](), dict[str, float](), set[str]()
        for key, direction, status, answer, cost in (
            *beside_files,
            *zip(*rows.values(), strict=True),
        ):
            accepted |= set() if denies_a_solution(answer) else {key}
            if cost is not None and sign.setdefault(key, sign_of(direction)) == sign_of(direction):
                least[key] = min(cost, least.get(key, cost))
                proven |= {key: cost} if status == "optimal" else {}
        standing = {key: cost for key, cost in proven.items() if least[key] >= undercut_below(cost)}
        return cls(
            cases,
            {key: sign[key] * cost for key, cost in least.items()},
            {key: sign[key] * cost for key, cost in standing.items()},
            least.keys() | accepted & {case.instance_id for case in cases if case.checker},
        )

    def is_optimum(self, case: Case) -> bool:
        """Whether the case's reference cost is a proven optimum.

        A proof that conflicts with a real solution or is worse than the best known is not used,
        since the instance may have been misread.
        """
        optimum, known = self.optima.get(case.instance_id), case.best_known
        if optimum is None or known is None or agrees(optimum, known):
            return optimum is not None
        return case.sign * optimum < case.sign * known and case.verified_cost is None

    def cost(self, case: Case) -> float | None:
        """The cost that the case's gaps are measured from, if it has one."""
        return self.optima[case.instance_id] if self.is_optimum(case) else case.best_known

    def applied(self, runs: pa.Table) -> pa.Table:
        """The runs with their gaps measured from the references, and refuted claims withdrawn."""
        runs = with_best_known(with_timeouts(runs), self._for_rows(runs))
        if "factors" in runs.column_names:
            # The table of properties may have changed since the row was stored.
            keys = text_array(case.instance_id + case.name for case in self.cases)
            factors = text_array(case.factors for case in self.cases)
            current = factors.take(pc.index_in(_case_keys(runs), keys))
            runs = with_columns(runs, factors=pc.coalesce(current, runs["factors"]))
        return self._without_refuted_answers(self._without_refuted_claims(runs))

    def _for_rows(self, runs: pa.Table) -> pa.ChunkedArray:
        """Each row's reference cost. A row whose instance left the experiment keeps its own."""
        costs = {case.instance_id + case.name: self.cost(case) for case in self.cases}
        keys = _case_keys(runs)
        is_current = pc.is_in(keys, text_array(costs))
        return pc.if_else(is_current, look_up(costs, keys), runs["best_known"])

    def _without_refuted_answers(self, runs: pa.Table) -> pa.Table:
        """An answer such as UNSAT is wrong if any run has a solution that was checked."""
        denials = text_array(filter(denies_a_solution, pc.unique(runs["answer"]).to_pylist()))
        if not len(denials):
            return runs
        is_wrong = pc.and_(
            pc.is_in(runs["answer"], denials),
            pc.is_in(runs["instance_id"], text_array(self.satisfied)),
        )
        is_wrong = pc.and_(
            is_wrong, pc.is_in(runs["status"], text_array(["claimed", "infeasible"]))
        )
        error = f"{WRONG_ANSWER}: it says that there is no solution, but the checker accepted one"
        return with_columns(
            runs,
            status=pc.if_else(is_wrong, "invalid", runs["status"]),
            error=pc.if_else(is_wrong, error, runs["error"]),
        )

    def _without_refuted_claims(self, runs: pa.Table) -> pa.Table:
        least = look_up(self.least, runs["instance_id"])
        claimed = pc.if_else(pc.equal(runs["status"], "optimal"), runs["cost"], runs["lower_bound"])
        claims_none_exists = pc.equal(runs["error"], NONE_EXISTS).fill_null(False)
        claimed = pc.if_else(claims_none_exists, float("inf"), pc.multiply(claimed, signs(runs)))
        is_suspect = pc.less(pc.multiply(least, signs(runs)), claimed)
        is_suspect = is_suspect.fill_null(False).combine_chunks()
        if not pc.any(is_suspect).as_py():
            return runs
        suspects = runs.select(COLUMNS).filter(is_suspect).to_pylist()
        rows = [
            row | corrections(row, self.least[row["instance_id"]], sign_of(row["direction"]))
            for row in suspects
        ]
        for name in ("status", "error", "lower_bound"):
            values = pa.array([row[name] for row in rows], runs[name].type)
            column = pc.replace_with_mask(runs[name].combine_chunks(), is_suspect, values)
            runs = with_columns(runs, **{name: column})
        return runs


def _case_keys(runs: pa.Table) -> pa.ChunkedArray:
    return pc.binary_join_element_wise(runs["instance_id"], runs["instance"], "")
