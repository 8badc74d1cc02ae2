"""A planner's table of customers."""

import re
from pathlib import Path

from pydantic import Field

from skerry.datasets.errors import InputError, located, unknown
from skerry.datasets.fleet_routing.model import FleetInstance, VehicleType
from skerry.datasets.fleet_routing.solomon import refuse_time_windows
from skerry.datasets.problem import InstanceFormat, Reading, ReadOptions
from skerry.datasets.schema import Number, Schema, in_known_case
from skerry.datasets.tables import Record, find_header, parse_sheet
from skerry.datasets.text import plain_digits

_REQUIRED = ("x", "y", "demand")
_OPTIONAL = ("service_time", "allowed_types")
_TIME_WINDOWS = r"window|^tw|ready|due|earliest|latest|^open|^clos|deadline|(start|end)_time"
_UNMODELLED = r"backhaul|pick_?up|depot|release|capacity|service"


class _Given(Schema):
    depot: tuple[Number, Number] | None = None
    vehicle_types: list[VehicleType] = Field(min_length=1)


def _read(text: str, path: Path, options: ReadOptions) -> list[Reading]:
    sheet = parse_sheet(text, _REQUIRED)
    if windows := sheet.named_like(_TIME_WINDOWS):
        with located(f"the column {windows[0]!r}"):
            refuse_time_windows(options)
    sheet.leave_unread((*_REQUIRED, *_OPTIONAL, *windows), _UNMODELLED)
    with located("the option `given`, as in --given capacity=100"):
        given = _settings(options)
    records = sheet.records
    depot = given.depot or _depot(records.pop(0) if records else None)
    document = {
        "name": path.stem,
        "coordinates": [depot, *((each.number("x"), each.number("y")) for each in records)],
        "rounding": options.rounding or "exact",
        "vehicle_types": given.vehicle_types,
        "customers": [
            {
                "demand": each.amount("demand"),
                "service_time": each.amount("service_time", 0),
                "allowed_types": _allowed_types(each, given.vehicle_types),
            }
            for each in records
        ],
    }
    return [Reading(FleetInstance.parse(document))]


def _settings(options: ReadOptions) -> _Given:
    """A fleet of one type may be given by that type's own keys."""
    given = in_known_case(options.given, _Given.model_fields)
    if "vehicle_types" in given:
        return _Given.parse(given)
    depot = given.pop("depot", None)
    return _Given.parse({"depot": depot, "vehicle_types": [VehicleType.parse(given)]})


def _depot(first: Record | None) -> tuple[float, float]:
    if first is None or (first.cells["demand"] and first.amount("demand")):
        raise InputError(
            "the first row must be the depot, with demand 0; or else use --given depot=[X,Y]"
        )
    return first.number("x"), first.number("y")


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
    "CSV of customers, with the columns x, y and demand",
    lambda text: find_header(text, _REQUIRED) is not None,
    _read,
    takes_given=True,
)
