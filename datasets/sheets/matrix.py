"""A table with a row and a column for each place, with or without their names."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import dropwhile
from typing import NamedTuple

from skerry.datasets.errors import InputError
from skerry.datasets.limits import MOST_MATRIX_ROWS, require_at_most
from skerry.datasets.sheets.table import note_of, rows_of
from skerry.datasets.sheets.units import LENGTH, TIME, known_unit
from skerry.datasets.sheets.words import name_key

# The comma comes late, since it may be the decimal mark beside any of those before it.
_DELIMITERS = "\t;|, "
_FIGURE = re.compile(r"[-+\d.,:'\s\u066b\u2013\u2014\u2212]*|[\d.,]+[eE][-+]?\d+")


class MatrixTable(NamedTuple):
    """Rows are origins, and columns are destinations. Names are as `name_key` spells them."""

    cells: list[list[str]]
    lines: list[int]
    # Where only one side has names, they hold for both. Without any, both lists are empty.
    row_names: list[str]
    column_names: list[str]
    # What the corner or the title says of the unit.
    note: str
    delimiter: str

    def positions(self, names: Sequence[str]) -> tuple[list[int], list[int]]:
        """The row and the column of each place. Without names, they follow the places' order."""
        keys = [name_key(name) for name in names]
        if self.row_names:
            rows = _positions(self.row_names, keys, names, "row")
            return rows, _positions(self.column_names, keys, names, "column")
        if (len(self.cells), len(self.cells[0])) != (len(names), len(names)):
            raise InputError(
                f"found {len(self.cells)} rows of {len(self.cells[0])} numbers, but there are "
                f"{len(names)} places; put their names above and before the numbers"
            )
        return list(range(len(names))), list(range(len(names)))


def _positions(found: list[str], keys: list[str], names: Sequence[str], side: str) -> list[int]:
    if found == keys:
        return list(range(len(keys)))
    counts, places = Counter(found), list(zip(names, keys, strict=True))
    if missing := [repr(name) for name, key in places if not key or not counts[key]]:
        more = f" and {len(missing) - 10} more" * (len(missing) > 10)
        raise InputError(f"there is no {side} for {', '.join(missing[:10])}{more}")
    if repeated := [name for name, key in places if counts[key] > 1]:
        raise InputError(f"more than one {side} is called {repeated[0]!r}; use names that differ")
    position = {key: at for at, key in enumerate(found)}
    return [position[key] for key in keys]


def parse_matrix(text: str, known: Collection[str]) -> MatrixTable:
    """`known` has the keys of the places' names, which tell a row of ids from one of figures."""
    delimiter = _delimiter(text)
    rows = list(rows_of(text, delimiter))
    require_at_most(MOST_MATRIX_ROWS + 20, len(rows), "rows")
    filled = {line: sum(map(bool, row)) for line, row in rows}
    least = max(2, max(filled.values(), default=0) // 2 + 1)
    body = list(dropwhile(lambda row: filled[row[0]] < min(least, max(filled.values())), rows))
    titles = [cell for _, row in rows[: len(rows) - len(body)] for cell in row if cell]
    while len(body) > 2 and filled[body[-1][0]] < 2:
        body.pop()
    if len(body) < 2:
        raise InputError("expected a matrix, with a row and a column for each place")
    lines, cells = [line for line, _ in body], _without_margins([row for _, row in body])

    header = cells[0] if _is_header(cells, known) else []
    if header:
        lines, cells = lines[1:], cells[1:]
    first = [row[0] for row in cells]
    has_names = len(cells[0]) == len(cells) + 1 or (bool(header) and not header[0])
    has_names = has_names or _are_words(first)
    corner = ""
    if has_names:
        cells = [row[1:] for row in cells]
        # R writes no corner, so its header starts a cell early.
        if header and header[0] and not header[-1]:
            header = header[:-1]
        elif header:
            corner, *header = header
    if has_names and len(cells[0]) < 4 and 2 * len(set(first)) <= len(first):
        raise InputError(
            "this lists the ways one by one; make it a matrix, with a row and a column for each "
            "place, as a pivot table does"
        )
    rows_called, columns_called = ([*map(name_key, each)] for each in (first * has_names, header))
    if not (rows_called and columns_called) and len(cells) != len(cells[0]):
        raise InputError(f"found {len(cells)} rows, but {len(cells[0])} columns of numbers")
    names = (rows_called or columns_called, columns_called or rows_called)
    return MatrixTable(cells, lines, *names, _note(corner, titles), delimiter)


def _delimiter(text: str) -> str:
    """The first that splits most of the last lines, where there is no title."""
    last = [line for line in text.rstrip().rsplit("\n", 40)[-40:] if line.strip()]
    splitting = (each for each in _DELIMITERS if 2 * sum(each in line for line in last) > len(last))
    return next(splitting, ",")


def _without_margins(rows: list[list[str]]) -> list[list[str]]:
    """Rows of one length, without the columns that are empty."""
    width = max(map(len, rows))
    rows = [row + [""] * (width - len(row)) for row in rows]
    used = [at for at in range(width) if any(row[at] for row in rows)]
    return rows if len(used) == width else [[row[at] for at in used] for row in rows]


def _are_words(cells: Sequence[str]) -> bool:
    return 2 * sum(not _FIGURE.fullmatch(cell) for cell in cells) > len(cells)


def _is_header(cells: list[list[str]], known: Collection[str]) -> bool:
    corner, *rest = cells[0]
    if _are_words(rest) or len(cells) == len(cells[0]) + 1:
        return True
    is_figure = corner and _FIGURE.fullmatch(corner)
    is_row_name = name_key(corner) in known
    ids = {name_key(cell) for cell in rest}.intersection(known)
    is_mirrored = set(rest) == {row[0] for row in cells[1:]} and len(set(rest)) == len(rest)
    return not is_figure and not is_row_name and bool(ids) and is_mirrored


def _note(corner: str, titles: Sequence[str]) -> str:
    """The unit as in `Duration (min)` or `Duration in minutes`, or a corner as in `time_s`."""
    notes = [*map(note_of, (corner, *titles))]
    # In `O/D`, the D is not for days.
    notes += re.findall(r"(?:^|\w\w[_ ,]+)([^\W_]+)$", corner)
    notes += [word for title in titles for word in re.findall(r"\bin (\w+)$", title)]
    return next((note for note in notes if ":" in note or known_unit(note, TIME | LENGTH)), "")
