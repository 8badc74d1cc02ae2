"""CSV files as spreadsheets save them: any usual delimiter, decimal commas, a title above."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from skerry.datasets.errors import InputError
from skerry.datasets.text import parse_number, require_decoded

_DELIMITERS = ",;\t|"
_MOST_TITLE_ROWS = 20


class Record(NamedTuple):
    line: int
    cells: dict[str, str]
    delimiter: str

    def number(self, column: str) -> float:
        word = self.cells[column].replace("\u066b", ".").replace("\u2212", "-")
        # A semicolon marks the lands of the decimal comma, where a point groups thousands.
        doubtful = r"\." if self.delimiter == ";" else ","
        if re.fullmatch(rf"-?[1-9]\d{{0,2}}{doubtful}\d{{3}}", word):
            raise InputError(
                f"line {self.line}, {column}: {word!r} could have decimals or thousands; "
                "write it without a separator for thousands, or with four decimals"
            )
        try:
            return parse_number(word.replace(",", "."), self.line)
        except InputError:
            found = self.cells[column][:40]
            raise InputError(
                f"line {self.line}, {column}: expected a number, found {found!r}"
            ) from None


class Sheet(NamedTuple):
    columns: list[str]
    records: list[Record]


def _column_name(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", cell.strip().lower())


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            if any(cell.strip() for cell in row):
                yield reader.line_num, [cell.strip() for cell in row]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: not valid CSV: {error}") from None


def find_header(text: str, wanted: Collection[str]) -> tuple[str, int] | None:
    """The delimiter and the line of the first row that has all the wanted columns."""
    for delimiter in _DELIMITERS:
        for _, (line, row) in zip(
            range(_MOST_TITLE_ROWS), _rows(text[:20_000], delimiter), strict=False
        ):
            if set(wanted) <= set(map(_column_name, row)):
                return delimiter, line
    return None


def parse_sheet(text: str, required: Collection[str]) -> Sheet:
    require_decoded(text)
    if (header := find_header(text, required)) is None:
        raise InputError(f"found no header row with the columns {', '.join(required)}")
    delimiter, header_line = header
    rows = (row for row in _rows(text, delimiter) if row[0] >= header_line)
    names = [_column_name(cell) for cell in next(rows)[1]]
    columns = [name for name in names if name]
    if repeated := [name for name in columns if columns.count(name) > 1]:
        raise InputError(f"line {header_line}: the column {repeated[0]!r} appears twice")
    records = []
    for line, row in rows:
        if any(row[len(names) :]):
            raise InputError(f"line {line}: found {len(row)} cells under {len(names)} columns")
        cells = dict(zip(names, [*row, *[""] * len(names)], strict=False))
        records.append(Record(line, cells, delimiter))
    return Sheet(columns, records)
