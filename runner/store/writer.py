"""Writes runs, their history and their checkpoints to a results folder.

They are held in memory for a few seconds. Each flush then adds a file to each table, and small
files are merged later.
"""

import logging
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from skerry.datasets.documents import format_document
from skerry.datasets.errors import InputError
from skerry.datasets.problem import Instance, sign_of
from skerry.runner.islands.history import Checkpoint, History
from skerry.runner.islands.outcome import BRIEF, Outcome
from skerry.runner.plan.design import Design
from skerry.runner.plan.jobs import Case, Job
from skerry.runner.store.checkpoints import Checkpoints, Saved
from skerry.runner.store.compaction import compact
from skerry.runner.store.damage import set_damaged_aside
from skerry.runner.store.folder import Folder, Part
from skerry.runner.store.heartbeat import Activity, HeartbeatWriter
from skerry.runner.store.input_files import InputFiles
from skerry.runner.store.lock import locked
from skerry.runner.store.logs import Logs
from skerry.runner.store.manifest import Kind, write_manifest
from skerry.runner.store.ownership import require_no_held_out_test, require_ours
from skerry.runner.store.references import COLUMNS, References
from skerry.runner.store.rollback import HISTORY_TABLES, count_history, roll_back, unfinished_runs
from skerry.runner.store.tables import (
    SCHEMAS,
    history_tables,
    signs,
    tables_of,
    text_array,
    with_columns,
)

_log = logging.getLogger("skerry")
_FLUSH_SECONDS = 2.0
_MOST_RUNS_HELD = 20_000
_MOST_ROWS_HELD = 200_000
# Merging can make another tool fail that has just listed the files, so it is done rarely.
_FLUSHES_A_MERGE = 64


