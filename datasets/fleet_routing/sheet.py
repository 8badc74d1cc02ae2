"""A planner's table of customers."""

import logging
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import Any

from skerry.datasets.errors import InputError, located, unknown
from skerry.datasets.fleet_routing import sheet_rows
from skerry.datasets.fleet_routing.clock import SECONDS, ClockUnit
from skerry.datasets.fleet_routing.model import FleetInstance
from skerry.datasets.fleet_routing.reading import DEPOT_SERVICE, RoutingOptions, with_windows
from skerry.datasets.fleet_routing.records import VehicleType
from skerry.datasets.fleet_routing.sheet_rows import CustomerTable, Given, demand_of
from skerry.datasets.fleet_routing.sheet_windows import COLUMNS, find_clock_unit, read_windows
from skerry.datasets.geography import great_circle_kilometres, north_up
from skerry.datasets.problem import InstanceFormat, Reading
from skerry.datasets.schema import in_known_case
from skerry.datasets.sheets.table import SUFFIXES, Record, Sheet, find_header, parse_sheet
from skerry.datasets.sheets.totals import refuse_totals
from skerry.datasets.sheets.units import LENGTH, TIME, known_unit, require_one_unit
from skerry.datasets.sheets.unread import refuse_constraints
from skerry.datasets.sheets.words import DEPOT, folded
from skerry.datasets.text import plain_digits

_log = logging.getLogger("skerry")
_PLANE = ("x", "y")
_LATITUDES, _LONGITUDES = ("latitude", "lat"), ("longitude", "lon", "lng", "long")
_TIME_WINDOWS = r"window|^tw|ready|due|earliest|latest|^open|^clos|deadline|(start|end)_time"
_UNMODELLED = r"backhaul|pick_?up|depot|release|capacity|service"
_NAMES = ("name", "customer", "id")
_FASTEST_KM_AN_HOUR = 200


def _place_columns(text: str) -> tuple[str, str] | None:
    if find_header(text, ["demand"]) is None:
        return None
    pairs = (_PLANE, *product(_LATITUDES, _LONGITUDES))
    return next((pair for pair in pairs if find_header(text, [*pair, "demand"])), None)


def _read(text: str, path: Path, options: RoutingOptions) -> list[Reading]:
    place = _place_columns(text) or _PLANE
    numbers = ("demand", *place, "service_time")
    times = () if options.ignore_time_windows else COLUMNS
    sheet = parse_sheet(text, [*place, "demand"], (*numbers, *times))
    read = (*numbers, "allowed_types", *_window_columns(sheet, options))
    if not sheet.records:
        raise InputError(f"line {sheet.header_line}: there is no row under the header")
    refuse_totals(sheet, [column for column in numbers if column in sheet.columns])
    with located("the option `given`, as in --given capacity=100"):
        given = _settings(options)
    depot = None if given.depot else sheet_rows.find_depot(sheet.records)
    customers = [record for record in sheet.records if record is not depot]
    sheet_rows.refuse_backhauls(sheet, customers, read)
    refuse_constraints(sheet, read, _UNMODELLED)
    table = CustomerTable(sheet, place, given, depot, customers)
    document: dict[str, Any] = _geography(table) | {
        "name": path.stem,
        "rounding": options.rounding or "exact",
        "vehicle_types": given.vehicle_types,
        "customers": [
            {
                "demand": demand_of(each),
                "service_time": each.amount("service_time", 0),
                "allowed_types": _allowed_types(each, given.vehicle_types),
            }
            for each in customers
        ],
    }
    if not options.ignore_time_windows:
        document = _with_times(document, table)
    has_windows = "depot_window" in document
    _require_plain_depot(table, has_windows)
    sheet_rows.refuse_other_depots(table)
    _note_units(table, has_windows, document.get("clock_unit"))
    return [Reading(FleetInstance.parse(document))]


def _window_columns(sheet: Sheet, options: RoutingOptions) -> Sequence[str]:
    found = sheet.named_like(_TIME_WINDOWS)
    if options.ignore_time_windows:
        return found
    if others := [column for column in found if column not in COLUMNS]:
        raise InputError(
            f"the column {others[0]!r}: the file has time windows, it seems; call their columns "
            "earliest and latest, or drop them with the option `ignore_time_windows`"
        )
    return COLUMNS if found else ()


def _with_times(document: dict[str, Any], table: CustomerTable) -> dict[str, Any]:
    """Add the windows, if there are any, and then the customers' names for the schedule."""
    clock_unit = find_clock_unit(table)
    if not any(windows := read_windows(table, clock_unit)):
        return document
    for customer, record in zip(document["customers"], table.customers, strict=True):
        customer["name"] = _name(record)
    return with_windows(document, windows) | {"clock_unit": clock_unit}


def _name(record: Record) -> str | None:
    """The customer's name. One in a legacy code page is dropped, since it is only a label."""
    with suppress(InputError):
        return next(filter(None, map(record.text, _NAMES)), None)
    return None


