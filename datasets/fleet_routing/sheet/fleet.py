"""The vehicles of a table of stops, from a table of their own or from the option `given`."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from skerry.datasets.errors import InputError, located, unknown
from skerry.datasets.faults import Faults
from skerry.datasets.fleet_routing.loads import UNNAMED
from skerry.datasets.fleet_routing.records import VehicleType
from skerry.datasets.fleet_routing.sheet.goods import USUAL_LOADS
from skerry.datasets.fleet_routing.sheet.names import legible
from skerry.datasets.fleet_routing.sheet.settings import Table
from skerry.datasets.fleet_routing.sheet.times import Times
from skerry.datasets.schema import in_known_case
from skerry.datasets.sheets.table import Columns, Record, Sheet, find_header_that, parse_under
from skerry.datasets.sheets.totals import without_totals
from skerry.datasets.sheets.units import Scale, rate_parts, scaled
from skerry.datasets.sheets.unread import refuse_constraints
from skerry.datasets.sheets.words import name_key
from skerry.datasets.text import plain_digits

GIVEN = "the option `given`, as in --given capacity=100 or --given fleet=vehicles.csv"
_SHIFT = ("shift_start", "shift_end")
_FIGURES = ("fixed_cost", "time_cost", "distance_cost", "speed", "max_duration", "max_distance")
_KINDS = ("type", "vehicle_type")
# The headings that each key of a vehicle type may have.
_TEXTS = {
    "name": ("name", "vehicle", "id", *_KINDS),
    "start": ("start", "start_depot", "depot"),
    "end": ("end", "end_depot"),
}
_LABELS = ("driver", "driver_name", "plate", "registration")
_KNOWN = (
    *("name", "type", "driver", "count", "capacity", "capacity_weight", "capacity_volume"),
    *("start", "end", *_SHIFT, *_FIGURES),
)
_CAPACITY = re.compile(rf"capacity(?:_(.+))?|(.+)_capacity|max_({'|'.join(USUAL_LOADS)})")


class Listed(NamedTuple):
    """A vehicle type as the user wrote it. Its depots and its times are yet to be read."""

    keys: dict[str, Any]
    record: Record | None = None

    @property
    def names(self) -> set[str]:
        """What a stop's `allowed_types` may call it."""
        columns = _TEXTS["name"] if self.record else ()
        cells = [self.record.cells.get(each) for each in columns if self.record]
        return {name_key(str(name)) for name in (self.keys.get("name"), *cells) if name}


class Fleet(NamedTuple):
    listed: list[Listed]
    # Where its faults are noted.
    faults: Faults
    sheet: Sheet | None = None

    @property
    def dimensions(self) -> list[str] | None:
        """None if there is no capacity to tell them by."""
        capacity = self.listed[0].keys.get("capacity") if self.listed else None
        if isinstance(capacity, dict) and capacity:
            return sorted(map(str, capacity))
        return None if capacity is None else [UNNAMED]

    @property
    def depot_names(self) -> list[str]:
        ends = (each.keys.get(key) for each in self.listed for key in ("start", "end"))
        return [end for end in ends if isinstance(end, str) and name_key(end) != "open"]

    @property
    def names_all_starts(self) -> bool:
        return all(isinstance(each.keys.get("start"), str) for each in self.listed)

    @property
    def shift_cells(self) -> list[str]:
        shifts = [each.keys.get("shift") for each in self.listed]
        given = [str(end) for shift in shifts if isinstance(shift, list | tuple) for end in shift]
        records = self.sheet.records if self.sheet else ()
        return given + [record.filled(column) for record in records for column in _SHIFT]

    def capacity_note(self, dimension: str) -> str:
        if self.sheet is None:
            return ""
        return self.sheet.notes.get(_capacity_columns(self.sheet).get(dimension, ""), "")


def given_fleet(types: Sequence[Any] | None, shared: Mapping[str, Any], faults: Faults) -> Fleet:
    """The list `vehicle_types`, or one type. The keys in `shared` replace the types' own."""
    listed = [in_known_case(each, VehicleType.model_fields) | {**shared} for each in types or [{}]]
    return Fleet([Listed(keys) for keys in listed], faults.within(GIVEN))


def table_fleet(table: Table, shared: Mapping[str, Any], columns: Columns, faults: Faults) -> Fleet:
    """A row is one vehicle, unless it has a count. The keys in `shared` replace the rows' own."""
    faults = faults.within(table.place)
    with faults.noted():
        sheet = _parse(table.text, columns)
        capacities = _capacity_columns(sheet)
        sheet = sheet.with_numbers([*capacities.values(), "count", *_FIGURES, *_SHIFT])
        sheet = without_totals(sheet, list(capacities.values()), faults, trusts_names=True)
        texts = [column for headings in _TEXTS.values() for column in headings]
        labels = [column for column in (*texts, *_LABELS) if column in sheet.columns]
        read = [*capacities.values(), "count", *_FIGURES, *_SHIFT, *labels]
        refuse_constraints(sheet, read, "cost|break|depot|start|end", faults, _KNOWN)
        rows = [(_keys(each, capacities, faults), each) for each in sheet.records]
        return Fleet([Listed(keys | {**shared}, record) for keys, record in rows], faults, sheet)
    return Fleet([], faults)


def _parse(text: str, columns: Columns) -> Sheet:
    def fits(names: set[str]) -> bool:
        return len(names) > 1 and any(map(_CAPACITY.fullmatch, names))

    if (header := find_header_that(text, fits, columns)) is None:
        raise InputError(
            "found no header row with a column such as capacity or capacity_weight; if it has "
            "another heading, say so with --columns HEADING=capacity"
        )
    if not (sheet := parse_under(text, header, columns)).records:
        raise InputError(f"line {sheet.header_line}: there is no row under the header")
    return sheet


