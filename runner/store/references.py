"""The reference cost of each instance, from which gaps are measured.

It is the best-known cost, or a proven optimum. A solution that is better than a solver's proof or
lower bound refutes that claim, whichever run found it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from skerry.datasets.costs import agrees, undercut_below
from skerry.runner.islands.refuted_proofs import NONE_EXISTS, corrections
from skerry.runner.plan.jobs import Case
from skerry.runner.store.folder import Folder
from skerry.runner.store.tables import (
    look_up,
    text_array,
    with_best_known,
    with_columns,
    with_timeouts,
)

# What `References.applied` reads and may change.
COLUMNS = ("instance", "instance_id", "status", "error", "cost", "lower_bound", "best_known", "gap")


@dataclass(frozen=True)
class References:
    """What all the runs of a folder together show about each instance."""

    cases: Sequence[Case]
    # By instance id: the lowest verified cost, and the proven optimum unless it was refuted.
    least: dict[str, float]
    optima: dict[str, float]

    @classmethod
    def gather(cls, folder: Folder, cases: Sequence[Case]) -> "References":
        """Read the lowest costs and the proofs from the folder's runs."""

        def lowest(rows: pa.Table) -> pa.Table:
            groups = rows.drop_null().group_by(["instance_id", "status"])
            found = groups.aggregate([("cost", "min")])
            return found.rename_columns({"cost_min": "cost"}).select(rows.column_names)

        rows = lowest(folder.read_table("runs", ["instance_id", "status", "cost"], lowest))
        verified = [(case.instance_id, "ok", case.verified_cost) for case in cases]
        least: dict[str, float] = {}
        proven: dict[str, float] = {}
        for key, status, cost in (*verified, *zip(*rows.to_pydict().values(), strict=True)):
            if cost is not None and status != "claimed":
                least[key] = min(cost, least.get(key, cost))
                proven |= {key: cost} if status == "optimal" else {}
        standing = {key: cost for key, cost in proven.items() if least[key] >= undercut_below(cost)}
        return cls(cases, least, standing)

    def is_optimum(self, case: Case) -> bool:
        """Whether the case's reference cost is a proven optimum.

        A proof that conflicts with a real solution or lies above the best known is not used, since
        the instance may have been misread.
        """
        optimum, known = self.optima.get(case.instance_id), case.best_known
        if optimum is None or known is None or agrees(optimum, known):
            return optimum is not None
        return optimum < known and case.verified_cost is None

    def cost(self, case: Case) -> float | None:
        """The cost that the case's gaps are measured from, if it has one."""
        return self.optima[case.instance_id] if self.is_optimum(case) else case.best_known

    def applied(self, runs: pa.Table) -> pa.Table:
        """The runs with their gaps measured from the references, and refuted claims withdrawn."""
        runs = with_best_known(with_timeouts(runs), self._for_rows(runs))
        return self._without_refuted_claims(runs)

    def _for_rows(self, runs: pa.Table) -> pa.ChunkedArray:
        """Each row's reference cost. A row whose instance left the experiment keeps its own."""
        costs = {case.instance_id + case.name: self.cost(case) for case in self.cases}
        keys = pc.binary_join_element_wise(runs["instance_id"], runs["instance"], "")
        is_current = pc.is_in(keys, text_array(costs))
        return pc.if_else(is_current, look_up(costs, keys), runs["best_known"])

    def _without_refuted_claims(self, runs: pa.Table) -> pa.Table:
        least = look_up(self.least, runs["instance_id"])
        claimed = pc.if_else(pc.equal(runs["status"], "optimal"), runs["cost"], runs["lower_bound"])
        claims_none_exists = pc.equal(runs["error"], NONE_EXISTS).fill_null(False)
        claimed = pc.if_else(claims_none_exists, float("inf"), claimed)
        is_suspect = pc.less(least, claimed).fill_null(False).combine_chunks()
        if not pc.any(is_suspect).as_py():
            return runs
        suspects = runs.select(COLUMNS).filter(is_suspect).to_pylist()
        rows = [row | corrections(row, self.least[row["instance_id"]]) for row in suspects]
        for name in ("status", "error", "lower_bound"):
            values = pa.array([row[name] for row in rows], runs[name].type)
            column = pc.replace_with_mask(runs[name].combine_chunks(), is_suspect, values)
            runs = with_columns(runs, **{name: column})
        return runs
