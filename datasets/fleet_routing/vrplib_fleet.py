"""The vehicles of a VRPLIB file. A property is a header for all, or has a row for each."""

from itertools import groupby
from typing import Any, NamedTuple

from skerry.datasets.errors import InputError
from skerry.datasets.fleet_routing.vrplib_syntax import VrplibFile
from skerry.datasets.limits import MOST_VEHICLES, require_at_most

VEHICLE_FIELDS = {
    "CAPACITY": "capacity",
    "VEHICLES_FIXED_COST": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "time_cost",
    "VEHICLES_MAX_DURATION": "max_duration",
    # Not standard VRPLIB. skerry adds it to be able to write generated instances.
    "VEHICLES_SPEED": "speed",
}
ALLOWED_CLIENTS = "VEHICLES_ALLOWED_CLIENTS_SECTION"
_SECTIONS = (*(f"{key}_SECTION" for key in VEHICLE_FIELDS), "DISTANCE_SECTION", ALLOWED_CLIENTS)
# All the headers and sections that describe vehicles.
KEYS = {"VEHICLES", "DISTANCE", *VEHICLE_FIELDS, *_SECTIONS}


class Fleet(NamedTuple):
    types: list[dict[str, Any]]
    # For each type, the node numbers that it may serve; None for all.
    clients: list[frozenset[float] | None]

    def allowed_types(self, node: int) -> list[int] | None:
        allowed = [
            t for t, clients in enumerate(self.clients) if clients is None or node in clients
        ]
        return None if len(allowed) == len(self.types) else allowed


def vehicle_sections(file: VrplibFile) -> list[str]:
    """The file's sections that have a row for each vehicle."""
    return [section for section in _SECTIONS if section in file.sections]


def read_fleet(file: VrplibFile, size: int, has_service: bool) -> Fleet:
    """Only adjacent equal vehicles form a type, so that `Route #k` still finds vehicle k."""
    if "CAPACITY" not in file.headers and "CAPACITY_SECTION" not in file.sections:
        raise InputError("CAPACITY is missing")
    count = file.integer("VEHICLES")
    if not (sections := vehicle_sections(file)):
        return Fleet([_vehicles(file, 1, has_service)[0] | {"count": count}], [None])

    count = len(file.rows(sections[0])) if count is None else count
    require_at_most(MOST_VEHICLES, count, "VEHICLES")
    vehicles = zip(_vehicles(file, count, has_service), _clients(file, count, size), strict=True)
    fleet = Fleet([], [])
    for (fields, clients), alike in groupby(vehicles):
        fleet.types.append(fields | {"count": len(list(alike))})
        fleet.clients.append(clients)
    return fleet


def _vehicles(file: VrplibFile, count: int, has_service: bool) -> list[dict[str, float]]:
    columns = {name: file.for_each(key, count) for key, name in VEHICLE_FIELDS.items()}
    if lengths := file.for_each("DISTANCE", count):
        limits = list(zip(lengths, columns["max_duration"] or lengths, strict=True))
        # By convention DISTANCE includes service times, but beside a duration it might not.
        if has_service and any(length < duration for length, duration in limits):
            raise InputError(
                "DISTANCE is below VEHICLES_MAX_DURATION, and a route has only one limit, on "
                "travel and service together; keep one of the two"
            )
        columns["max_duration"] = list(map(min, limits))
    return [{name: each[at] for name, each in columns.items() if each} for at in range(count)]


def _clients(file: VrplibFile, count: int, size: int) -> list[frozenset[float]] | list[None]:
    if ALLOWED_CLIENTS not in file.sections:
        return [None] * count
    clients = [frozenset(row) for row in file.table(ALLOWED_CLIENTS, count, width=None)]
    if unknown := frozenset().union(*clients).difference(range(1, size + 1)):
        raise InputError(f"{ALLOWED_CLIENTS}: there is no node {min(unknown):g}")
    return clients
