"""Rows as the text of a CSV file."""

import csv
import io
import re
from typing import Any

from skerry.datasets.problem import Records

# A negative number is no formula.
_FORMULA = re.compile(r"(?!-\d+([.,]\d+)?\Z)\s*[=+\-@].|[\t\r\n]", re.DOTALL)


def format_csv(rows: Records) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    text = io.StringIO()
    lines = [*rows[:1], *(row.values() for row in rows)]
    csv.writer(text, lineterminator="\n").writerows(map(_as_text, line) for line in lines)
    return text.getvalue()


def _as_text(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell
