"""Where things lie in a results folder, and how a file gets there whole or not at all."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from skerry.datasets.errors import InputError
from skerry.runner.store.tables import SCHEMAS


class StoreError(OSError):
    """The results could not be written. What was stored before is intact."""


class Part(NamedTuple):
    """A table's file. Flushes are numbered, and it holds those from `first` to `last`."""

    table: str
    first: int
    last: int

    @property
    def name(self) -> str:
        return f"part-{self.first:08}-{self.last:08}.parquet"


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.manifest = path / "manifest.json"
        # Drafts lie outside the tables' folders, where some readers would trip over them.
        self._draft = path / ".draft"

    def file(self, part: Part) -> Path:
        return self.path / part.table / part.name

    def instance(self, instance_id: str) -> Path:
        return self.path / "instances" / f"{Path(instance_id).name}.json"

    def all_parts(self, table: str) -> list[Part]:
        names = (file.name for file in (self.path / table).glob("*.parquet"))
        matches = filter(None, (re.fullmatch(r"part-(\d+)-(\d+)\.parquet", name) for name in names))
        parts = (Part(table, int(match[1]), int(match[2])) for match in matches)
        return sorted(parts, key=lambda part: (part.first, -part.last))

    def parts(self, table: str) -> list[Part]:
        """In order, and without any that a merged file has replaced."""
        current: list[Part] = []
        for part in self.all_parts(table):
            if not current or part.first > current[-1].last:
                current.append(part)
        return current

    def read(self, part: Part, columns: list[str] | None = None) -> pa.Table:
        """A column that the file is too old to have is all nulls."""
        with self._opened(part) as file:
            rows = file.read(columns, use_threads=False)
        for field in SCHEMAS[part.table]:
            if field.name not in rows.column_names and field.name in (columns or [field.name]):
                rows = rows.append_column(field, pa.nulls(len(rows), field.type))
        return rows.select(columns) if columns else rows

    def is_outdated(self, part: Part) -> bool:
        with self._opened(part) as file:
            return not set(SCHEMAS[part.table].names) <= set(file.schema_arrow.names)

    @contextmanager
    def _opened(self, part: Part) -> Iterator[pq.ParquetFile]:
        try:
            with self.file(part).open("rb") as file:
                yield pq.ParquetFile(file)
        except FileNotFoundError:
            raise
        except (OSError, pa.ArrowException) as error:
            raise InputError(
                f"{self.file(part)}: the file is damaged ({error}); restore it, or run the "
                "experiment into another folder"
            ) from None

    def read_table(
        self,
        table: str,
        columns: list[str] | None = None,
        select: Callable[[pa.Table], pa.Table] = lambda rows: rows,
    ) -> pa.Table:
        """`select` thins out each file's rows as they are read."""
        empty = SCHEMAS[table].empty_table().select(columns or SCHEMAS[table].names)
        while True:
            parts = self.parts(table)
            try:
                return pa.concat_tables(
                    [empty, *(select(self.read(part, columns)) for part in parts)]
                )
            except FileNotFoundError:
                # A driver may have merged the files since they were listed.
                if self.parts(table) == parts:
                    raise

    def write(self, part: Part, rows: pa.Table, path: Path | None = None) -> None:
        self.replace(
            path or self.file(part), lambda file: pq.write_table(rows, file, compression="zstd")
        )

    def write_bytes(self, path: Path, content: bytes, durable: bool = True) -> None:
        self.replace(path, lambda file: file.write(content), durable)

    def replace(
        self, path: Path, write: Callable[[BinaryIO], object], durable: bool = True
    ) -> None:
        try:
            path.parent.mkdir(exist_ok=True)
            with self._draft.open("wb") as file:
                write(file)
                file.flush()
                if durable:
                    os.fsync(file.fileno())
            self._draft.replace(path)
        except OSError as error:
            self._draft.unlink(missing_ok=True)
            raise StoreError(
                f"{path}: cannot write the file: {error.strerror or error}. The results stored "
                "so far are intact; make room and run the same command again to continue"
            ) from None