def _capacity_columns(sheet: Sheet) -> dict[str, str]:
    """Each dimension's column. Beside named ones, a plain `capacity` is that for `demand`."""
    matches = list(filter(None, map(_CAPACITY.fullmatch, sheet.columns)))
    plain = UNNAMED if len(matches) == 1 else "demand"
    return {next(filter(None, each.groups()), plain): each[0] for each in matches}


def _keys(record: Record, capacities: Mapping[str, str], faults: Faults) -> dict[str, Any]:
    amounts = dict.fromkeys(capacities, 0.0)
    for dimension, column in capacities.items():
        with faults.noted():
            amounts[dimension] = record.amount(column)
    keys: dict[str, Any] = {"capacity": amounts.get(UNNAMED, amounts), "count": 1}
    for key, headings in _TEXTS.items():
        if cell := next(filter(None, map(record.cells.get, headings)), None):
            keys[key] = legible(cell) if key == "name" else cell
    if name_key(record.cells.get("count", "")) == "unlimited":
        keys["count"] = None
    elif record.cells.get("count"):
        with faults.noted():
            keys["count"] = record.amount("count")
    return keys


class Vehicles:
    """The vehicle types of an instance, once its depots and its units are known."""

    def __init__(
        self,
        fleet: Fleet,
        depots: Sequence[set[str]],
        times: Times,
        lengths: Scale,
        has_shifts: bool,
    ) -> None:
        """`depots` has the keys of each depot's names."""
        self._notes = fleet.sheet.notes if fleet.sheet else {}
        self._depots, self._times, self._lengths = depots, times, lengths
        self._has_shifts = has_shifts
        self.types: list[VehicleType] = []
        self._called: dict[str, list[int]] = {}
        numbered = {}
        for index, listed in enumerate(fleet.listed):
            first = len(self.types)
            self._add(listed, fleet.faults)
            numbered[str(index)] = list(range(first, len(self.types)))
            for name in listed.names:
                self._called.setdefault(name, []).extend(numbered[str(index)])
        # Beside vehicles called 1, 3 and 5, a 2 is a vehicle that is missing, and not the third.
        if not (fleet.sheet and any(map(str.isdecimal, self._called))):
            self._called = numbered | self._called

    def allowed(self, cell: str) -> list[int] | None:
        """The types that a cell lists by name or number. None, for a blank, is all."""
        allowed = []
        # If no type could be read, that is the fault to report.
        for entry in re.split(r"\s*[|,;]\s*", name_key(cell)) if self.types else ():
            for word in [entry] if entry in self._called else entry.split():
                if word not in self._called and word.isdecimal():
                    word = plain_digits(word)
                if word not in self._called:
                    raise unknown("vehicle type", entry if " " in entry else word, self._called)
                allowed += self._called[word]
        return allowed or None

    def _add(self, listed: Listed, faults: Faults) -> None:
        keys, record = dict(listed.keys), listed.record
        line = f"line {record.line}" if record else ""
        shift = keys.pop("shift", None)
        with faults.noted():
            if self._has_shifts and shift is not None:
                with located("shift"):
                    keys["shift"] = self._times.given_window(shift)
            elif self._has_shifts and record:
                keys["shift"] = self._times.window(record, _SHIFT)
        if record:
            keys = self._figures(record, faults) | keys
        # Whoever gives a cost for distance, and none for time, means that time is free.
        if keys.get("distance_cost") is not None:
            keys.setdefault("time_cost", 0.0)
        with faults.noted(line):
            if isinstance(longest := keys.get("max_duration"), str) and ":" in longest:
                keys["max_duration"] = self._times.duration(longest, "", "max_duration")
            start, end = (self._depot(key, keys.pop(key, None)) for key in ("start", "end"))
            vehicle = VehicleType.parse(keys | {"start": start, "end": end})
            if start is not None or len(self._depots) == 1:
                self.types.append(vehicle)
            elif vehicle.count is None:
                everywhere = range(len(self._depots))
                self.types += [vehicle.model_copy(update={"start": at}) for at in everywhere]
            else:
                raise InputError("there are several depots; name the `start` of these vehicles")

    def _depot(self, key: str, name: Any) -> Any:
        # A number is a depot's id if one has it, and else its position.
        if isinstance(name, int) and any(str(name) in names for names in self._depots):
            name = str(name)
        if not isinstance(name, str):
            return name
        if key == "end" and name_key(name) == "open":
            return "open"
        found = [at for at, names in enumerate(self._depots) if name_key(name) in names]
        with located(key):
            if len(found) > 1:
                raise InputError(f"several depots are called {name!r}")
            if not found:
                raise unknown("depot", name, sorted(set[str]().union(*self._depots)))
        return found[0] if len(self._depots) > 1 else None

    def _figures(self, record: Record, faults: Faults) -> dict[str, float]:
        figures = {}
        for column in filter(record.filled, _FIGURES):
            with faults.noted():
                figures[column] = self._figure(record, column, self._notes.get(column, ""))
        return figures

    def _figure(self, record: Record, column: str, note: str) -> float:
        if column == "max_duration":
            return self._times.row_duration(record, column, note)
        value, (above, below) = record.amount(column), rate_parts(note)
        lengths, times = self._lengths, self._times.scale
        with located(column):
            match column:
                case "max_distance":
                    return scaled(value, lengths.factor(note))
                case "distance_cost" | "time_cost":
                    scale = times if column == "time_cost" else lengths
                    # `distance_cost (km)` can only mean the cost of each kilometre.
                    if below or scale.is_named(above):
                        return scaled(value, scale.rate_factor(below or above))
                case "speed" if below:
                    return scaled(value, lengths.factor(above) * times.rate_factor(below))
        return value