class Writer:
    """The scheduler's `Store` for a results folder. `writing` opens one."""

    def __init__(self, folder: Folder, heartbeat: HeartbeatWriter) -> None:
        self.folder, self.heartbeat = folder, heartbeat
        self._before_flush: Callable[[], None] = lambda: None
        set_damaged_aside(folder)
        self.checkpoints = Checkpoints(folder)
        self.checkpointed = self.checkpoints.run_ids
        self.logs, self.inputs = Logs(folder), InputFiles(folder)
        self._held: list[tuple[Job, Outcome]] = []
        self._history: list[tuple[str, History]] = []
        self._rows_held = 0
        # For each unfinished run, the number of the first flush that may hold rows of its history.
        self._first_flush: dict[str, int] = {}
        # The same for the rows since the run last resumed. Only those may need a rollback.
        self._first_new_flush: dict[str, int] = {}
        # How many history rows each unfinished run has sent.
        self._streamed = Counter[str]()
        self._flush_at = 0.0
        self._flushes = 0

    def attach(self, before_flush: Callable[[], None], activity: Callable[[], Activity]) -> None:
        """Have `before_flush` called before each flush, and `activity` for each heartbeat."""
        self._before_flush, self.heartbeat.activity = before_flush, activity

    def begin_experiment(
        self,
        name: str,
        design: Design,
        document: Mapping[str, Any],
        instances: Mapping[str, Instance],
    ) -> None:
        """Store the experiment's manifest and instances. Rows of its earlier versions stay."""
        write_manifest(self.folder, "experiment", name, design, document)
        self.store_instances(design.cases, instances)

    def recover(self, is_resuming: bool = True) -> None:
        """Repair what a killed driver left, and give older files the columns of new ones.

        With `is_resuming`, rows that depend on an input file which has changed are retired too.
        """
        for table, schema in SCHEMAS.items():
            parts = self.folder.parts(table)
            self._flushes = max([self._flushes, *(part.last for part in parts)])
            for merged in set(self.folder.all_parts(table)).difference(parts):
                self.folder.remove(self.folder.file(merged))
            # Other tools take the schema from the first file, so that one is changed last.
            for part in filter(self.folder.is_outdated, reversed(parts)):
                self.folder.write(part, self.folder.read(part))
            if not parts:
                # An empty file lets other tools open the table before it has rows.
                self.folder.write(Part(table, 0, 0), schema.empty_table())
        if is_resuming:
            self._retire_outdated_rows()
        unfinished = unfinished_runs(self.folder)
        roll_back(self.folder, ((each, self.checkpoints.read(each)) for each in unfinished))
        self._first_flush = dict.fromkeys(unfinished, 0)
        self._streamed = count_history(self.folder, unfinished)

    def _retire_outdated_rows(self) -> None:
        """Rename the runs whose input files have changed, or have changed back.

        `runs` is rewritten last, so that the next driver finishes the work after a kill.
        """
        changes, tables = self.inputs.changes(), (*HISTORY_TABLES, "runs")
        if notice := changes.notice():
            _log.warning(notice)
        self.folder.rename_runs(tables, changes.retired)
        self.forget_failed(changes.returning.values())
        self.folder.rename_runs(tables, changes.returning)
        for run_id in list(self.checkpointed):
            if (saved := self.checkpoints.read(run_id)) and self.inputs.have_changed(saved.inputs):
                self.checkpoints.remove(run_id)

    def store_instances(self, cases: Sequence[Case], instances: Mapping[str, Instance]) -> None:
        """Write a copy of each instance that the folder does not have yet."""
        for case in cases:
            if not (path := self.folder.instance(case.instance_id)).exists():
                text = format_document(instances[case.instance_id].to_document(), path)
                self.folder.write_bytes(path, text.encode())

    def stored_ids(self) -> tuple[dict[str, int | None], set[str]]:
        """The cores of each run that is done, by its id, and the ids of the runs that failed.

        Checkpoints that are left over from finished runs are removed.
        """
        columns, failed = self.folder.done_and_failed("cores")
        done = dict(zip(*columns.values(), strict=True))
        for run_id in done.keys() & self.checkpointed:
            self.checkpoints.remove(run_id)
        return done, failed

    def stored_outcomes(self, left_out: Collection[str]) -> dict[str, Outcome]:
        """The `BRIEF` fields of the stored runs, by id. Costs have the sign that is minimised."""
        rows = self.folder.read_table("runs", ["run_id", "direction", *BRIEF]).to_pylist()
        return {
            row["run_id"]: Outcome(**{key: row[key] for key in BRIEF}).signed(
                sign_of(row["direction"])
            )
            for row in rows
            if row["run_id"] not in left_out
        }

    def whole_outcomes(self, run_ids: Sequence[str]) -> dict[str, Outcome]:
        """Stored runs with their history and input files, by id. Costs have the user's sign."""
        history = {table: defaultdict[str, list[Any]](list) for table in HISTORY_TABLES}
        for table, by_run in history.items():
            columns = self.folder.read_table(table, run_ids=run_ids).to_pydict()
            for run_id, *values in zip(*columns.values(), strict=True):
                by_run[run_id].append(tuple(values))
        outcomes = {}
        for row in self.folder.read_table("runs", run_ids=run_ids).to_pylist():
            row["started_at"] = row["started_at"] and row["started_at"].timestamp()
            row["inputs"] = row["inputs"] and self.inputs.listed(row["inputs"])
            # The version ends with the 12 characters of the hash, perhaps in parentheses.
            row["code"] = row["solver_version"] and row["solver_version"].removesuffix(")")[-12:]
            row |= {table: by_run[row["run_id"]] for table, by_run in history.items()}
            outcomes[row["run_id"]] = Outcome(
                **{key: row[key] for key in Outcome._fields if key in row}
            )
        return outcomes

    def stored_traces(
        self, run_ids: Sequence[str], clock: str
    ) -> dict[str, list[tuple[float, float]]]:
        """By run id, the pairs of the column `clock` and the minimised cost, in order."""
        self.flush()
        rows = self.folder.read_table("traces", ["run_id", clock, "cost"], run_ids=run_ids)
        runs = self.folder.read_table("runs", ["run_id", "direction"], run_ids=run_ids)
        negated = set(runs["run_id"].filter(pc.less(signs(runs), 0)).to_pylist())
        traces = defaultdict(list)
        for run_id, moment, cost in zip(*rows.sort_by(clock).to_pydict().values(), strict=True):
            traces[run_id].append((moment, -cost if run_id in negated else cost))
        return traces

    def checkpoint_cores(self, run_id: str) -> int | None:
        """How many cores the run had at its checkpoint, or None if it has none."""
        return checkpoint.cores if (checkpoint := self.checkpoints.read(run_id)) else None

    def forget_failed(self, run_ids: Collection[str]) -> None:
        """Remove the rows of failed runs that are about to run again. They have no traces."""
        self.folder.remove_runs(["runs"], run_ids)

    def remove(self, run_ids: Collection[str]) -> None:
        """Remove all that is stored of these finished runs."""
        self.folder.remove_runs(["runs", *HISTORY_TABLES], run_ids)
        self.logs.remove(run_ids)

    def rename(self, jobs: Mapping[str, Job]) -> None:
        """Hand all that is stored of each run over to the job that `jobs` gives for its id.

        The rows of `runs` change last, so that the next driver finishes the work after a kill.
        """
        new_ids = {old: job.run_id for old, job in jobs.items()}
        self.folder.rename_runs(HISTORY_TABLES, new_ids)
        self.logs.rename(new_ids)
        for run_id in self.checkpointed.intersection(jobs):
            if saved := self.checkpoints.read_saved(run_id):
                self.checkpoints.add(new_ids[run_id], saved)
                self.flush()
            self.checkpoints.remove(run_id)
        names = text_array(job.method.name for job in jobs.values())
        columns = pa.table({"run_id": text_array(new_ids.values()), "solver": names})
        for part, rows, _ in self.folder.parts_holding(["runs"], jobs):
            new = columns.take(pc.index_in(rows["run_id"], text_array(jobs)))
            changed = {name: pc.coalesce(new[name], rows[name]) for name in new.column_names}
            self.folder.write(part, with_columns(rows, **changed))

    def copy_runs(self, source: Folder, run_ids: Collection[str]) -> None:
        """Copy these runs of another folder, in place of any that this one has."""
        self.flush()
        self.folder.remove_runs(["runs", *HISTORY_TABLES], run_ids)
        for file in source.instance("*").parent.glob("*.json"):
            if not (path := self.folder.instance(file.stem)).exists():
                self.folder.write_bytes(path, file.read_bytes())
        self.inputs.take_over(source)
        for run_id in source.kept_outputs().intersection(run_ids):
            self.folder.write_bytes(self.folder.output(run_id), source.output(run_id).read_bytes())
        for part, rows, is_wanted in source.parts_holding((*HISTORY_TABLES, "runs"), run_ids):
            self._flushes += 1
            copied = rows.select(SCHEMAS[part.table].names).filter(is_wanted)
            self.folder.write(Part(part.table, self._flushes, self._flushes), copied)
        for run_id in self.checkpointed.intersection(run_ids):
            self.checkpoints.remove(run_id)
        self.logs.copy_from(source, set(run_ids))

    def finish(self, cases: Sequence[Case]) -> None:
        """Merge the small files, and bring gaps and claims up to date with all that was found."""
        self.flush()
        for table in SCHEMAS:
            compact(self.folder, table)
        references = References.gather(self.folder, cases)
        for part in self.folder.parts("runs"):
            brief = self.folder.read(part, [*COLUMNS, "factors"])
            if not references.applied(brief).equals(brief):
                self.folder.write(part, references.applied(self.folder.read(part)))

    def add(self, finished: Sequence[tuple[Job, Outcome]]) -> None:
        """Hold finished runs, and flush if enough are held or enough time has passed."""
        self._held += self.inputs.admit(finished)
        is_full = len(self._held) >= _MOST_RUNS_HELD or self._rows_held >= _MOST_ROWS_HELD
        if is_full or time.monotonic() >= self._flush_at:
            self.flush()

    @property
    def has_disputed_runs(self) -> bool:
        return bool(self.inputs.disputed)

    def settle_disputed_runs(self) -> None:
        rows, conflict = self.inputs.settle()
        self._held += rows
        if conflict:
            raise InputError(
                f"{conflict}, so its runs would not be comparable; run the same command again to "
                "go on with the file as it is then"
            )

    def add_history(self, run_id: str, history: History, sign: int = 1) -> None:
        """Hold the traces and migrations that a long run has sent before its end."""
        if rows := len(history.traces) + len(history.migrations):
            self._history.append((run_id, history.signed(sign)))
            self._rows_held += rows
            self._streamed[run_id] += rows
            self._first_flush.setdefault(run_id, self._flushes + 1)
            self._first_new_flush.setdefault(run_id, self._flushes + 1)

    def add_checkpoint(self, run_id: str, checkpoint: Checkpoint) -> None:
        """Hold the run's latest checkpoint."""
        self.checkpoints.add(run_id, Saved(checkpoint, self._streamed[run_id]))

    def resume(self, run_id: str) -> Checkpoint | None:
        """Return the run's checkpoint, if any, and remove the history that came after it."""
        checkpoint = self.checkpoints.read(run_id)
        since = self._first_new_flush.pop(run_id, None)
        self._roll_back(run_id, checkpoint, since if checkpoint else self._first_flush.get(run_id))
        return checkpoint

    def discard(self, run_id: str) -> None:
        """Remove the run's checkpoint and all its history."""
        self.checkpoints.remove(run_id)
        self._roll_back(run_id, None, self._first_flush.get(run_id))

    def _roll_back(self, run_id: str, checkpoint: Checkpoint | None, since: int | None) -> None:
        if since is not None:
            self.flush()
            self._streamed[run_id] -= roll_back(self.folder, [(run_id, checkpoint)], since)

    def flush(self) -> None:
        """Write all that is held: first history, then runs, then checkpoints.

        In this order, a kill never leaves a run or a checkpoint without the rows that it builds on.
        """
        held, history, checkpoints = self._held, self._history, self.checkpoints.held
        if not (held or history or checkpoints):
            return
        self._before_flush()
        self._held, self._history, self._rows_held, self.checkpoints.held = [], [], 0, {}
        self._flushes += 1
        for job, outcome in held:
            if outcome.output is not None:
                self.folder.write_bytes(self.folder.output(job.run_id), outcome.output)
        batches = [history_tables(history)] if history else []
        batches += [tables_of(held, self._streamed)] if held else []
        for table in (*HISTORY_TABLES, "runs"):
            if rows := [each[table] for each in batches if table in each and len(each[table])]:
                self.folder.write(Part(table, self._flushes, self._flushes), pa.concat_tables(rows))
        self.checkpoints.write(checkpoints)
        self.logs.store(held)
        for job, _ in held if self.checkpointed or self._first_flush else ():
            self.checkpoints.remove(job.run_id)
            self._first_flush.pop(job.run_id, None)
            self._first_new_flush.pop(job.run_id, None)
            self._streamed.pop(job.run_id, None)
        for table in SCHEMAS if self._flushes % _FLUSHES_A_MERGE == 0 else ():
            compact(self.folder, table)
        self._flush_at = time.monotonic() + _FLUSH_SECONDS


