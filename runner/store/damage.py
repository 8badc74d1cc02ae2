"""Moves damaged files out of the tables, and with them the runs that they leave incomplete."""

import itertools
import logging
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from skerry.runner.store.folder import DamagedError, Folder, Part, StoreError
from skerry.runner.store.rollback import HISTORY_TABLES, count_rows
from skerry.runner.store.tables import SCHEMAS

_log = logging.getLogger("skerry")


def set_damaged_aside(folder: Folder) -> None:
    """The damaged files move last, so that a kill in between leaves them to be found again."""
    damaged = [
        part for table in SCHEMAS for part in folder.all_parts(table) if _is_damaged(folder, part)
    ]
    if tables := {part.table for part in damaged}.intersection(HISTORY_TABLES):
        _remove_incomplete_runs(folder.without(damaged), tables)
        # They build on rows that may be among the lost.
        for checkpoint in folder.checkpoint("*").parent.glob("*.state"):
            checkpoint.unlink()
    for part in damaged:
        target = _new_path(folder, part)
        try:
            target.parent.mkdir(exist_ok=True)
            folder.file(part).rename(target)
        except OSError as error:
            raise StoreError(
                f"{target}: cannot move a damaged file here: {error.strerror}"
            ) from None
        _log.warning(
            f"{folder.file(part)} is damaged, and was moved to {target}. The runs that it "
            "belonged to count as missing."
        )


def _is_damaged(folder: Folder, part: Part) -> bool:
    try:
        folder.read(part)
    except DamagedError:
        return True
    return False


def _new_path(folder: Folder, part: Part) -> Path:
    path = folder.path / "damaged" / f"{part.table}-{part.name}"
    others = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    return next(each for each in itertools.chain([path], others) if not each.exists())


def _remove_incomplete_runs(folder: Folder, tables: set[str]) -> None:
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


def _lacks_all(runs: pa.Table, found: dict[str, pa.Array], tables: set[str]) -> pa.Array:
    """For rows without a count. The first release wrote all of a run's history into one file."""
    should_have = {
        "traces": pc.is_valid(runs["cost"]),
        "migrations": pc.and_(
            pc.equal(runs["algorithm"], "islands"),
            pc.invert(pc.match_substring(runs["params"], '"topology":"none"')),
        ),
    }
    lacks = [pc.and_(should_have[table], pc.equal(found[table], 0)) for table in tables]
    return pc.or_(lacks[0], lacks[-1])
