"""Moves damaged files out of the tables, and with them the runs that they leave incomplete."""

import itertools
import logging
from contextlib import suppress
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from skerry.runner.store.checkpoints import Checkpoints
from skerry.runner.store.folder import DamagedError, Folder, Part
from skerry.runner.store.rollback import HISTORY_TABLES, count_history, count_rows, roll_back
from skerry.runner.store.tables import SCHEMAS

_log = logging.getLogger("skerry")


def set_damaged_aside(folder: Folder) -> None:
    """Move damaged files to `damaged/`, and remove the runs that lose history with them.

    The damaged files move last. If skerry is killed before that, the next start finds them again
    and finishes the work.
    """
    damaged = [
        part for table in SCHEMAS for part in folder.all_parts(table) if _is_damaged(folder, part)
    ]
    if tables := {part.table for part in damaged}.intersection(HISTORY_TABLES):
        _remove_incomplete_runs(folder.without(damaged), tables)
        _remove_incomplete_checkpoints(folder.without(damaged))
    for part in damaged:
        folder.write_bytes(target := _new_path(folder, part), folder.file(part).read_bytes())
        folder.remove(folder.file(part))
        _log.warning(
            f"{folder.file(part)} is damaged, and was moved to {target}. The runs that it "
            "belonged to count as missing."
        )


def _is_damaged(folder: Folder, part: Part) -> bool:
    """Whether the file fails to read twice. A single failure may be the network's or the disk's."""
    for _ in range(2):
        with suppress(DamagedError):
            folder.read(part)
            return False
    return True


def _new_path(folder: Folder, part: Part) -> Path:
    """A name in `damaged/` that is not taken yet."""
    path = folder.path / "damaged" / f"{part.table}-{part.name}"
    others = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    return next(each for each in itertools.chain([path], others) if not each.exists())


def _remove_incomplete_runs(folder: Folder, tables: set[str]) -> None:
    """Move the runs that have fewer history rows than they recorded to `damaged/`.

    `tables` names the history tables that have lost a file.
    """
    counts = {table: count_rows(folder, table) for table in HISTORY_TABLES}
    for part in folder.parts("runs"):
        runs = folder.read(part)
        found = {
            table: rows["rows"].take(pc.index_in(runs["run_id"], rows["run_id"])).fill_null(0)
            for table, rows in counts.items()
        }
        is_short = pc.less(pc.add(*found.values()), runs["history_rows"])
        is_incomplete = pc.coalesce(is_short, _lacks_all(runs, found, tables))
        if pc.any(is_incomplete).as_py():
            folder.write(part, runs.filter(is_incomplete), _new_path(folder, part))
            folder.write(part, runs.filter(pc.invert(is_incomplete)))


def _remove_incomplete_checkpoints(folder: Folder) -> None:
    """Remove the checkpoints that build on rows which were in a damaged file."""
    checkpoints = Checkpoints(folder)
    finished = folder.read_table("runs", ["run_id"])["run_id"].to_pylist()
    run_ids = sorted(checkpoints.run_ids.difference(finished))
    roll_back(folder, ((each, checkpoints.read(each)) for each in run_ids))
    found = count_history(folder, run_ids)
    for run_id in run_ids:
        if (saved := checkpoints.read_saved(run_id)) is None or found[run_id] < saved.history_rows:
            checkpoints.remove(run_id)


def _lacks_all(runs: pa.Table, found: dict[str, pa.Array], tables: set[str]) -> pa.Array:
    """Which runs have no rows at all in one of `tables`, although they should have some.

    This is the test for runs that were stored without `history_rows`. Each of those has its whole
    history in one file, so it has lost either all of it or none.
    """
    should_have = {
        "traces": pc.is_valid(runs["cost"]),
        "migrations": pc.and_(
            pc.equal(runs["algorithm"], "islands"),
            pc.invert(pc.match_substring(runs["params"], '"topology":"none"')),
        ),
    }
    lacks = [pc.and_(should_have[table], pc.equal(found[table], 0)) for table in tables]
    return pc.or_(lacks[0], lacks[-1])
