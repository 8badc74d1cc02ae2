"""The cost that each instance's gaps are measured from: a proven optimum, or the best known."""

from collections.abc import Sequence
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from skerry.runner.jobs import Case
from skerry.runner.store.folder import Folder
from skerry.runner.store.tables import with_best_known


@dataclass(frozen=True)
class References:
    cases: Sequence[Case]
    # By instance id.
    optima: dict[str, float]

    @classmethod
    def gather(cls, folder: Folder, cases: Sequence[Case]) -> "References":
        proven = folder.read_table(
            "runs",
            ["instance_id", "cost", "status"],
            lambda rows: rows.filter(pc.equal(rows["status"], "optimal")),
        )
        least = proven.group_by("instance_id").aggregate([("cost", "min")]).to_pylist()
        return cls(cases, {row["instance_id"]: row["cost_min"] for row in least})

    def cost(self, case: Case) -> float | None:
        return self.optima.get(case.instance_id, case.best_known)

    def for_rows(self, runs: pa.Table) -> pa.ChunkedArray:
        """Rows of instances that have left the experiment keep what they had."""
        keys = pa.array([case.instance_id + case.name for case in self.cases], pa.string())
        costs = pa.array([self.cost(case) for case in self.cases], pa.float64())
        places = pc.index_in(
            pc.binary_join_element_wise(runs["instance_id"], runs["instance"], ""), keys
        )
        return pc.if_else(pc.is_valid(places), costs.take(places), runs["best_known"])

    def applied(self, runs: pa.Table) -> pa.Table:
        return with_best_known(runs, self.for_rows(runs))
