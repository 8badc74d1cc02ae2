"""The columns of the stored tables."""

from collections.abc import Callable, Mapping, Sequence
from itertools import repeat
from operator import add
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from skerry.datasets.costs import gap
from skerry.runner.islands.history import History
from skerry.runner.islands.outcome import Outcome
from skerry.runner.plan.jobs import Case, Job, Method, to_json
from skerry.runner.plugins.programs.process import MEMORY_LIMIT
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
        # Columns that came after the first release go last. Older files get them as nulls.
        | {"cpu_model": _TEXT, "history_rows": _WHOLE}
        | {"overrun_seconds": _REAL, "peak_memory": _WHOLE, "program_seed": _WHOLE}
        | {"inputs": _TEXT}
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


def is_to_be_retried(runs: pa.Table) -> pa.ChunkedArray:
    """Which rows hold a failure that may be the machine's doing, by their `status` and `error`."""
    has_passed_its_limit = pc.starts_with(runs["error"], MEMORY_LIMIT).fill_null(False)
    return pc.and_not(pc.equal(runs["status"], "failed"), has_passed_its_limit)


def with_best_known(runs: pa.Table, best_known: pa.Array) -> pa.Table:
    """The runs with these best-known costs, and with their gaps to them."""
    gaps = gap(np.asarray(runs["cost"]), np.asarray(best_known))
    for name, values in (("best_known", best_known), ("gap", pa.array(gaps, mask=np.isnan(gaps)))):
        runs = runs.set_column(runs.schema.get_field_index(name), name, values)
    return runs


def with_timeouts(runs: pa.Table) -> pa.Table:
    """Older folders store a timeout as `failed`. This gives those runs the status `timeout`."""
    is_timeout = pc.and_(
        pc.equal(runs["status"], "failed"), pc.starts_with(runs["error"], "timeout")
    )
    status = pc.if_else(is_timeout.fill_null(False), "timeout", runs["status"])
    return runs.set_column(runs.schema.get_field_index("status"), "status", status)


def tables_of(
    finished: Sequence[tuple[Job, Outcome]], streamed: Mapping[str, int]
) -> dict[str, pa.Table]:
    """Column by column, since a study of tiny runs would otherwise wait for this.

    `streamed` has the rows of history that long runs have sent ahead.
    """
    jobs, outcomes = zip(*finished, strict=True)
    run_ids, cases, methods, seeds = zip(*jobs, strict=True)
    *results, _, inputs, traces, migrations = zip(*outcomes, strict=True)
    ids = pa.array(run_ids, _TEXT)
    columns = {"run_id": ids, "seed": seeds, "version": [build_id()] * len(ids)}
    columns |= dict(
        zip([*_OUTCOME, "cpu_model", "peak_memory", "program_seed"], results, strict=True)
    )
    columns["inputs"] = [each and each.name for each in inputs]
    counts = map(add, map(len, traces), map(len, migrations))
    columns["history_rows"] = list(map(add, counts, map(streamed.get, run_ids, repeat(0))))
    columns |= _repeated(cases, _case_columns) | _repeated(methods, _method_columns)
    over = pc.subtract(pa.array(columns["seconds"], _REAL), columns["overrun_seconds"])
    columns["overrun_seconds"] = pc.max_element_wise(over, 0.0, skip_nulls=False)
    runs = pa.Table.from_pydict(columns | {"gap": pa.nulls(len(ids), _REAL)}, SCHEMAS["runs"])
    return {"runs": with_best_known(runs, runs["best_known"])} | _histories(ids, traces, migrations)


def history_tables(stretches: Sequence[tuple[str, History]]) -> dict[str, pa.Table]:
    run_ids, histories = zip(*stretches, strict=True)
    return _histories(pa.array(run_ids, _TEXT), *zip(*histories, strict=True))


def _histories(ids: pa.Array, traces: Any, migrations: Any) -> dict[str, pa.Table]:
    return {
        "traces": _details(ids, traces, SCHEMAS["traces"]),
        "migrations": _details(ids, migrations, SCHEMAS["migrations"]),
    }


def _case_columns(case: Case) -> dict[str, Any]:
    return case._asdict() | {"instance": case.name}


def _method_columns(method: Method) -> dict[str, Any]:
    """The overrun starts out as the time budget."""
    names: dict[str, Any] = {"solver": method.name, "algorithm": method.algorithm}
    names["overrun_seconds"] = method.budget.seconds
    return names | {"params": method.params, "budget": to_json(method.budget.to_document())}


def _repeated(items: Sequence[Any], describe: Callable[[Any], dict[str, Any]]) -> dict[str, Any]:
    """The columns of `runs` that many rows share, worked out once for each object."""
    _, firsts, places = np.unique(list(map(id, items)), return_index=True, return_inverse=True)
    rows, schema = [describe(items[first]) for first in firsts], SCHEMAS["runs"]
    return {
        field.name: pa.array([row[field.name] for row in rows], field.type).take(places)
        for field in schema
        if field.name in rows[0]
    }


def _details(ids: pa.Array, by_run: Sequence[Sequence[Any]], schema: pa.Schema) -> pa.Table:
    row_type = pa.struct(list(schema)[1:])
    listed = pa.array(by_run, pa.list_(row_type))
    columns = [ids.take(pc.list_parent_indices(listed)), *listed.flatten().flatten()]
    return pa.Table.from_arrays(columns, schema=schema)