def _geography(table: CustomerTable) -> dict[str, Any]:
    """The coordinates or, for latitudes and longitudes, the matrix of distances."""
    sheet, place, given, depot, customers = table
    records = [depot, *customers] if depot else customers
    points = [(each.number(place[0]), each.number(place[1])) for each in records]
    origins = [f"line {each.line}" for each in records]
    if given.depot:
        points, origins = [given.depot, *points], ["the given depot", *origins]
    if place == _PLANE:
        _require_plane(sheet)
        return {"coordinates": points}
    for origin, (latitude, longitude) in zip(origins, points, strict=True):
        if abs(latitude) > 90 or not -180 <= longitude <= 360:
            raise InputError(
                f"{origin}: {latitude:g}, {longitude:g} is no latitude and longitude in degrees"
            )
    return {"distance": great_circle_kilometres(points), "map_positions": north_up(points)}


def _require_plane(sheet: Sheet) -> None:
    for axis in _PLANE:
        note = sheet.notes.get(axis, "")
        if known_unit(note, LENGTH) == "degree" or folded(note) in (*_LATITUDES, *_LONGITUDES):
            raise InputError(
                f"line {sheet.header_line}: {axis} is in degrees, which are no unit of length; "
                "call the columns latitude and longitude"
            )
    if any(known_unit(sheet.notes.get(axis, ""), LENGTH) for axis in _PLANE):
        require_one_unit(sheet, LENGTH, *_PLANE)


def _note_units(table: CustomerTable, has_windows: bool, clock: ClockUnit | None) -> None:
    """Warn of the units that are assumed, since nothing is converted."""
    sheet, place, given = table.sheet, table.place, table.given
    length = known_unit(sheet.notes.get("x", ""), LENGTH) if place == _PLANE else "km"
    headed = ("service_time", *COLUMNS) if has_windows and not clock else ("service_time",)
    time = next(
        filter(None, (known_unit(sheet.notes.get(each, ""), TIME) for each in headed)), None
    )
    if clock and not time and not given.clock_unit:
        _log.warning(
            "With clock times, service_time and max_duration are read as minutes, and speed as "
            "distance a minute. For hours, use --given clock_unit=h."
        )
    timed = [each for each in given.vehicle_types if has_windows or each.max_duration is not None]
    if length and (time or clock) and any("speed" not in each.model_fields_set for each in timed):
        _log.warning(f"No speed is given, so vehicles go 1 {length} per {time or clock}.")
    elif clock and length == "km":
        speed = max(each.speed for each in timed)
        if (hourly := speed * SECONDS["h"] / SECONDS[clock]) > _FASTEST_KM_AN_HOUR:
            _log.warning(f"The speed of {speed:g} is in km per {clock}, which is {hourly:g} km/h.")


def _settings(options: RoutingOptions) -> Given:
    """A fleet of one type may be given by that type's own keys."""
    given = in_known_case(options.given, Given.model_fields)
    if "vehicle_types" in given:
        return Given.parse(given)
    shared = {key: given.pop(key) for key in Given.model_fields if key in given}
    return Given.parse(shared | {"vehicle_types": [VehicleType.parse(given)]})


def _require_plain_depot(table: CustomerTable, has_windows: bool) -> None:
    """Refuse a depot's row that contradicts `given`, or has a service time that may count."""
    _, place, given, depot, customers = table
    if depot is None:
        for row in customers:
            if sheet_rows.is_called(row, DEPOT) and not demand_of(row):
                if tuple(map(row.number, place)) != given.depot:
                    raise InputError(f"line {row.line}: this depot is not the given one; keep one")
                if has_windows and any(map(row.cells.get, COLUMNS)):
                    raise InputError(f"line {row.line}: to use this row's window, give no depot")
        return
    is_timed = has_windows or any(each.max_duration is not None for each in given.vehicle_types)
    if is_timed and depot.cells.get("service_time") and depot.amount("service_time"):
        raise InputError(f"line {depot.line}: {DEPOT_SERVICE}")


def _allowed_types(record: Record, vehicles: list[VehicleType]) -> list[int] | None:
    """The types that a row lists by name or by number. None, for an empty cell, allows all."""
    known = {str(index): index for index in range(len(vehicles))}
    known |= {each.name.casefold(): index for index, each in enumerate(vehicles) if each.name}
    allowed = []
    for entry in re.split(r"\s*[|,;]\s*", record.text("allowed_types").casefold()):
        for word in [entry] if entry in known else entry.split():
            if word not in known and word.isdecimal():
                word = plain_digits(word)
            if word not in known:
                with located(f"line {record.line}, allowed_types"):
                    raise unknown("vehicle type", word, known)
            allowed.append(known[word])
    return allowed or None


CUSTOMER_SHEET = InstanceFormat(
    "CSV of customers, with the columns demand and x, y or latitude, longitude",
    _place_columns,
    _read,
    takes_given=True,
    suffixes=SUFFIXES,
)
