"""Where things lie in a results folder, and how a file gets there whole or not at all."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq

from skerry.datasets.errors import InputError
from skerry.runner.store.tables import SCHEMAS


class StoreError(OSError):
    """The results could not be written. What was stored before is intact."""


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.manifest = path / "manifest.json"
        # Drafts lie outside the tables' folders, where some readers would trip over them.
        self._draft = path / ".draft"

    def part(self, table: str, number: int) -> Path:
        return self.path / table / f"part-{number:06}.parquet"

    def part_numbers(self, table: str = "runs") -> list[int]:
        names = (file.stem for file in (self.path / table).glob("part-*.parquet"))
        return sorted(int(name[5:]) for name in names if name[5:].isdigit())

    def instance(self, instance_id: str) -> Path:
        return self.path / "instances" / f"{Path(instance_id).name}.json"

    def read_part(self, table: str, number: int, columns: list[str] | None = None) -> pa.Table:
        path = self.part(table, number)
        try:
            with pq.ParquetFile(path) as file:
                return file.read(columns, use_threads=False)
        except FileNotFoundError:
            return SCHEMAS[table].empty_table().select(columns or SCHEMAS[table].names)
        except (OSError, pa.ArrowException) as error:
            raise InputError(
                f"{path}: the file is damaged ({error}); restore it, or delete "
                f"{self.part('runs', number)} and run the experiment again"
            ) from None

    def write_part(self, table: str, number: int, rows: pa.Table) -> None:
        self.replace(
            self.part(table, number), lambda file: pq.write_table(rows, file, compression="zstd")
        )

    def write_bytes(self, path: Path, content: bytes) -> None:
        self.replace(path, lambda file: file.write(content))

    def replace(self, path: Path, write: Callable[[BinaryIO], object]) -> None:
        try:
            path.parent.mkdir(exist_ok=True)
            with self._draft.open("wb") as file:
                write(file)
                file.flush()
                os.fsync(file.fileno())
            self._draft.replace(path)
        except OSError as error:
            self._draft.unlink(missing_ok=True)
            raise StoreError(
                f"{path}: cannot write the file: {error.strerror or error}. The results stored "
                "so far are intact; make room and run the same command again to continue"
            ) from None
