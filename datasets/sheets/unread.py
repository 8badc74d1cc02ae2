"""Columns that a problem does not read. One that may change the answer is refused."""

import re
from collections.abc import Collection, Sequence

from skerry.datasets.errors import InputError
from skerry.datasets.sheets.table import IGNORE, Sheet
from skerry.datasets.sheets.words import CONSTRAINTS, IDENTIFIERS, NO, YES, folded

# Such as 2.5, 1 200, <3, 12 kg, 4 m3, 08:00-12:00 or 2026-01-02.
_QUANTITY = re.compile(r"[\W\s]*\d[\d\W]*([^\W\d]+[\d\W]*){0,2}")
_UNIT_FIRST = re.compile(r"(max|min|ca|approx|up to|before|after|until|from) \d")


def refuse_constraints(sheet: Sheet, read: Collection[str], pattern: str) -> None:
    """Refuse a column outside `read` that may hold a constraint, and name all the others.

    `pattern` matches the headings of further constraints that this problem lacks.
    """
    for at, column in enumerate(sheet.records[0].cells if sheet.records else ()):
        if column in read or column.startswith(IGNORE):
            continue
        cells = [cell for record in sheet.records if _says_something(cell := record.cells[column])]
        if not cells:
            continue
        if re.search(pattern, column) or not CONSTRAINTS.isdisjoint(folded(column).split()):
            cause = "looks like a constraint"
        elif _holds_values(cells) and not _is_identifier(column, cells, is_first=at == 0):
            cause = "may hold a quantity or a constraint"
        else:
            continue
        sheet.refuse_misspelt([column], read)
        raise InputError(
            f"line {sheet.header_line}: the column {column!r} {cause} that this problem does not "
            f"model; to solve without it, delete it or start its heading with {IGNORE!r}"
        )
    sheet.leave_unread(read)


def _says_something(cell: str) -> bool:
    """A blank, a dash, a zero and a `no` constrain nothing."""
    return not re.fullmatch(r"[-\u2013\u2014.,:0]*", cell) and folded(cell) not in NO


def _holds_values(cells: Sequence[str]) -> bool:
    """At least half of the cells are numbers, times or ticks, and not free text."""
    values = [
        cell
        for cell in map(folded, cells)
        if not cell or cell in YES or _QUANTITY.fullmatch(cell) or _UNIT_FIRST.match(cell)
    ]
    return 2 * len(values) >= len(cells)


def _is_identifier(column: str, cells: Sequence[str], is_first: bool) -> bool:
    """Whether the heading ends in a word such as `no` or `id`, or the column numbers the rows."""
    heading = re.sub(r"[\d\s]+$", "", folded(column))
    if heading in IDENTIFIERS or heading.rpartition(" ")[2] in IDENTIFIERS:
        return True
    if heading.endswith(("nummer", "code")):
        return True
    numbers = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 10]
    return is_first and numbers == list(range(1, len(cells) + 1))
