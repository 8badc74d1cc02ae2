"""Takes the traces and migrations of unfinished runs back to their checkpoints.

Rows are stored as they come. A run that goes on from an earlier moment makes them again.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

import pyarrow as pa
import pyarrow.compute as pc

from skerry.runner.islands.history import Checkpoint
from skerry.runner.store.folder import Folder

HISTORY_TABLES = ("traces", "migrations")


def unfinished_runs(folder: Folder) -> list[str]:
    """Those that have traces or migrations, but no row of their own."""

    def distinct(rows: pa.Table) -> pa.Table:
        return pa.table({"run_id": pc.unique(rows["run_id"])})

    begun = pa.concat_tables(
        folder.read_table(name, ["run_id"], distinct) for name in HISTORY_TABLES
    )
    is_finished = pc.is_in(begun["run_id"], folder.read_table("runs", ["run_id"])["run_id"])
    run_ids: list[str] = pc.unique(begun["run_id"].filter(pc.invert(is_finished))).to_pylist()
    return run_ids


def count_rows(folder: Folder, table: str, run_ids: Sequence[str] | None = None) -> pa.Table:
    """`run_id` and `rows`, for these runs or all."""

    def wanted(rows: pa.Table) -> pa.Table:
        if run_ids is None:
            return rows
        return rows.filter(pc.is_in(rows["run_id"], pa.array(run_ids, pa.string())))

    counts = [pa.table({"run_id": pa.array([], pa.string()), "rows": pa.array([], pa.int64())})]
    for part in folder.parts(table):
        rows = wanted(folder.read(part, ["run_id"])).group_by("run_id")
        counts.append(rows.aggregate([([], "count_all")]).rename_columns(["run_id", "rows"]))
    summed = pa.concat_tables(counts).group_by("run_id").aggregate([("rows", "sum")])
    return summed.rename_columns(["run_id", "rows"]).combine_chunks()


def count_history(folder: Folder, run_ids: Sequence[str]) -> Counter[str]:
    """How many rows each of these runs has in traces and migrations together."""
    total = Counter[str]()
    for table in HISTORY_TABLES if run_ids else ():
        counts = count_rows(folder, table, run_ids).to_pydict().values()
        total.update(dict(zip(*counts, strict=True)))
    return total


def roll_back(folder: Folder, runs: Iterable[tuple[str, Checkpoint | None]], since: int = 0) -> int:
    """Returns how many rows went. Flushes before `since` are left alone.

    A run with no checkpoint loses all its rows.
    """
    run_ids, costs, epochs = [], dict[str, float](), dict[str, float]()
    for run_id, checkpoint in runs:
        run_ids.append(run_id)
        for island, saved in checkpoint.islands.items() if checkpoint else ():
            costs[f"{run_id} {island}"] = saved.cost
            epochs |= {f"{run_id} {each} {island}": at for each, at in saved.last_epochs.items()}
    wanted, dropped = pa.array(run_ids, pa.string()), 0
    for part in (part for name in HISTORY_TABLES for part in folder.parts(name) if run_ids):
        if part.last < since:
            continue
        if not pc.any(is_ours := pc.is_in(folder.read(part, ["run_id"])[0], wanted)).as_py():
            continue
        rows = folder.read(part)
        if part.table == "traces":
            is_saved = pc.greater_equal(rows["cost"], _look_up(costs, rows, "island"))
        else:
            is_saved = pc.less_equal(rows["epoch"], _look_up(epochs, rows, "source", "target"))
        kept = rows.filter(pc.or_(pc.invert(is_ours), is_saved.fill_null(False)))
        if len(kept) < len(rows):
            folder.write(part, kept)
            dropped += len(rows) - len(kept)
    return dropped


def _look_up(values: Mapping[str, float], rows: pa.Table, *columns: str) -> pa.ChunkedArray:
    words = (rows[name].cast(pa.string()) for name in ("run_id", *columns))
    places = pc.index_in(
        pc.binary_join_element_wise(*words, " "), pa.array(list(values), pa.string())
    )
    return pa.array(list(values.values()), pa.float64()).take(places)
