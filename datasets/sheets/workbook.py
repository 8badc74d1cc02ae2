"""The sheets of an .xlsx workbook as CSV text, so that one reader serves both kinds of file."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from datetime import datetime, time, timedelta
from functools import lru_cache
from pathlib import Path
from typing import Any

from skerry.datasets.errors import InputError, unknown
from skerry.datasets.limits import MOST_UNZIPPED_BYTES, MOST_WORKBOOK_CELLS, require_at_most
from skerry.datasets.sheets.separators import has_two_meanings

# A time of a day or more comes as a date after this one, unless its cell has the format [h]:mm.
_DAY_ZERO = datetime(1899, 12, 31)


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in (".xlsx", ".xlsm")


def read_workbook(path: Path) -> Mapping[str, str]:
    """The text of each visible sheet that is not empty, by its name. A line is a row."""
    return {title: text for title, text in _all_sheets(path).items() if text is not None}


def hidden_sheets(path: Path) -> list[str]:
    return [title for title, text in _all_sheets(path).items() if text is None]


def _all_sheets(path: Path) -> Mapping[str, str | None]:
    """None stands for a hidden sheet, which is not read."""
    try:
        require_at_most(MOST_UNZIPPED_BYTES, path.stat().st_size, "bytes in the workbook")
        return _sheets(path.read_bytes())
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}") from None


def sheet_called(name: str, sheets: Mapping[str, str]) -> str:
    texts = {title.casefold(): text for title, text in sheets.items()}
    if name.casefold() not in texts:
        raise unknown("sheet", name, texts)
    return texts[name.casefold()]


# A reader comes back for the further sheets, and each scenario reads the file again.
@lru_cache(maxsize=1)
def _sheets(content: bytes) -> Mapping[str, str | None]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        require_at_most(MOST_UNZIPPED_BYTES, size, "bytes in the unzipped workbook")
        # openpyxl warns of each feature that it would lose on saving, such as validation.
        with warnings.catch_warnings(action="ignore"):
            sheets = dict(_tables(content))
    except InputError:
        raise
    # openpyxl has no error of its own, and raises whatever a damaged part leads to.
    except Exception as error:
        raise InputError(f"this is not a sound .xlsx workbook ({error}); save it again") from None
    if not any(sheets.values()):
        raise InputError("the workbook is empty")
    return sheets


def _tables(content: bytes) -> Iterator[tuple[str, str | None]]:
    from openpyxl import load_workbook

    # One view has the formulas' saved values, and only the other tells which cells are formulas.
    views: list[Any] = [
        load_workbook(io.BytesIO(content), read_only=True, data_only=only) for only in (True, False)
    ]
    cells = 0
    for values, formulas in zip(*(view.worksheets for view in views), strict=True):
        if values.sheet_state != "visible":
            yield values.title.strip(), None
            continue
        # Some programs state a wrong size, beyond which nothing would be read.
        values.reset_dimensions()
        formulas.reset_dimensions()
        rows, widest = [], 0
        for row, typed in zip(values.rows, formulas.rows, strict=True):
            rows.append(_row(values.title, row, typed))
            widest = max(widest, len(rows[-1]))
            cells += max(len(row), widest) if rows[-1] else len(row)
            require_at_most(MOST_WORKBOOK_CELLS, cells, "or more cells in the workbook")
        if any(rows):
            yield values.title.strip(), _as_csv(rows)


def _row(title: str, cells: Any, typed: Any) -> list[str]:
    for cell, source in zip(cells, typed, strict=True):
        # A formula whose saved value is empty text has the type `str`.
        if source.data_type == "f" and cell.value is None and cell.data_type != "str":
            raise InputError(
                f"sheet {title}, cell {source.coordinate}: this formula has no saved value; open "
                "the workbook in a spreadsheet program, and save it"
            )
    row = [_text(cell.value) for cell in cells]
    while row and not row[-1]:
        row.pop()
    return row


def _text(value: Any) -> str:
    if isinstance(value, float):
        # Spreadsheets show 15 digits. A fourth decimal keeps 1.234 from being read as 1234.
        digits = f"{value:.15g}"
        return digits + "0" * has_two_meanings(digits)
    if isinstance(value, time):
        value = datetime.combine(_DAY_ZERO, value)
    if isinstance(value, datetime):
        if value.year > 1900:
            return f"{value + timedelta(seconds=0.5):%Y-%m-%d %H:%M:%S}".removesuffix(":00")
        value -= _DAY_ZERO
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}" + f":{seconds:02}" * bool(seconds)
    return "" if value is None else re.sub(r"[\r\n]+", " ", str(value)).strip()


def _as_csv(rows: list[list[str]]) -> str:
    text, width = io.StringIO(), max(map(len, rows))
    padded = (row and row + [""] * (width - len(row)) for row in rows)
    csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL).writerows(padded)
    return text.getvalue()
