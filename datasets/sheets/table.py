"""CSV files as spreadsheets save them: any usual delimiter, decimal commas, a title above."""

import csv
import io
import logging
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from difflib import get_close_matches
from itertools import islice
from typing import NamedTuple

from skerry.datasets.errors import InputError, located
from skerry.datasets.sheets.separators import Separators
from skerry.datasets.text import plain_signs, require_decoded

_log = logging.getLogger("skerry")
SUFFIXES = (".csv", ".tsv", ".xlsx")
_DELIMITERS = ",;\t|\u060c\u061b"
_MOST_TITLE_ROWS = 20
_NOTE = re.compile(r"[(\[\uff08](.{0,20})[)\]\uff09]$")
_LABELS = {"id", "no", "name", "job", "customer"}
# A heading that starts with this marks a column that the user wants left out.
IGNORE = "ignore"
# How people and programs write that they have no figure.
_NO_FIGURE = re.compile(r"[-\u2013\u2014\u2212?./]*|#?n[./]?a\.?|nan|none|null|unknown", re.I)


class Record(NamedTuple):
    line: int
    cells: dict[str, str]
    separators: Separators

    def number(self, column: str) -> float:
        with located(f"line {self.line}, {column}"):
            return self.separators.number(self.cells[column], column)

    def amount(self, column: str, default: float | None = None) -> float:
        """A number from 0 up. The default is for a missing column, not for a blank cell."""
        if column not in self.cells and default is not None:
            return default
        if (value := self.number(column)) < 0:
            raise InputError(f"line {self.line}, {column}: {value:g} is negative")
        return value

    def has_figure(self, column: str) -> bool:
        """False for a blank, a dash, `n/a` and the like."""
        return not _NO_FIGURE.fullmatch(self.cells.get(column, ""))

    def text(self, column: str) -> str:
        cell = self.cells.get(column, "")
        require_decoded(cell, cell, self.line)
        return cell


class Sheet(NamedTuple):
    columns: list[str]
    records: list[Record]
    header_line: int
    # What each column's header has in brackets, such as its unit.
    notes: Mapping[str, str]
    # The header of each of a record's cells, as it was typed.
    headings: Mapping[str, str]

    def named_like(self, pattern: str) -> list[str]:
        return [column for column in self.columns if re.search(pattern, column)]

    def refuse_misspelt(self, columns: Iterable[str], read: Collection[str]) -> None:
        """Refuse any of the columns that is nearly one which would be read, and is absent."""
        absent = [column for column in read if column not in self.columns]
        for column in columns:
            if meant := get_close_matches(column, absent, n=1, cutoff=0.7):
                raise InputError(f"unknown column {column!r}; did you mean {meant[0]!r}?")

    def leave_unread(self, read: Collection[str], labels: Collection[str] = ()) -> None:
        """Warn of the columns outside `read`. Those in `labels` are not taken for misspellings."""
        if unread := [column for column in self.columns if column not in {*read, *_LABELS}]:
            self.refuse_misspelt([column for column in unread if column not in labels], read)
            _log.warning(f"These columns are not used: {', '.join(map(repr, unread))}.")


def _column_name(cell: str) -> str:
    """`Due date (h)` is `due_date`."""
    name = _NOTE.sub("", plain_signs(cell)).strip().lower()
    return re.sub(r"[\s-]+", "_", name)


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
        for line, row in islice(_rows(text[:20_000], delimiter), _MOST_TITLE_ROWS):
            if set(wanted) <= set(map(_column_name, row)):
                return delimiter, line
    return None


def parse_sheet(text: str, required: Collection[str], numbers: Collection[str]) -> Sheet:
    """`numbers` names the columns, required or not, that hold numbers."""
    if (header := find_header(text, required)) is None:
        raise InputError(f"found no header row with the columns {', '.join(required)}")
    delimiter, header_line = header
    rows = (row for row in _rows(text, delimiter) if row[0] >= header_line)
    headings = next(rows)[1]
    names = [_column_name(cell) for cell in headings]
    columns = [name for name in names if name and not name.startswith(IGNORE)]
    if repeated := [name for name in columns if columns.count(name) > 1]:
        raise InputError(f"line {header_line}: the column {repeated[0]!r} appears twice")
    # A column of labels often has no heading.
    keys = [name or f"column {at}" for at, name in enumerate(names, start=1)]
    lines, last_line = {}, text.count("\n") + 1
    for line, row in rows:
        cut_short = len(row) < len(names) and line == last_line
        if cut_short or any(row[len(names) :]):
            raise InputError(f"line {line}: found {len(row)} cells under {len(names)} columns")
        lines[line] = dict(zip(keys, [*row, *[""] * len(names)], strict=False))
    numeric = {name: [row[name] for row in lines.values()] for name in numbers if name in names}
    separators = Separators(numeric, delimiter)
    records = [Record(line, cells, separators) for line, cells in lines.items()]
    notes = {_column_name(cell): note[1] for cell in headings if (note := _NOTE.search(cell))}
    return Sheet(columns, records, header_line, notes, dict(zip(keys, headings, strict=True)))
