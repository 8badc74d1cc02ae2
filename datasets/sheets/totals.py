"""Finds rows of totals by their sums, since their label may be in any language or absent."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Literal

from skerry.datasets.errors import InputError
from skerry.datasets.faults import Faults
from skerry.datasets.sheets.table import Record, Sheet
from skerry.datasets.sheets.words import TOTALS, folded

# How a cell of a possible row of totals relates to the other cells of its column.
Relation = Literal["sum", "other summary", "blank", "none"]
# With fewer rows than this, one may well equal the sum of the others by chance.
_ENOUGH_ROWS = 3


def without_totals(
    sheet: Sheet, columns: Sequence[str], faults: Faults, trusts_names: bool = False
) -> Sheet:
    """Note a row of totals as a fault, and leave it out so that it causes no others.

    `columns` hold numbers, and any such row would sum the first. With `trusts_names`, sums alone
    do not tell against a row that has a name, as where one truck carries as much as two vans.
    """
    if (found := _find_totals(sheet.records, columns, trusts_names)) is None:
        return sheet
    faults.add(
        f"line {found.line}: this looks like a row of totals; delete it. If it is not one, give "
        "it another name or move it up"
    )
    return sheet._replace(records=[each for each in sheet.records if each is not found])


def _find_totals(
    records: Sequence[Record], columns: Sequence[str], trusts_names: bool
) -> Record | None:
    values = [[_value(record, column) for record in records] for column in columns]
    labels = [_label(record, columns) for record in records]
    above = 0.0
    for at, record in enumerate(records):
        is_outer, amount = at in (0, len(records) - 1), values[0][at]
        has_word = not TOTALS.isdisjoint([labels[at], *labels[at].split()])
        is_trusted = trusts_names and any(map(str.isalpha, labels[at]))
        may_add_up = is_outer or (amount and _agree(amount, above, at))
        # The full test takes a pass over the table, so only likely rows get it.
        if has_word or (may_add_up and not is_trusted):
            rows = slice(1, None) if at == 0 else slice(at)
            summed = [[value for value in column[rows] if value is not None] for column in values]
            cells = [_relation(own[at], rest) for own, rest in zip(values, summed, strict=True)]
            count = sum(map(bool, summed[0]))
            could_be = is_outer and (amount or 0) >= max(summed[0], default=0)
            if (
                _is_called_total(labels[at], cells, could_be)
                if has_word
                else _adds_up(labels[at], labels[rows], cells, count, is_outer)
            ):
                return record
        above += amount or 0.0
    return None


def _is_called_total(label: str, cells: Sequence[Relation], could_be: bool) -> bool:
    """A label such as `Total Fitness` may be a customer's name, so the numbers must fit too."""
    if re.fullmatch(r"(grand |sub ?)?(totals?|sum)", label) or (could_be and label in TOTALS):
        return True
    return cells[0] != "none" or "blank" in cells or "none" not in cells[1:]


def _adds_up(
    label: str, others: Sequence[str], cells: Sequence[Relation], count: int, is_outer: bool
) -> bool:
    """Whether a row that is not labelled as a total is one, judged by its sums."""
    if cells[0] != "sum" or count < 2 or (label and _pattern(label) in map(_pattern, others)):
        return False
    if (not label and all(others)) or "blank" in cells:
        return True
    if set(cells) == {"sum"}:
        return is_outer or count >= _ENOUGH_ROWS
    return is_outer and count >= _ENOUGH_ROWS and ("none" not in cells or cells.count("sum") > 1)


def _pattern(label: str) -> str:
    """The label with numbers and single letters masked, so that `J1` and `J2` are equal."""
    return re.sub(r"\d+|\b[a-z]\b", "#", label)


def _relation(value: float | None, others: Sequence[float]) -> Relation:
    if value is None:
        return "blank"
    total = math.fsum(others)
    if len(others) > 1 and _agree(value, total, len(others)):
        return "sum"
    if len(set(others)) < 2:
        return "none"
    is_summary = value in (0, max(others)) or _agree(value, total / len(others), 1)
    return "other summary" if is_summary else "none"


def _agree(shown: float, worked_out: float, count: int) -> bool:
    """A sheet shows its numbers rounded, and adds them up unrounded."""
    if float(shown).is_integer() and float(worked_out).is_integer():
        return shown == worked_out
    return abs(shown - worked_out) <= 0.005 * math.sqrt(count) + 1e-4 * abs(shown) and (
        math.isclose(shown, worked_out, rel_tol=0.005)
    )


def _value(record: Record, column: str) -> float | None:
    with suppress(InputError):
        return record.number(column)
    return None


def _label(record: Record, numbers: Sequence[str]) -> str:
    """The first text in the row, without what it has in brackets."""
    texts = [cell for name, cell in record.cells.items() if cell and name not in numbers]
    texts = [cell for cell in record.cells.values() if any(map(str.isalpha, cell))] + texts
    return folded(re.sub(r"\(.*\)", "", texts[0])) if texts else ""
