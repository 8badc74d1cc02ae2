"""The columns `earliest` and `latest` of a table of customers, as numbers or as clock times."""

import re
from collections.abc import Sequence
from typing import cast

from skerry.datasets.errors import InputError, located
from skerry.datasets.fleet_routing.clock import SECONDS, ClockUnit, is_clock_time, parse_clock
from skerry.datasets.fleet_routing.records import ANY_TIME, Window, checked_window
from skerry.datasets.fleet_routing.sheet_rows import CustomerTable
from skerry.datasets.sheets.table import Record
from skerry.datasets.sheets.units import TIME, known_unit, require_one_unit
from skerry.datasets.text import to_number

COLUMNS = ("earliest", "latest")
_DAY_SECONDS = 86_400


def find_clock_unit(table: CustomerTable) -> ClockUnit | None:
    """The unit in which clock times count, or None if the windows are plain numbers.

    It is the given unit, or else that of the service times, or else minutes.
    """
    sheet, unit = table.sheet, table.given.clock_unit
    cells = [record.cells.get(column, "") for record in sheet.records for column in COLUMNS]
    is_headed = any(re.search(r"h:?mm", sheet.notes.get(column, ""), re.I) for column in COLUMNS)
    if not is_headed and not any(map(is_clock_time, [*cells, *_given_cells(table)])):
        require_one_unit(sheet, TIME, *COLUMNS, "service_time")
        if unit:
            raise InputError("clock_unit is given, but no window is a clock time such as 08:30")
        return None
    note = sheet.notes.get("service_time", "")
    stated = known_unit(note, TIME)
    if stated and stated not in ([unit] if unit else SECONDS):
        raise InputError(
            f"line {sheet.header_line}: service_time is in {note!r}, but clock times count in "
            f"{unit or 's, min or h'}; convert the column"
        )
    return cast(ClockUnit, stated or unit or "min")


def read_windows(table: CustomerTable, unit: ClockUnit | None) -> list[Window | None]:
    """The window of the depot, and then that of each customer."""
    depot_window = _row_window(table.depot, unit) if table.depot else None
    if cells := _given_cells(table):
        with located("the given depot_window"):
            times = [_clock_time(cell, unit) if unit else to_number(cell) for cell in cells]
            in_table, depot_window = depot_window, _window(times, cells, unit)
        if table.depot and in_table not in (None, depot_window):
            raise InputError(f"line {table.depot.line}: this window is not the given one; keep one")
    return [depot_window, *(_row_window(record, unit) for record in table.customers)]


def _given_cells(table: CustomerTable) -> list[str]:
    return [str(time) for time in table.given.depot_window or ()]


def _row_window(record: Record, unit: ClockUnit | None) -> Window | None:
    """A blank cell leaves that side of the window open."""
    cells = [record.cells.get(column, "") for column in COLUMNS]
    if not any(cells):
        return None
    times = [
        _time(record, column, unit) if cell else unlimited
        for column, cell, unlimited in zip(COLUMNS, cells, ANY_TIME, strict=True)
    ]
    with located(f"line {record.line}"):
        return _window(times, cells, unit)


def _time(record: Record, column: str, unit: ClockUnit | None) -> float:
    cell = record.cells[column]
    with located(f"line {record.line}, {column}"):
        if unit or ":" in cell:
            return _clock_time(cell, unit)
        if re.fullmatch(r"0\d[.,]?[0-5]\d", cell):
            raise InputError(
                f"{cell!r} could be a number or a clock time; write it as in 08:30, or without "
                "the first 0"
            )
    return record.amount(column)


def _clock_time(cell: str, unit: ClockUnit | None) -> float:
    """A bare number might be an hour, or minutes from midnight. Only 0 is the same in both."""
    if cell in ("0", "0.0"):
        return 0.0
    if unit is None or (time := parse_clock(cell, unit)) is None:
        raise InputError(
            f"expected a clock time such as 08:30 or 2:15 PM, found {cell[:40]!r}; the windows "
            "must be all clock times, without dates, or all numbers"
        )
    return time


def _window(times: Sequence[float], cells: Sequence[str], unit: ClockUnit | None) -> Window:
    """A window that closes at 00:00 closes at the end of the day."""
    earliest, latest = times
    if unit and latest == 0 and (earliest or not cells[0]):
        latest = _DAY_SECONDS / SECONDS[unit]
    if unit and latest < earliest:
        raise InputError(
            f"the window closes at {cells[1]}, before it opens at {cells[0]}; write 2 in the "
            "afternoon as 14:00, and 2 in the next night as 26:00"
        )
    return checked_window((earliest, latest))
