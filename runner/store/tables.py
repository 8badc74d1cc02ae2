"""The columns of the stored tables."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime
from itertools import repeat
from operator import add
from typing import Any, NamedTuple, get_type_hints

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from skerry.datasets.costs import gap
from skerry.runner.islands.history import Arrival, History, Improvement
from skerry.runner.islands.outcome import SOLVED as SOLVED
from skerry.runner.islands.outcome import Outcome
from skerry.runner.plan.answers import WRONG_ANSWER as WRONG_ANSWER
from skerry.runner.plan.answers import meaning as meaning
from skerry.runner.plan.jobs import Case, Job, Method, to_json
from skerry.runner.plugins.programs.process import DISK_LIMIT as DISK_LIMIT
from skerry.runner.plugins.programs.process import MEMORY_LIMIT as MEMORY_LIMIT
from skerry.runner.versions import build_id

_TEXT, _WHOLE, _REAL = pa.string(), pa.int64(), pa.float64()
_MOMENT = pa.timestamp("us", "UTC")


class Row(NamedTuple):
    """A finished run, as a row of the table `runs`. docs/results.md explains each column.

    Most columns are filled from the field of the same name in the run's `Outcome` or `Case`. A new
    column goes last, and older files get it as nulls.
    """

    run_id: str
    problem: str
    instance: str
    solver: str
    seed: int
    algorithm: str
    params: str
    factors: str
    budget: str
    status: str
    error: str
    cost: float
    lower_bound: float
    parts: str
    solution: str
    seconds: float
    cpu_seconds: float
    setup_seconds: float
    cores: int
    iterations: int
    node: str
    best_known: float
    gap: float
    instance_id: str
    version: str
    cpu_model: str
    history_rows: int
    overrun_seconds: float
    peak_memory: int
    program_seed: int
    inputs: str
    answer: str
    metrics: str
    direction: str
    started_at: datetime
    solver_version: str
    measured_by: str
    cpus: str
    shared_core: bool


def _schema(record: type) -> pa.Schema:
    """The Arrow schema of a named tuple's fields, with `run_id` first."""
    types = {str: _TEXT, int: _WHOLE, float: _REAL, bool: pa.bool_(), datetime: _MOMENT}
    hints = {"run_id": str} | get_type_hints(record)
    return pa.schema({name: types[hint] for name, hint in hints.items()})


SCHEMAS = {"runs": _schema(Row), "traces": _schema(Improvement), "migrations": _schema(Arrival)}
TRIALS = pa.schema(
    {"trial": _WHOLE, "state": _TEXT, "score": _REAL, "runs": _WHOLE}
    | {"solver": _TEXT, "params": _TEXT, "error": _TEXT}
)


def is_to_be_retried(runs: pa.Table) -> pa.ChunkedArray:
    """A mask of the rows whose failure may be the machine's fault, and so is no result."""
    has_passed_its_limit = pc.match_substring_regex(
        runs["error"], f"^({MEMORY_LIMIT}|{DISK_LIMIT})"
    )
    return pc.and_not(pc.equal(runs["status"], "failed"), has_passed_its_limit.fill_null(False))


def text_array(texts: Iterable[str]) -> pa.Array:
    """The strings as an Arrow array, which has the right type even if it is empty."""
    return pa.array(texts, _TEXT)


def look_up(values: Mapping[str, float | None], keys: pa.Array) -> pa.Array:
    """The number for each of the keys, or null for a key that `values` lacks."""
    return pa.array(values.values(), _REAL).take(pc.index_in(keys, text_array(values)))


def with_columns(rows: pa.Table, **columns: pa.Array) -> pa.Table:
    """The table with new values in the named columns, which keep their positions."""
    for name, values in columns.items():
        rows = rows.set_column(rows.schema.get_field_index(name), name, values)
    return rows


def signs(runs: pa.Table) -> pa.ChunkedArray:
    """For each run, the factor that turns its costs into ones that are minimised."""
    return pc.if_else(pc.equal(runs["direction"], "maximize").fill_null(False), -1.0, 1.0)


def with_best_known(runs: pa.Table, best_known: pa.Array) -> pa.Table:
    """The runs with these best-known costs, and with their gaps to them."""
    sign = np.asarray(signs(runs))
    gaps = gap(sign * np.asarray(runs["cost"]), sign * np.asarray(best_known))
    return with_columns(runs, best_known=best_known, gap=pa.array(gaps, mask=np.isnan(gaps)))


def with_timeouts(runs: pa.Table) -> pa.Table:
    """Older folders store a timeout as `failed`. This gives those runs the status `timeout`."""
    is_timeout = pc.and_(
        pc.equal(runs["status"], "failed"), pc.starts_with(runs["error"], "timeout")
    )
    status = pc.if_else(is_timeout.fill_null(False), "timeout", runs["status"])
    return with_columns(runs, status=status)


