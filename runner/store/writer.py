"""Writes finished runs. Each flush adds a file to each table, and small files are merged later."""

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
from skerry.runner.store.compaction import compact
from skerry.runner.store.folder import Folder, Part
from skerry.runner.store.manifest import Kind, read_manifest
from skerry.runner.store.references import COLUMNS, References
from skerry.runner.store.tables import SCHEMAS, tables_of

_FLUSH_SECONDS = 2.0
_MOST_HELD = 20_000
# Merging can trip a reader that has just listed the files, so it is rare.
_FLUSHES_A_MERGE = 64
# The runs file is written last: it is what makes a run count as stored.
_WRITE_ORDER = ("traces", "migrations", "runs")


class Writer:
    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self.checkpoints = Checkpoints(folder)
        self._held: list[tuple[Job, Outcome]] = []
        self._flush_at = 0.0
        self._flushes = 0

    def recover(self) -> None:
        """Clear up after a kill: merged files, and traces whose runs were never stored."""
        self._flushes = max((part.last for part in self.folder.parts("runs")), default=0)
        for table, schema in SCHEMAS.items():
            kept = {part for part in self.folder.parts(table) if part.first <= self._flushes}
            for part in set(self.folder.all_parts(table)) - kept:
                self.folder.file(part).unlink()
            if not kept:
                # So that the folder opens as a table before it has rows.
                self.folder.write(Part(table, 0, 0), schema.empty_table())

    def store_instances(self, instances: Mapping[str, Instance]) -> None:
        for instance_id, instance in instances.items():
            if not (path := self.folder.instance(instance_id)).exists():
                self.folder.write_bytes(
                    path, format_document(instance.to_document(), path).encode()
                )

    def stored_ids(self) -> tuple[set[str], set[str]]:
        """The ids of the runs that are done, and of those that failed."""
        rows = self.folder.read_table("runs", ["run_id", "status"])
        has_failed = pc.equal(rows["status"], "failed")
        done = set(rows["run_id"].filter(pc.invert(has_failed)).to_pylist())
        for run_id in [run_id for run_id in self.checkpoints if run_id in done]:
            del self.checkpoints[run_id]
        return done, set(rows["run_id"].filter(has_failed).to_pylist())

    def stored_costs(self) -> dict[str, float | None]:
        rows = self.folder.read_table("runs", ["run_id", "cost"])
        return dict(zip(rows["run_id"].to_pylist(), rows["cost"].to_pylist(), strict=True))

    def forget_failed(self, run_ids: Collection[str]) -> None:
        """Remove the rows of failed runs that are about to run again. They have no traces."""
        unwanted = pa.array(list(run_ids), pa.string())
        for part in self.folder.parts("runs") if run_ids else ():
            is_unwanted = pc.is_in(self.folder.read(part, ["run_id"])[0], unwanted)
            if pc.any(is_unwanted).as_py():
                self.folder.write(part, self.folder.read(part).filter(pc.invert(is_unwanted)))

    def finish(self, cases: Sequence[Case]) -> None:
        """Merge the small files, and bring gaps and claims up to date with all that was found."""
        self.flush()
        for table in SCHEMAS:
            compact(self.folder, table)
        references = References.gather(self.folder, cases)
        for part in self.folder.parts("runs"):
            brief = self.folder.read(part, list(COLUMNS))
            if not references.applied(brief).equals(brief):
                self.folder.write(part, references.applied(self.folder.read(part)))

    def add(self, finished: Sequence[tuple[Job, Outcome]]) -> None:
        self._held += finished
        if len(self._held) >= _MOST_HELD or time.monotonic() >= self._flush_at:
            self.flush()

    def flush(self) -> None:
        if not self._held:
            return
        held, self._held = self._held, []
        self._flushes += 1
        tables = tables_of(held)
        for table in _WRITE_ORDER:
            if len(tables[table]):
                self.folder.write(Part(table, self._flushes, self._flushes), tables[table])
        for job, _ in held if self.checkpoints else ():
            if job.run_id in self.checkpoints:
                del self.checkpoints[job.run_id]
        for table in SCHEMAS if self._flushes % _FLUSHES_A_MERGE == 0 else ():
            compact(self.folder, table)
        self._flush_at = time.monotonic() + _FLUSH_SECONDS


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
