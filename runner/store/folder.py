"""The files of a results folder: where each is, and how to read it or replace it atomically."""

import errno
import os
import re
import shutil
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from skerry.datasets.errors import InputError
from skerry.runner.store.tables import SCHEMAS, is_to_be_retried, text_array, with_columns

# When a codec or Thrift runs out of memory, Arrow raises an ordinary error with such a text.
_NO_MEMORY = re.compile(
    r"bad_alloc|alloc(ation)? (error|fail|of size)|(of|enough|allocate) memory", re.I
)


class StoreError(OSError):
    """The results could not be written. What was stored before is intact.

    It is raised if the disk is full or read-only, or if another process has taken the folder over.
    Once the cause is gone, the same call continues where this one stopped.
    """


class DamagedError(InputError):
    """A stored Parquet file is corrupt."""


class Part(NamedTuple):
    """One Parquet file of a table.

    The writer numbers its flushes, and the file holds the rows of those from `first` to `last`.
    """

    table: str
    first: int
    last: int

    @property
    def name(self) -> str:
        return f"part-{self.first:08}-{self.last:08}.parquet"


@contextmanager
def opened(path: Path) -> Iterator[pq.ParquetFile]:
    """Open a stored Parquet file, and explain any failure to read it within the block.

    Raises DamagedError only if the content is corrupt, since such a file will be moved away.
    """
    try:
        with path.open("rb") as file:
            # Arrow's own threads must not read a Python file: one that lets go of its buffer while
            # Python exits aborts the process. So callers also pass `use_threads=False`.
            parquet = pq.ParquetFile(file, pre_buffer=False, page_checksum_verification=True)
            if parquet.schema_arrow.names[:1] not in (["run_id"], ["trial"]):
                raise ValueError("it has other columns")
            yield parquet
    except FileNotFoundError:
        raise
    except (OSError, ValueError, MemoryError, pa.ArrowException) as error:
        if isinstance(error, MemoryError) or _NO_MEMORY.search(str(error)):
            raise OSError(f"{path}: there is not enough memory to read the file") from None
        # An error of the operating system has an errno, and may be temporary.
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
            raise InputError(f"{path}: cannot read the file: {error.strerror}") from None
        # For example, a thread did not start, or this build of Arrow lacks the codec.
        if not isinstance(error, OSError | ValueError):
            raise OSError(f"{path}: cannot read the file: {error}") from None
        raise DamagedError(
            f"{path}: the file is damaged ({' '.join(str(error).split())[:200]}); restore it, or "
            "repeat `skerry run` or `skerry tune`, which moves it to the folder `damaged` and "
            "runs what is missing"
        ) from None


