"""The columns of the stored tables."""

from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from skerry.runner.jobs import Job, Outcome, to_json
from skerry.runner.versions import build_id

_TEXT, _WHOLE, _REAL = pa.string(), pa.int64(), pa.float64()
_OUTCOME = {
    "status": _TEXT,
    "error": _TEXT,
    "cost": _REAL,
    "lower_bound": _REAL,
    "parts": _TEXT,
    "solution": _TEXT,
    "seconds": _REAL,
    "cpu_seconds": _REAL,
    "setup_seconds": _REAL,
    "cores": _WHOLE,
    "iterations": _WHOLE,
    "node": _TEXT,
}
SCHEMAS = {
    "runs": pa.schema(
        {"run_id": _TEXT, "problem": _TEXT, "instance": _TEXT, "solver": _TEXT, "seed": _WHOLE}
        | {"algorithm": _TEXT, "params": _TEXT, "factors": _TEXT, "budget": _TEXT}
        | _OUTCOME
        | {"best_known": _REAL, "gap": _REAL, "instance_id": _TEXT, "version": _TEXT}
    ),
    "traces": pa.schema(
        {"run_id": _TEXT, "island": _WHOLE, "iteration": _WHOLE, "seconds": _REAL, "cost": _REAL}
    ),
    "migrations": pa.schema(
        {"run_id": _TEXT, "epoch": _WHOLE, "source": _WHOLE, "target": _WHOLE}
        | {"cost": _REAL, "accepted": pa.bool_()}
    ),
}
TRIALS = pa.schema(
    {"trial": _WHOLE, "state": _TEXT, "score": _REAL, "runs": _WHOLE}
    | {"solver": _TEXT, "params": _TEXT, "error": _TEXT}
)


def gaps(cost: pa.Array, best_known: pa.Array) -> pa.Array:
    """Per cent above the best known. A best known of 0 divides as 1, so no run lacks a gap."""
    unit = pc.if_else(pc.equal(best_known, 0), 1.0, pc.abs(best_known))
    return pc.multiply(pc.divide(pc.subtract(cost, best_known), unit), 100.0)


def with_best_known(runs: pa.Table, best_known: pa.Array) -> pa.Table:
    for name, values in (("best_known", best_known), ("gap", gaps(runs["cost"], best_known))):
        runs = runs.set_column(runs.schema.get_field_index(name), name, values)
    return runs


def tables_of(finished: Sequence[tuple[Job, Outcome]]) -> dict[str, pa.Table]:
    methods = {job.method.method_id: job.method for job, _ in finished}
    budgets = {key: to_json(method.budget.to_document()) for key, method in methods.items()}
    version = build_id()
    runs = [
        (
            *(run_id, case.problem, case.name, method.name, seed),
            *(method.algorithm, method.params, case.factors, budgets[method.method_id]),
            *outcome[: len(_OUTCOME)],
            *(case.best_known, None, case.instance_id, version),
        )
        for (run_id, case, method, seed), outcome in finished
    ]
    rows: dict[str, Sequence[tuple[object, ...]]] = {
        "runs": runs,
        "traces": [(job.run_id, *row) for job, outcome in finished for row in outcome.traces],
        "migrations": [(job.run_id, *row) for job, end in finished for row in end.migrations],
    }
    tables = {name: _table(rows[name], schema) for name, schema in SCHEMAS.items()}
    return tables | {"runs": with_best_known(tables["runs"], tables["runs"]["best_known"])}


def _table(rows: Sequence[tuple[object, ...]], schema: pa.Schema) -> pa.Table:
    if not rows:
        return schema.empty_table()
    columns = zip(zip(*rows, strict=True), schema.types, strict=True)
    return pa.Table.from_arrays([pa.array(values, kind) for values, kind in columns], schema=schema)
