"""What the rows of a table of stops are called."""

from collections import defaultdict
from collections.abc import Iterable

from skerry.datasets.sheets.table import Record
from skerry.datasets.sheets.words import name_key

NAME_COLUMNS = ("name", "customer", "id")
# The columns that say what kind of stop a row is.
KINDS = r"type|typ$|tipo|kind|art$|direction|mode|operation|action|task|activity"


def name_of(record: Record) -> str:
    return next(filter(None, map(record.cells.get, NAME_COLUMNS)), "")


def rows_by_name(records: Iterable[Record]) -> dict[str, list[Record]]:
    """The rows that each name or id stands for, by its `name_key`."""
    rows = defaultdict(list)
    for record in records:
        for key in {name_key(record.cells.get(column, "")) for column in NAME_COLUMNS} - {""}:
            rows[key].append(record)
    return dict(rows)


def legible(cell: str) -> str:
    """The cell with a replacement character for each byte of a legacy code page."""
    return cell.encode(errors="surrogateescape").decode(errors="replace")