class Folder:
    """A results folder. Each change is prepared in the directory `drafts` and then renamed.

    For a driver, `drafts` is its own directory in the lock. Once it has lost the lock, that
    directory is gone, and so all its writes fail.
    """

    def __init__(
        self, path: Path, drafts: Path | None = None, left_out: Collection[Part] = ()
    ) -> None:
        self.path, self._left_out = path, left_out
        self.manifest = path / "manifest.json"
        # Drafts are kept outside the tables' directories, where other tools would read them.
        self.drafts = drafts or path
        self._draft = self.drafts / ".draft"

    def without(self, parts: Collection[Part]) -> "Folder":
        """A view of the folder that does not list these files."""
        return Folder(self.path, self.drafts, parts)

    def require_lock(self) -> None:
        """Raise StoreError if another driver has taken the folder over."""
        if not self.drafts.exists():
            raise StoreError(
                f"{self.path}: the folder was removed, or another skerry took it over while this "
                "one was not responding. This one has stopped, and has stored nothing since"
            ) from None

    def checkpoint(self, run_id: str) -> Path:
        return self.path / "checkpoints" / f"{run_id}.state"

    def file(self, part: Part) -> Path:
        return self.path / part.table / part.name

    def log(self, run_id: str) -> Path:
        return self.path / "logs" / f"{run_id}.log"

    def output(self, run_id: str) -> Path:
        return self.path / "outputs" / f"{run_id}.zip"

    def kept_outputs(self) -> set[str]:
        """The ids of the runs whose output is kept."""
        return {file.stem for file in self.output("*").parent.glob("*.zip")}

    def instance(self, instance_id: str) -> Path:
        return self.path / "instances" / f"{Path(instance_id).name}.json"

    def all_parts(self, table: str) -> list[Part]:
        """All files of the table in order, including any that a merged file has replaced."""
        names = (file.name for file in (self.path / table).glob("*.parquet"))
        matches = filter(None, (re.fullmatch(r"part-(\d+)-(\d+)\.parquet", name) for name in names))
        parts = (Part(table, int(match[1]), int(match[2])) for match in matches)
        parts = (part for part in parts if part not in self._left_out)
        return sorted(parts, key=lambda part: (part.first, -part.last))

    def parts(self, table: str) -> list[Part]:
        """The table's files in order, without any that a merged file has replaced."""
        current: list[Part] = []
        for part in self.all_parts(table):
            if not current or part.first > current[-1].last:
                current.append(part)
        return current

    def read(self, part: Part, columns: list[str] | None = None) -> pa.Table:
        """Read one file. A column that was added after the file was written is all nulls."""
        with opened(self.file(part)) as file:
            rows = file.read(columns, use_threads=False)
        for field in SCHEMAS[part.table]:
            if field.name not in rows.column_names and field.name in (columns or [field.name]):
                rows = rows.append_column(field, pa.nulls(len(rows), field.type))
        return rows.select(columns) if columns else rows

    def is_outdated(self, part: Part) -> bool:
        """Whether the file lacks a column that new files have."""
        with opened(self.file(part)) as file:
            return not set(SCHEMAS[part.table].names) <= set(file.schema_arrow.names)

    def require_sound_files(self) -> None:
        """Raise DamagedError if a file's footer is corrupt. Other damage shows only on reading."""
        for part in (part for table in SCHEMAS for part in self.parts(table)):
            # A driver may have merged the files since they were listed.
            with suppress(FileNotFoundError), opened(self.file(part)):
                pass

    def read_table(
        self,
        table: str,
        columns: list[str] | None = None,
        select: Callable[[pa.Table], pa.Table] = lambda rows: rows,
        run_ids: Iterable[str] | None = None,
    ) -> pa.Table:
        """Read a whole table, or only the rows of `run_ids`.

        `select` is applied to each file's rows as they are read, so that a caller who needs only
        a summary never holds the whole table.
        """
        wanted = None if run_ids is None else text_array(run_ids)

        def read_part(part: Part) -> pa.Table:
            rows = self.read(part, columns)
            return select(rows if wanted is None else rows.filter(pc.is_in(rows["run_id"], wanted)))

        empty = select(SCHEMAS[table].empty_table().select(columns or SCHEMAS[table].names))
        while True:
            parts = self.parts(table)
            try:
                return pa.concat_tables([empty, *map(read_part, parts)])
            except FileNotFoundError:
                # A driver may have merged the files since they were listed.
                if self.parts(table) == parts:
                    raise

    def done_and_failed(self, *columns: str) -> tuple[dict[str, list[Any]], set[str]]:
        """`run_id` and these columns of the runs that are done, and the ids of those to retry."""
        rows = self.read_table("runs", ["run_id", *columns, "status", "error"])
        has_failed = is_to_be_retried(rows)
        done = rows.select(["run_id", *columns]).filter(pc.invert(has_failed))
        return done.to_pydict(), set(rows["run_id"].filter(has_failed).to_pylist())

    def parts_holding(
        self, tables: Iterable[str], run_ids: Collection[str], since: int = 0
    ) -> Iterator[tuple[Part, pa.Table, pa.Array]]:
        """Yield each file that has rows of these runs, all its rows, and a mask of the runs' own.

        Files that were written before the flush numbered `since` are skipped.
        """
        wanted = text_array(run_ids)
        for table in tables if run_ids else ():
            for part in (each for each in self.parts(table) if each.last >= since):
                is_wanted = pc.is_in(self.read(part, ["run_id"])["run_id"], wanted)
                if pc.any(is_wanted).as_py():
                    yield part, self.read(part), is_wanted

    def remove_runs(self, tables: Collection[str], run_ids: Collection[str]) -> None:
        """Remove these runs from the tables, one table after another, and then their output."""
        for part, rows, is_removed in self.parts_holding(tables, run_ids):
            self.write(part, rows.filter(pc.invert(is_removed)))
        for run_id in self.kept_outputs().intersection(run_ids) if "runs" in tables else ():
            self.remove(self.output(run_id))

    def rename_runs(self, tables: Iterable[str], new_ids: Mapping[str, str]) -> None:
        """Give runs new ids: first in their kept output, then in one table after another."""
        for run_id in self.kept_outputs().intersection(new_ids):
            self.require_lock()
            self.output(run_id).replace(self.output(new_ids[run_id]))
        old, new = text_array(new_ids), text_array(new_ids.values())
        for part, rows, _ in self.parts_holding(tables, new_ids):
            renamed = new.take(pc.index_in(rows["run_id"], old))
            self.write(part, with_columns(rows, run_id=pc.coalesce(renamed, rows["run_id"])))

    def write(self, part: Part, rows: pa.Table, path: Path | None = None) -> None:
        """Write the rows as this part, or to `path` if that is given."""
        write = partial(pq.write_table, rows, compression="zstd", write_page_checksum=True)
        self.replace(path or self.file(part), write)

    def write_bytes(self, path: Path, content: bytes, durable: bool = True) -> None:
        self.replace(path, lambda file: file.write(content), durable)

    def remove(self, path: Path) -> None:
        """Remove a file or a whole directory in one step, if it is there."""
        try:
            removed = path.replace(self.drafts / ".removed")
        except FileNotFoundError:
            self.require_lock()
            return
        if removed.is_dir() and not removed.is_symlink():
            shutil.rmtree(removed)
        else:
            removed.unlink()

    def replace(
        self, path: Path, write: Callable[[BinaryIO], object], durable: bool = True
    ) -> None:
        """Create or replace a file in one step. Raises StoreError if that fails.

        `write` puts the content into an open file. With `durable`, the content is on the disk
        before the file appears.
        """
        try:
            path.parent.mkdir(exist_ok=True)
            with self._draft.open("wb") as file:
                write(file)
                file.flush()
                if durable:
                    os.fsync(file.fileno())
            self._draft.replace(path)
        except OSError as error:
            self.require_lock()
            self._draft.unlink(missing_ok=True)
            raise StoreError(
                f"{path}: cannot write the file: {error.strerror or error}. The results stored "
                "so far are intact; make room and run the same command again to continue"
            ) from None
