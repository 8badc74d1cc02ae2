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
    "VEHICLES_MAX_DISTANCE": "max_distance",
    # Not standard VRPLIB. skerry adds it to be able to write generated instances.
    "VEHICLES_SPEED": "speed",
}
ALLOWED_CLIENTS = "VEHICLES_ALLOWED_CLIENTS_SECTION"
HOME_DEPOTS = "VEHICLES_DEPOT_SECTION"
_SECTIONS = (
    *(f"{key}_SECTION" for key in (*VEHICLE_FIELDS, "DISTANCE")),
    ALLOWED_CLIENTS,
    HOME_DEPOTS,
)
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


def read_fleet(file: VrplibFile, size: int, depots: list[int], has_service: bool) -> Fleet:
    """Only adjacent equal vehicles form a type, so that `Route #k` still finds vehicle k."""
    if "CAPACITY" not in file.headers and "CAPACITY_SECTION" not in file.sections:
        raise InputError("CAPACITY is missing")
    if len(depots) > 1 and HOME_DEPOTS not in file.sections:
        raise InputError(
            f"DEPOT_SECTION lists several depots, so {HOME_DEPOTS} must give each vehicle's depot"
        )
    count = file.integer("VEHICLES")
    if not (sections := vehicle_sections(file)):
        return Fleet([_vehicles(file, 1, has_service)[0] | {"count": count}], [None])

    count = len(file.rows(sections[0])) if count is None else count
    require_at_most(MOST_VEHICLES, count, "VEHICLES")
    columns = (
        _vehicles(file, count, has_service),
        _starts(file, count, depots),
        _clients(file, count, size),
    )
    fleet = Fleet([], [])
    for (fields, start, clients), alike in groupby(zip(*columns, strict=True)):
        fleet.types.append(fields | {"count": len(list(alike)), "start": start})
        fleet.clients.append(clients)
    return fleet


def _vehicles(file: VrplibFile, count: int, has_service: bool) -> list[dict[str, float]]:
    columns = {name: file.for_each(key, count) for key, name in VEHICLE_FIELDS.items()}
    if lengths := file.for_each("DISTANCE", count):
        limits = list(zip(lengths, columns["max_duration"] or lengths, strict=True))
        # By convention DISTANCE includes service times, but beside a duration it might not.
        if has_service and any(length < duration for length, duration in limits):
            raise InputError(
                "DISTANCE is below VEHICLES_MAX_DURATION, and both limit travel and service "
                "together; keep one of the two, or limit travel alone by VEHICLES_MAX_DISTANCE"
            )
        columns["max_duration"] = list(map(min, limits))
    return [{name: each[at] for name, each in columns.items() if each} for at in range(count)]


def _starts(file: VrplibFile, count: int, depots: list[int]) -> list[int | None]:
    """Each vehicle's depot, by its place among the depots. With one depot there is no need."""
    if HOME_DEPOTS not in file.sections:
        return [None] * count
    places: dict[float, int] = {node + 1: place for place, node in enumerate(depots)}
    nodes = file.column(HOME_DEPOTS, count)
    for vehicle, node in enumerate(nodes, start=1):
        if node not in places:
            line = file.line_of(HOME_DEPOTS, vehicle)
            raise InputError(f"line {line}: node {node:g} is not in DEPOT_SECTION")
    return [places[node] if len(depots) > 1 else None for node in nodes]


def _clients(file: VrplibFile, count: int, size: int) -> list[frozenset[float]] | list[None]:
    if ALLOWED_CLIENTS not in file.sections:
        return [None] * count
    clients = [frozenset(row) for row in file.table(ALLOWED_CLIENTS, count, width=None)]
    if unknown := frozenset().union(*clients).difference(range(1, size + 1)):
        raise InputError(f"{ALLOWED_CLIENTS}: there is no node {min(unknown):g}")
    return clients
