"""Writes finished runs.

New rows are merged into the newest file, which is replaced by a rename until it is full.
So there are never many small files, and no reader ever sees a row twice or misses a file.
"""

import time
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
from filelock import FileLock, Timeout

from skerry.datasets.documents import format_document
from skerry.datasets.errors import InputError
from skerry.datasets.problem import Instance
from skerry.runner.jobs import Case, Job, Outcome
from skerry.runner.store.checkpoints import Checkpoints
from skerry.runner.store.folder import Folder
from skerry.runner.store.manifest import Kind, read_manifest
from skerry.runner.store.references import References
from skerry.runner.store.tables import SCHEMAS, tables_of

_FULL_BYTES = 8_000_000
_FLUSH_SECONDS = 1.0
# Flushes that take longer than this come more rarely, as they take a core from the workers.
_QUICK_FLUSH_SECONDS = 0.02
_MOST_HELD = 20_000
# The runs file is written last: it is what makes a run count as stored.
_WRITE_ORDER = ("traces", "migrations", "runs")


class Writer:
    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self.checkpoints = Checkpoints(folder)
        self._held: list[tuple[Job, Outcome]] = []
        self._flush_at = 0.0
        self._number = 0
        self._part = {name: schema.empty_table() for name, schema in SCHEMAS.items()}

    def recover(self) -> None:
        """Drop traces and migrations whose runs were never stored, and reopen the newest file."""
        numbers = self.folder.part_numbers()
        self._number = max(numbers, default=0)
        self._part = {name: self.folder.read_part(name, self._number) for name in SCHEMAS}
        for name in _WRITE_ORDER:
            rows = self._part[name]
            kept = rows.filter(pc.is_in(rows["run_id"], self._part["runs"]["run_id"]))
            if len(kept) < len(rows) or not self.folder.part(name, self._number).exists():
                self.folder.write_part(name, self._number, kept)
            self._part[name] = kept
            for orphan in set(self.folder.part_numbers(name)) - {*numbers, self._number}:
                self.folder.part(name, orphan).unlink()

    def store_instances(self, instances: Mapping[str, Instance]) -> None:
        for instance_id, instance in instances.items():
            if not (path := self.folder.instance(instance_id)).exists():
                self.folder.write_bytes(
                    path, format_document(instance.to_document(), path).encode()
                )

    def stored_ids(self) -> tuple[set[str], set[str]]:
        """The ids of the runs that are done, and of those that failed."""
        done: set[str] = set()
        failed: set[str] = set()
        for number in self.folder.part_numbers():
            rows = self.folder.read_part("runs", number, ["run_id", "status"])
            has_failed = pc.equal(rows["status"], "failed")
            failed.update(rows["run_id"].filter(has_failed).to_pylist())
            done.update(rows["run_id"].filter(pc.invert(has_failed)).to_pylist())
        for run_id in [run_id for run_id in self.checkpoints if run_id in done]:
            del self.checkpoints[run_id]
        return done, failed

    def stored_costs(self) -> dict[str, float | None]:
        costs: dict[str, float | None] = {}
        for number in self.folder.part_numbers():
            rows = self.folder.read_part("runs", number, ["run_id", "cost"])
            costs.update(zip(rows["run_id"].to_pylist(), rows["cost"].to_pylist(), strict=True))
        return costs

    def forget_failed(self, run_ids: Collection[str]) -> None:
        """Remove the rows of failed runs that are about to run again. They have no traces."""
        unwanted = pa.array(list(run_ids), pa.string())
        for number in self.folder.part_numbers() if run_ids else ():
            is_unwanted = pc.is_in(self.folder.read_part("runs", number, ["run_id"])[0], unwanted)
            if pc.any(is_unwanted).as_py():
                self._rewrite(
                    number, self.folder.read_part("runs", number).filter(pc.invert(is_unwanted))
                )

    def settle_best_known(self, cases: Sequence[Case]) -> None:
        """Bring the stored best-known costs and gaps up to date, with the optima proven so far."""
        self.flush()
        references = References.gather(self.folder, cases)
        for number in self.folder.part_numbers():
            brief = self.folder.read_part("runs", number, ["instance", "instance_id", "best_known"])
            if not references.for_rows(brief).equals(brief["best_known"]):
                self._rewrite(number, references.applied(self.folder.read_part("runs", number)))

    def _rewrite(self, number: int, runs: pa.Table) -> None:
        self.folder.write_part("runs", number, runs)
        if number == self._number:
            self._part["runs"] = runs

    def add(self, finished: Sequence[tuple[Job, Outcome]]) -> None:
        self._held += finished
        if len(self._held) >= _MOST_HELD or time.monotonic() >= self._flush_at:
            self.flush()

    def flush(self) -> None:
        if not self._held:
            return
        began, held, self._held = time.monotonic(), self._held, []
        if sum(table.nbytes for table in self._part.values()) >= _FULL_BYTES:
            self._number += 1
            self._part = {name: schema.empty_table() for name, schema in SCHEMAS.items()}
        new = tables_of(held)
        for name in _WRITE_ORDER:
            if len(new[name]):
                self._part[name] = pa.concat_tables([self._part[name], new[name]]).combine_chunks()
                self.folder.write_part(name, self._number, self._part[name])
        for job, _ in held if self.checkpoints else ():
            if job.run_id in self.checkpoints:
                del self.checkpoints[job.run_id]
        took = time.monotonic() - began
        self._flush_at = began + _FLUSH_SECONDS * min(10, max(1, took / _QUICK_FLUSH_SECONDS))


@contextmanager
def writing(path: Path, kind: Kind) -> Iterator[Writer]:
    """The folder, for one driver at a time. What is held is stored however the block ends."""
    folder = Folder(path)
    lock = FileLock(path / ".lock")
    try:
        path.mkdir(parents=True, exist_ok=True)
        _require_ours(folder, kind)
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(
            f"{path}: another skerry is writing here; wait, or use another folder"
        ) from None
    except OSError as error:
        raise InputError(f"{path}: cannot write results here: {error.strerror}") from None
    writer = Writer(folder)
    try:
        yield writer
    finally:
        try:
            writer.flush()
        finally:
            lock.release()


def _require_ours(folder: Folder, kind: Kind) -> None:
    if folder.manifest.exists():
        if (found := read_manifest(folder).kind) != kind:
            raise InputError(f"{folder.path}: the folder holds {found} results; use another")
    elif any((folder.path / name).exists() for name in SCHEMAS):
        raise InputError(f"{folder.path}: the folder has tables but no manifest.json; use another")
