"""Windows, shifts and durations in a planner's tables, as numbers or as clock times."""

import re
from collections.abc import Callable, Sequence
from functools import partial

from skerry.datasets.errors import InputError, located
from skerry.datasets.faults import Faults
from skerry.datasets.fleet_routing.clock import SECONDS, ClockUnit, is_clock_time, parse_clock
from skerry.datasets.fleet_routing.records import ANY_TIME, Window, checked_window
from skerry.datasets.sheets.table import Record, Sheet
from skerry.datasets.sheets.units import TIME, Scale, known_unit, require_one_unit, scaled
from skerry.datasets.text import to_number

WINDOW = ("earliest", "latest")
_DAY_SECONDS = 86_400
_DATED = re.compile(
    r"(?P<date>[^:]*(\d[-/.]\w+[-/.]\d+|\d{4}))(T|[\s,]+)(?P<time>\d{1,2}:\d\d[^+Z]*)"
)


class Times:
    """Reads all the times of an instance in one unit.

    Where any of them is a clock time, that is the given unit, or else that of the service times,
    or else minutes.
    """

    def __init__(
        self, stops: Sheet, cells: Sequence[str], given: ClockUnit | None, faults: Faults
    ) -> None:
        """`cells` has both ends of every window and shift."""
        notes = {column: stops.notes.get(column, "") for column in ("service_time", *WINDOW)}
        is_headed = any(re.search(r"h:?mm", notes[column], re.I) for column in WINDOW)
        has_clock = is_headed or any(is_clock_time(_undated(cell)[1]) for cell in cells)
        units = [None if ":" in note else known_unit(note, TIME) for note in notes.values()]
        self.clock: ClockUnit | None = None
        self._date = ""
        # The columns and tables whose durations are bare numbers.
        self.unitless: set[str] = set()
        if has_clock:
            self.clock = given or (units[0] if units[0] in SECONDS else "min")
            if units[0] not in (None, self.clock):
                faults.add(
                    f"line {stops.header_line}: service_time is in {notes['service_time']!r}, but "
                    f"clock times count in {given or 's, min or h'}; convert the column"
                )
        else:
            with faults.noted():
                require_one_unit(stops, TIME, *notes)
            if given and any(cells):
                faults.add("clock_unit is given, but no window is a clock time such as 08:30")
        self.is_unit_stated = bool(given or units[0] or (not has_clock and any(units)))
        self.scale = Scale(TIME, self.clock or next(filter(None, units), given))

    @property
    def is_unit_known(self) -> bool:
        """Whether the table of stops or `given` says what a bare duration means."""
        return bool(self.clock or self.is_unit_stated)

    def window(self, record: Record, columns: Sequence[str] = WINDOW) -> Window | None:
        """A blank cell leaves that side of the window open."""
        cells = [*map(record.filled, columns)]
        if not any(cells):
            return None
        times = [
            self._time(record, column) if cell else unlimited
            for column, cell, unlimited in zip(columns, cells, ANY_TIME, strict=True)
        ]
        with located(f"line {record.line}"):
            return self._window(times, cells)

    def given_window(self, ends: object) -> Window:
        if not isinstance(ends, list | tuple) or len(ends) != 2:
            raise InputError(f"expected two times, as in [08:00, 18:00], found {ends!r}")
        cells = [str(time) for time in ends]
        return self._window([*map(self._clock_time if self.clock else to_number, cells)], cells)

    def duration(
        self, cell: str, note: str, source: str, number: Callable[[str], float] = to_number
    ) -> float:
        """A length of time: hours and minutes as in 1:30, or a number in the note's unit."""
        if ":" not in cell:
            value, unit = number(cell), "" if ":" in note else note
            if value and not self.scale.is_named(unit):
                self.unitless.add(source)
            return scaled(value, self.scale.factor(unit))
        seconds = parse_clock(cell, "s") if re.fullmatch(r"[\d:.,]+", cell) else None
        if seconds is None or (cell.count(":") == 1 and re.match(r"m+(in)?:s", note, re.I)):
            raise InputError(f"expected a number, or hours and minutes as in 1:30, found {cell!r}")
        self.scale.unit = self.scale.unit or "min"
        return scaled(seconds, self.scale.factor("s"))

    def row_duration(self, record: Record, column: str, note: str) -> float:
        with located(f"line {record.line}, {column}"):
            cell, number = record.cells[column], partial(record.separators.number, column=column)
            time = self.duration(cell, note, column, number)
            if time < 0:
                raise InputError(f"{cell} is negative")
        return time

    def _time(self, record: Record, column: str) -> float:
        cell = record.cells[column]
        with located(f"line {record.line}, {column}"):
            if self.clock or ":" in cell:
                return self._clock_time(cell)
            if re.fullmatch(r"0\d[.,]?[0-5]\d", cell):
                raise InputError(
                    f"{cell!r} could be a number or a clock time; write it as in 08:30, or "
                    "without the first 0"
                )
        return record.amount(column)

    def _clock_time(self, cell: str) -> float:
        """A bare number might be an hour, or minutes from midnight. Only 0 is the same in both."""
        if cell in ("0", "0.0"):
            return 0.0
        date, time_of_day = _undated(cell)
        if self.clock is None or (time := parse_clock(time_of_day, self.clock)) is None:
            raise InputError(
                f"expected a clock time such as 08:30 or 2:15 PM, found {cell[:40]!r}; windows "
                "and shifts must be all clock times or all numbers"
            )
        self._date = self._date or date
        if date not in ("", self._date):
            raise InputError(
                f"this is on {date}, but other times are on {self._date}; plan one day at a time, "
                "and write 2 in the next night as 26:00"
            )
        return time

    def _window(self, times: Sequence[float], cells: Sequence[str]) -> Window:
        """A window that closes at 00:00 closes at the end of the day."""
        earliest, latest = times
        if self.clock and latest == 0 and (earliest or not cells[0]):
            latest = _DAY_SECONDS / SECONDS[self.clock]
        if self.clock and latest < earliest:
            raise InputError(
                f"the window closes at {cells[1]}, before it opens at {cells[0]}; write 2 in the "
                "afternoon as 14:00, and 2 in the next night as 26:00"
            )
        return checked_window((earliest, latest))


def _undated(cell: str) -> tuple[str, str]:
    """The date, if there is one, and the rest."""
    return (dated["date"], dated["time"]) if (dated := _DATED.fullmatch(cell)) else ("", cell)
