"""Removes the traces and migrations that unfinished runs made after their last checkpoints.

These rows are stored as they arrive. A run that resumes from a checkpoint makes the later ones
again, so without this they would appear twice.
"""

from collections import Counter
from collections.abc import Iterable, Sequence

import pyarrow as pa
import pyarrow.compute as pc

from skerry.runner.islands.history import Checkpoint
from skerry.runner.store.folder import Folder
from skerry.runner.store.tables import look_up

HISTORY_TABLES = ("traces", "migrations")


def unfinished_runs(folder: Folder) -> list[str]:
    """The ids of the runs that have traces or migrations, but no row in `runs`."""

    def distinct(rows: pa.Table) -> pa.Table:
        return pa.table({"run_id": pc.unique(rows["run_id"])})

    tables = (folder.read_table(name, ["run_id"], distinct) for name in HISTORY_TABLES)
    begun = pa.concat_tables(tables)["run_id"]
    is_finished = pc.is_in(begun, folder.read_table("runs", ["run_id"])["run_id"])
    return list(pc.unique(begun.filter(pc.invert(is_finished))).to_pylist())


def count_rows(folder: Folder, table: str, run_ids: Sequence[str] | None = None) -> pa.Table:
    """How many rows each run has in the table, as the columns `run_id` and `rows`."""

    def counted(rows: pa.Table) -> pa.Table:
        return rows.group_by("run_id").aggregate([([], "count_all")])

    by_file = folder.read_table(table, ["run_id"], counted, run_ids)
    summed = by_file.group_by("run_id").aggregate([("count_all", "sum")])
    return summed.rename_columns(["run_id", "rows"]).combine_chunks()


def count_history(folder: Folder, run_ids: Sequence[str]) -> Counter[str]:
    """How many rows each of these runs has in traces and migrations together."""
    total = Counter[str]()
    for table in HISTORY_TABLES if run_ids else ():
        counts = count_rows(folder, table, run_ids).to_pydict().values()
        total.update(dict(zip(*counts, strict=True)))
    return total


def roll_back(folder: Folder, runs: Iterable[tuple[str, Checkpoint | None]], since: int = 0) -> int:
    """Remove each run's rows that are newer than its checkpoint, and return how many there were.

    A run with no checkpoint loses all its rows. Files from before the flush numbered `since` are
    not looked at.
    """
    run_ids, costs, epochs = [], dict[str, float](), dict[str, float]()
    signs = {}
    for run_id, checkpoint in runs:
        run_ids.append(run_id)
        signs[run_id] = checkpoint.sign if checkpoint else 1
        for island, saved in checkpoint.islands.items() if checkpoint else ():
            costs[f"{run_id} {island}"] = saved.cost
            epochs |= {f"{run_id} {each} {island}": at for each, at in saved.last_epochs.items()}
    dropped = 0
    for part, rows, is_ours in folder.parts_holding(HISTORY_TABLES, run_ids, since):
        if part.table == "traces":
            minimised = pc.multiply(rows["cost"], look_up(signs, rows["run_id"]))
            is_saved = pc.greater_equal(minimised, look_up(costs, _keys(rows, "island")))
        else:
            is_saved = pc.less_equal(
                rows["epoch"], look_up(epochs, _keys(rows, "source", "target"))
            )
        kept = rows.filter(pc.or_(pc.invert(is_ours), is_saved.fill_null(False)))
        if len(kept) < len(rows):
            folder.write(part, kept)
            dropped += len(rows) - len(kept)
    return dropped


def _keys(rows: pa.Table, *columns: str) -> pa.ChunkedArray:
    """For each row, its run id and these columns, joined by spaces."""
    words = (rows[name].cast(pa.string()) for name in ("run_id", *columns))
    return pc.binary_join_element_wise(*words, " ")
