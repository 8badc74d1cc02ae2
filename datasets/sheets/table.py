"""CSV files as spreadsheets save them: any usual delimiter, decimal commas, a title above."""

import csv
import io
import logging
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from difflib import get_close_matches
from itertools import islice
from types import MappingProxyType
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
# The option `columns`: the user's own headings, each with the column that it stands for.
Columns = Mapping[str, str]
_AS_TYPED: Columns = MappingProxyType({})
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

    def filled(self, column: str) -> str:
        """The cell, where a dash counts as a blank."""
        cell = self.cells.get(column, "")
        return cell if cell.strip("-\u2013\u2014") else ""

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
    delimiter: str

    def with_numbers(self, columns: Iterable[str]) -> "Sheet":
        """The sheet in which these columns, where present, settle what `1.200` means."""
        present = (name for name in columns if name in self.columns)
        cells = {name: [record.cells[name] for record in self.records] for name in present}
        separators = Separators(cells, self.delimiter)
        return self._replace(
            records=[each._replace(separators=separators) for each in self.records]
        )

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


def column_name(cell: str) -> str:
    """`Due date (h)` is `due_date`."""
    name = _NOTE.sub("", plain_signs(cell)).strip().lower()
    return re.sub(r"[\s-]+", "_", name)


def note_of(cell: str) -> str:
    """What a heading has in brackets at its end, such as its unit."""
    return note[1] if (note := _NOTE.search(cell)) else ""


def _own_heading(cell: str, columns: Columns) -> str | None:
    """The key of `columns` that is this heading. A key may leave out what is in brackets."""
    keys = [key for key in columns if column_name(key) == column_name(cell)]
    notes = (note_of(cell).casefold(), "")
    return next((key for note in notes for key in keys if note_of(key).casefold() == note), None)


def _meant(cell: str, columns: Columns) -> str:
    """The heading that a cell stands for. It keeps its unit, unless `columns` names one."""
    if (key := _own_heading(cell, columns)) is None:
        return cell
    return columns[key] if note_of(columns[key]) else f"{columns[key]} ({note_of(cell)})"


def opening_as_meant(text: str, columns: Columns) -> str:
    """The first rows, with the user's headings replaced, for telling what kind of table it is."""
    for delimiter in _DELIMITERS if columns else ():
        for _, row in islice(rows_of(text[:20_000], delimiter), _MOST_TITLE_ROWS):
            if len(row) > 1 and any(_own_heading(cell, columns) for cell in row):
                names = (column_name(_meant(cell, columns)).replace(",", "") for cell in row)
                text = f"{','.join(names)}\n{text}"
    return text


def warn_of_absent(columns: Columns, sheets: Iterable[Sheet]) -> None:
    """Name the headings in the option `columns` that none of the tables has."""
    found = {_own_heading(cell, columns) for sheet in sheets for cell in sheet.headings.values()}
    if absent := [key for key in columns if key not in found]:
        listed = ", ".join(map(repr, absent))
        _log.warning(f"The option `columns` names headings that are not there: {listed}.")


def rows_of(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not empty, each with its line."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            if any(cell.strip() for cell in row):
                yield reader.line_num, [cell.strip() for cell in row]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: not valid CSV: {error}") from None


def find_header(
    text: str, wanted: Collection[str], columns: Columns = _AS_TYPED
) -> tuple[str, int] | None:
    """The delimiter and the line of the first row that has all the wanted columns."""
    return find_header_that(text, lambda names: names.issuperset(wanted), columns)


def find_header_that(
    text: str, fits: Callable[[set[str]], object], columns: Columns = _AS_TYPED
) -> tuple[str, int] | None:
    """The delimiter and the line of the first row whose names of columns fit."""
    for delimiter in _DELIMITERS:
        for line, row in islice(rows_of(text[:20_000], delimiter), _MOST_TITLE_ROWS):
            if fits({column_name(_meant(cell, columns)) for cell in row}):
                return delimiter, line
    return None


def parse_sheet(
    text: str, required: Collection[str], numbers: Collection[str], columns: Columns = _AS_TYPED
) -> Sheet:
    """`numbers` names the columns, required or not, that hold numbers."""
    if (header := find_header(text, required, columns)) is None:
        raise InputError(f"found no header row with the columns {', '.join(required)}")
    return parse_under(text, header, columns).with_numbers(numbers)


def parse_under(text: str, header: tuple[str, int], columns: Columns) -> Sheet:
    """The table under a header that was found. Call `with_numbers` before reading numbers."""
    delimiter, header_line = header
    rows = (row for row in rows_of(text, delimiter) if row[0] >= header_line)
    headings = next(rows)[1]
    meant = [_meant(cell, columns) for cell in headings]
    names = [column_name(cell) for cell in meant]
    kept = [name for name in names if name and not name.startswith(IGNORE)]
    if repeated := [name for name in kept if kept.count(name) > 1]:
        raise InputError(
            f"line {header_line}: the column {repeated[0]!r} appears twice; rename one, or tell "
            "them apart with the option `columns`"
        )
    # A column of labels often has no heading.
    keys = [
        name if name in kept else f"{IGNORE if name else 'column'} {at}"
        for at, name in enumerate(names, start=1)
    ]
    records, separators, last_line = [], Separators({}, delimiter), text.count("\n") + 1
    for line, row in rows:
        cut_short = len(row) < len(names) and line == last_line
        if cut_short or any(row[len(names) :]):
            raise InputError(f"line {line}: found {len(row)} cells under {len(names)} columns")
        cells = dict(zip(keys, [*row, *[""] * len(names)], strict=False))
        records.append(Record(line, cells, separators))
    notes = {name: note for name, cell in zip(names, meant, strict=True) if (note := note_of(cell))}
    typed = dict(zip(keys, headings, strict=True))
    return Sheet(kept, records, header_line, notes, typed, delimiter)