def tables_of(
    finished: Sequence[tuple[Job, Outcome]], streamed: Mapping[str, int]
) -> dict[str, pa.Table]:
    """The rows of `runs`, `traces` and `migrations` for these finished runs.

    `streamed` counts the history rows that each long run has sent before its end. The tables are
    built column by column, because going row by row would slow down a stream of tiny runs.
    """
    jobs, outcomes = zip(*finished, strict=True)
    run_ids, cases, methods, seeds = zip(*jobs, strict=True)
    of_cases = _repeated(cases, _case_columns)
    if pc.any(pc.equal(of_cases["direction"], "maximize")).as_py():
        outcomes = tuple(outcome.signed(job.case.sign) for job, outcome in finished)
    found = dict(zip(Outcome._fields, zip(*outcomes, strict=True), strict=True))
    ids, traces, migrations = pa.array(run_ids, _TEXT), found["traces"], found["migrations"]
    counts = map(add, map(len, traces), map(len, migrations))
    of_methods = _repeated(methods, _method_columns)
    overrun = pc.subtract(pa.array(found["seconds"], _REAL), of_methods.pop("budget_seconds"))
    computed = {
        "run_id": ids,
        "seed": seeds,
        "gap": pa.nulls(len(ids), _REAL),
        "version": [build_id()] * len(ids),
        "history_rows": list(map(add, counts, map(streamed.get, run_ids, repeat(0)))),
        "overrun_seconds": pc.max_element_wise(overrun, 0.0, skip_nulls=False),
        "inputs": [each and each.name for each in found["inputs"]],
        "solver_version": _solver_versions(of_methods, found["code"]),
        "started_at": _moments(found["started_at"]),
    }
    runs = pa.Table.from_pydict(found | of_methods | of_cases | computed, SCHEMAS["runs"])
    return {"runs": with_best_known(runs, runs["best_known"])} | _histories(ids, traces, migrations)


def history_tables(sent: Sequence[tuple[str, History]]) -> dict[str, pa.Table]:
    """The rows of `traces` and `migrations` that unfinished runs have sent, each with its id."""
    run_ids, histories = zip(*sent, strict=True)
    return _histories(pa.array(run_ids, _TEXT), *zip(*histories, strict=True))


def _histories(ids: pa.Array, traces: Any, migrations: Any) -> dict[str, pa.Table]:
    return {
        "traces": _details(ids, traces, SCHEMAS["traces"]),
        "migrations": _details(ids, migrations, SCHEMAS["migrations"]),
    }


def _solver_versions(of_methods: dict[str, Any], of_runs: Sequence[str | None]) -> pa.Array:
    """For each run, the hash of the code that ran, after its version's name if it has one."""
    codes, names = of_methods.pop("code"), of_methods.pop("version_name")
    if any(of_runs):
        codes = pc.coalesce(pa.array(of_runs, _TEXT), codes)
    digests = pc.utf8_slice_codeunits(codes, 0, 12)
    named = pc.binary_join_element_wise(names, " (", digests, ")", "")
    versions = pc.if_else(pc.equal(names, ""), digests, named)
    return pc.if_else(pc.equal(codes, ""), None, versions)


def _moments(seconds: Sequence[float | None]) -> pa.Array:
    return pc.multiply(pa.array(seconds, _REAL), 1e6).cast(_WHOLE, safe=False).cast(_MOMENT)


def _case_columns(case: Case) -> dict[str, Any]:
    shared = {key: value for key, value in case._asdict().items() if key in Row._fields}
    return shared | {"instance": case.name}


def _method_columns(method: Method) -> dict[str, Any]:
    return {
        "solver": method.name,
        "algorithm": method.algorithm,
        "params": method.params,
        "budget": to_json(method.budget.to_document()),
        "code": method.code,
        "version_name": method.version,
        "budget_seconds": method.budget.seconds,
    }


def _repeated(items: Sequence[Any], describe: Callable[[Any], dict[str, Any]]) -> dict[str, Any]:
    """The columns that `describe` gives for the items. It is called once for each object."""
    _, firsts, places = np.unique(list(map(id, items)), return_index=True, return_inverse=True)
    rows = pa.Table.from_pylist([describe(items[first]) for first in firsts]).take(places)
    return dict(zip(rows.column_names, rows.columns, strict=True))


def _details(ids: pa.Array, by_run: Sequence[Sequence[Any]], schema: pa.Schema) -> pa.Table:
    """Flatten each run's list of rows into one table, with the run's id in front."""
    row_type = pa.struct(list(schema)[1:])
    listed = pa.array(by_run, pa.list_(row_type))
    columns = [ids.take(pc.list_parent_indices(listed)), *listed.flatten().flatten()]
    return pa.Table.from_arrays(columns, schema=schema)
