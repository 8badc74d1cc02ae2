"""A planner's table of customers."""

import logging
import re
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Any

from pydantic import Field

from skerry.datasets.errors import InputError, located, unknown
from skerry.datasets.fleet_routing.model import FleetInstance
from skerry.datasets.fleet_routing.records import VehicleType
from skerry.datasets.fleet_routing.sheet_rows import (
    demand_of,
    find_depot,
    is_called,
    refuse_backhauls,
)
from skerry.datasets.fleet_routing.unmodelled import DEPOT_SERVICE, refuse_time_windows
from skerry.datasets.geography import great_circle_kilometres
from skerry.datasets.problem import InstanceFormat, Reading, ReadOptions
from skerry.datasets.schema import Number, Schema, in_known_case
from skerry.datasets.sheets.table import SUFFIXES, Record, Sheet, find_header, parse_sheet
from skerry.datasets.sheets.totals import refuse_totals
from skerry.datasets.sheets.units import LENGTH, TIME, known_unit, require_one_unit
from skerry.datasets.sheets.words import DEPOT, folded
from skerry.datasets.text import plain_digits

_log = logging.getLogger("skerry")
_PLANE = ("x", "y")
_LATITUDES, _LONGITUDES = ("latitude", "lat"), ("longitude", "lon", "lng", "long")
_TIME_WINDOWS = r"window|^tw|ready|due|earliest|latest|^open|^clos|deadline|(start|end)_time"
_UNMODELLED = r"backhaul|pick_?up|depot|release|capacity|service"


class _Given(Schema):
    depot: tuple[Number, Number] | None = None
    vehicle_types: list[VehicleType] = Field(min_length=1)


def _place_columns(text: str) -> tuple[str, str] | None:
    if find_header(text, ["demand"]) is None:
        return None
    pairs = (_PLANE, *product(_LATITUDES, _LONGITUDES))
    return next((pair for pair in pairs if find_header(text, [*pair, "demand"])), None)


def _read(text: str, path: Path, options: ReadOptions) -> list[Reading]:
    place = _place_columns(text) or _PLANE
    numbers = ("demand", *place, "service_time")
    sheet = parse_sheet(text, [*place, "demand"], numbers)
    if windows := sheet.named_like(_TIME_WINDOWS):
        with located(f"the column {windows[0]!r}"):
            refuse_time_windows(options)
    read = (*numbers, "allowed_types", *windows)
    sheet.leave_unread(read, _UNMODELLED)
    if not sheet.records:
        raise InputError(f"line {sheet.header_line}: there is no row under the header")
    refuse_totals(sheet, [column for column in numbers if column in sheet.columns])
    with located("the option `given`, as in --given capacity=100"):
        given = _settings(options)
    depot = None if given.depot else find_depot(sheet.records, place)
    customers = [record for record in sheet.records if record is not depot]
    refuse_backhauls(sheet, customers, read)
    _require_plain_depot(depot, customers, given, place)
    _note_default_speed(sheet, place, given.vehicle_types)
    document = _geography(sheet, place, [depot, *customers] if depot else customers, given) | {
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
    return [Reading(FleetInstance.parse(document))]


def _geography(
    sheet: Sheet, place: tuple[str, str], records: Sequence[Record], given: _Given
) -> dict[str, Any]:
    """A given depot has its coordinates in the order of `place`."""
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
    return {"distance": great_circle_kilometres(points)}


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


def _note_default_speed(sheet: Sheet, place: tuple[str, str], fleet: list[VehicleType]) -> None:
    length = known_unit(sheet.notes.get("x", ""), LENGTH) if place == _PLANE else "km"
    time = known_unit(sheet.notes.get("service_time", ""), TIME)
    timed = [each for each in fleet if each.max_duration is not None]
    if length and time and any("speed" not in each.model_fields_set for each in timed):
        _log.warning(f"No speed is given, so vehicles go 1 {length} per {time}.")


def _settings(options: ReadOptions) -> _Given:
    """A fleet of one type may be given by that type's own keys."""
    given = in_known_case(options.given, _Given.model_fields)
    if "vehicle_types" in given:
        return _Given.parse(given)
    depot = given.pop("depot", None)
    return _Given.parse({"depot": depot, "vehicle_types": [VehicleType.parse(given)]})


def _require_plain_depot(
    depot: Record | None, customers: Sequence[Record], given: _Given, place: tuple[str, str]
) -> None:
    """Nothing that the table says of the depot may be dropped."""
    fleet = given.vehicle_types
    if depot is None:
        for record in (record for record in customers if is_called(record, DEPOT)):
            if not demand_of(record) and tuple(map(record.number, place)) != given.depot:
                raise InputError(f"line {record.line}: this depot is not the given one; keep one")
        return
    is_timed = any(vehicle.max_duration is not None for vehicle in fleet)
    if is_timed and depot.cells.get("service_time") and depot.amount("service_time"):
        raise InputError(f"line {depot.line}: {DEPOT_SERVICE}")


def _allowed_types(record: Record, vehicles: list[VehicleType]) -> list[int] | None:
    """By name or by number. An empty cell allows all."""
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
    lambda text: _place_columns(text) is not None,
    _read,
    takes_given=True,
    suffixes=SUFFIXES,
)