# The writer that holds a lock in this thread.
_LOCK_HOLDER: ContextVar[Writer | None] = ContextVar("lock_holder", default=None)


@contextmanager
def writing(path: Path, kind: Kind) -> Iterator[Writer]:
    """Lock a results folder and yield its writer, which is flushed however the block ends.

    A folder inside one that is being written, such as `held-out`, shares that one's lock. Raises
    InputError if the folder holds something else, or another driver is writing there.
    """
    with ExitStack() as stack:
        outer = _LOCK_HOLDER.get()
        if outer is not None and outer.folder.path in path.parents:
            _prepare(path, kind)
            writer = Writer(Folder(path, outer.folder.drafts), outer.heartbeat)
        else:
            require_no_held_out_test(Folder(path))
            had_manifest = _prepare(path, kind)
            folder = Folder(path, stack.enter_context(locked(path)))
            if not had_manifest:
                # Another driver may have filled the folder while this one waited.
                require_ours(folder, kind)
            writer = Writer(folder, stack.enter_context(HeartbeatWriter(folder)))
            stack.callback(_LOCK_HOLDER.reset, _LOCK_HOLDER.set(writer))
        stack.callback(writer.flush)
        yield writer


def _prepare(path: Path, kind: Kind) -> bool:
    """Make the folder, or check the one that is there. Returns whether it has a manifest."""
    try:
        path.mkdir(parents=True, exist_ok=True)
        has_manifest = (folder := Folder(path)).manifest.exists()
        require_ours(folder, kind)
    except OSError as error:
        raise InputError(f"{path}: cannot write results here: {error.strerror}") from None
    return has_manifest
