"""The columns `earliest` and `latest` of a table of customers, as numbers or as clock times."""

import re
from collections.abc import Sequence
from typing import NamedTuple, cast

from skerry.datasets.errors import InputError, located
from skerry.datasets.fleet_routing.clock import SECONDS, ClockUnit, is_clock_time, parse_clock
from skerry.datasets.fleet_routing.records import ANY_TIME, checked_window
from skerry.datasets.sheets.table import Record, Sheet
from skerry.datasets.sheets.units import TIME, known_unit, require_one_unit
from skerry.datasets.text import to_number

COLUMNS = ("earliest", "latest")
_DAY_SECONDS = 86_400
# A pair of times in the option `given`.
GivenWindow = tuple[float | str, float | str]


class Windows(NamedTuple):
    """Reads a table's windows. `clock_unit` is None where they are plain numbers."""

    clock_unit: ClockUnit | None

    def of_row(self, record: Record) -> tuple[float, float] | None:
        """A blank cell leaves that side open."""
        cells = [record.cells.get(column, "") for column in COLUMNS]
        if not any(cells):
            return None
        earliest, latest = (
            self._cell(record, column) if cell else unlimited
            for column, cell, unlimited in zip(COLUMNS, cells, ANY_TIME, strict=True)
        )
        with located(f"line {record.line}"):
            return self._window(earliest, latest, cells)

    def of_given(self, window: GivenWindow) -> tuple[float, float]:
        cells = [str(time) for time in window]
        with located("the given depot_window"):
            earliest, latest = (
                self._clock_time(cell, self.clock_unit)
                if self.clock_unit
                else to_number(cell, None)
                for cell in cells
            )
            return self._window(earliest, latest, cells)

    def _cell(self, record: Record, column: str) -> float:
        cell = record.cells[column]
        with located(f"line {record.line}, {column}"):
            if self.clock_unit:
                return self._clock_time(cell, self.clock_unit)
            if re.fullmatch(r"0\d[.,]?[0-5]\d", cell):
                raise InputError(
                    f"{cell!r} could be a number or a clock time; write it as in 08:30, or "
                    "without the first 0"
                )
            if ":" in cell:
                raise _no_clock_time(cell)
        return record.amount(column)

    @staticmethod
    def _clock_time(cell: str, unit: ClockUnit) -> float:
        """A bare number might be an hour, or minutes from midnight. Only 0 is the same in both."""
        time = 0.0 if cell in ("0", "0.0") else parse_clock(cell, unit)
        if time is None:
            raise _no_clock_time(cell)
        return time

    def _window(self, earliest: float, latest: float, cells: Sequence[str]) -> tuple[float, float]:
        if self.clock_unit and latest == 0 and (earliest or not cells[0]):
            latest = _DAY_SECONDS / SECONDS[self.clock_unit]
        if self.clock_unit and latest < earliest:
            raise InputError(
                f"the window closes at {cells[1]}, before it opens at {cells[0]}; write 2 in the "
                "afternoon as 14:00, and 2 in the next night as 26:00"
            )
        return checked_window((earliest, latest))


def _no_clock_time(cell: str) -> InputError:
    return InputError(
        f"expected a clock time such as 08:30 or 2:15 PM, found {cell[:40]!r}; the windows must "
        "be all clock times, without dates, or all numbers"
    )


def find_windows(sheet: Sheet, unit: ClockUnit | None, depot_window: GivenWindow | None) -> Windows:
    """Clock times count in the given unit, or else in that of the service times, or in minutes."""
    if not _has_clock_times(sheet, depot_window):
        require_one_unit(sheet, TIME, *COLUMNS, "service_time")
        if unit:
            raise InputError("clock_unit is given, but no window is a clock time such as 08:30")
        return Windows(None)
    note = sheet.notes.get("service_time", "")
    stated = known_unit(note, TIME)
    if stated and stated not in ([unit] if unit else SECONDS):
        raise InputError(
            f"line {sheet.header_line}: service_time is in {note!r}, but clock times count in "
            f"{unit or 's, min or h'}; convert the column"
        )
    return Windows(cast(ClockUnit, stated or unit or "min"))


def _has_clock_times(sheet: Sheet, depot_window: GivenWindow | None) -> bool:
    if any(re.search(r"h:?mm", sheet.notes.get(column, ""), re.IGNORECASE) for column in COLUMNS):
        return True
    cells = [record.cells.get(column, "") for record in sheet.records for column in COLUMNS]
    return any(map(is_clock_time, [*cells, *map(str, depot_window or ())]))
