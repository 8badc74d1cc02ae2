"""VRPLIB instances: CVRP, limits on route length, mixed fleets and allowed clients."""

import re
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from skerry.datasets.errors import InputError, located
from skerry.datasets.files import cost_beside, solution_beside
from skerry.datasets.fleet_routing.checker import check
from skerry.datasets.fleet_routing.model import FleetInstance
from skerry.datasets.fleet_routing.solomon import refuse_time_windows
from skerry.datasets.fleet_routing.vrplib_distances import geography
from skerry.datasets.fleet_routing.vrplib_solutions import parse_routes, stated_cost
from skerry.datasets.fleet_routing.vrplib_syntax import VrplibFile, parse_vrplib
from skerry.datasets.limits import MOST_CUSTOMERS, MOST_VEHICLES, require_at_most
from skerry.datasets.problem import InstanceFormat, Reading, ReadOptions, Rounding
from skerry.datasets.text import read_text

_DESCRIPTIVE = {"NAME", "COMMENT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE", "DISPLAY_DATA_SECTION"}
_DESCRIPTIVE |= {"AUTHOR", "SOURCE", "DATE", "TITLE", "BEST_KNOWN", "OPTIMUM", "OPTIMAL_VALUE"}
_NODE_KEYS = {"TYPE", "DIMENSION", "DEPOT_SECTION", "DEMAND_SECTION", "TIME_WINDOW_SECTION"}
_MAP_KEYS = {"EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "EDGE_WEIGHT_SECTION", "NODE_COORD_SECTION"}
# Each is a header for the whole fleet, or a section with a row a vehicle.
_VEHICLE_FIELDS = {
    "CAPACITY": "capacity",
    "VEHICLES_FIXED_COST": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "time_cost",
    "VEHICLES_MAX_DURATION": "max_duration",
    "DISTANCE": "max_duration",
}
_ALLOWED_CLIENTS = "VEHICLES_ALLOWED_CLIENTS_SECTION"
_KNOWN_KEYS = {
    *_DESCRIPTIVE,
    *_NODE_KEYS,
    *_MAP_KEYS,
    *(key + end for key in (*_VEHICLE_FIELDS, "SERVICE_TIME") for end in ("", "_SECTION")),
    "VEHICLES",
    _ALLOWED_CLIENTS,
}
_KNOWN_TYPES = {"CVRP", "ACVRP", "DCVRP", "VRP", "HFVRP", "HVRP", "SDVRP"}


class _Fleet(NamedTuple):
    types: list[dict[str, Any]]
    # For each type, the node numbers that it may serve; None for all.
    clients: list[frozenset[float] | None]


def _recognises(text: str) -> bool:
    keys = r"^[^\S\n]*(DIMENSION\s*:|EDGE_WEIGHT_TYPE\s*:|NODE_COORD_SECTION|DEMAND_SECTION)"
    return re.search(keys, text, re.IGNORECASE | re.MULTILINE) is not None


def _read(text: str, path: Path, options: ReadOptions) -> list[Reading]:
    file = parse_vrplib(text)
    _refuse_unmodelled(file)
    has_windows = "TIME_WINDOW_SECTION" in file.sections or file.word("TYPE").endswith("TW")
    if has_windows:
        refuse_time_windows(options)
    document = _document(file, options) | {"name": path.stem}
    rounding = options.rounding or _rounding_beside(document, path) or _usual_rounding(file)
    instance = FleetInstance.parse(document | {"rounding": rounding})
    return [Reading(instance, None if has_windows else cost_beside(instance, path))]


def _refuse_unmodelled(file: VrplibFile) -> None:
    for key in (*file.headers, *file.sections):
        if "BACKHAUL" in key or "LINEHAUL" in key:
            raise InputError(f"{key}: the file has backhauls, which fleet-routing does not model")
        if key not in _KNOWN_KEYS:
            raise InputError(f"{key} is not something that fleet-routing models")
    if (kind := file.word("TYPE", "CVRP")).startswith("MD"):
        raise InputError(f"TYPE: {kind} has several depots, which fleet-routing does not model")
    if kind.removesuffix("TW") not in _KNOWN_TYPES:
        raise InputError(f"TYPE: {kind} is not something that fleet-routing models")


def _document(file: VrplibFile, options: ReadOptions) -> dict[str, Any]:
    size = file.integer("DIMENSION")
    if size is None or size < 2:
        raise InputError("DIMENSION must give the number of nodes, at least 2")
    require_at_most(MOST_CUSTOMERS, size - 1, "customers by DIMENSION")
    demands = file.column("DEMAND_SECTION", size)
    if "SERVICE_TIME_SECTION" in file.sections:
        service_times = file.column("SERVICE_TIME_SECTION", size)
    else:
        service_times = [file.number("SERVICE_TIME") or 0.0] * size
    order = _depot_first(file, size)
    if demands[order[0]]:
        raise InputError(f"DEMAND_SECTION: the depot, node {order[0] + 1}, must have demand 0")
    fleet = _fleet(file, size)
    customers = [
        {
            "demand": demands[node],
            "service_time": service_times[node],
            "allowed_types": _allowed_types(fleet, node + 1),
        }
        for node in order[1:]
    ]
    distances = geography(file, order, own_rounding=options.rounding is None)
    return distances | {"vehicle_types": fleet.types, "customers": customers}


def _depot_first(file: VrplibFile, size: int) -> list[int]:
    listed = file.stream("DEPOT_SECTION") if "DEPOT_SECTION" in file.sections else [1.0]
    depots = [node for node in listed if node != -1]
    if len(depots) > 1:
        raise InputError("DEPOT_SECTION lists several depots, which fleet-routing does not model")
    if not depots or depots[0] not in range(1, size + 1):
        raise InputError(f"DEPOT_SECTION must give one node from 1 to {size}")
    depot = int(depots[0]) - 1
    return [depot, *(node for node in range(size) if node != depot)]


def _lists_vehicles(file: VrplibFile) -> list[str]:
    sections = (*(f"{key}_SECTION" for key in _VEHICLE_FIELDS), _ALLOWED_CLIENTS)
    return [section for section in sections if section in file.sections]


def _fleet(file: VrplibFile, size: int) -> _Fleet:
    """Like vehicles in a row become one type, so that `Route #k` still finds vehicle k."""
    shared = {
        name: file.number(key) for key, name in _VEHICLE_FIELDS.items() if key in file.headers
    }
    if "CAPACITY" not in file.headers and "CAPACITY_SECTION" not in file.sections:
        raise InputError("CAPACITY is missing")
    count = file.integer("VEHICLES")
    if not (sections := _lists_vehicles(file)):
        return _Fleet([shared | {"count": count}], [None])

    count = len(file.rows(sections[0])) if count is None else count
    require_at_most(MOST_VEHICLES, count, "VEHICLES")
    columns = {
        name: file.column(f"{key}_SECTION", count)
        for key, name in _VEHICLE_FIELDS.items()
        if f"{key}_SECTION" in sections
    }
    vehicles = [
        (shared | {name: column[index] for name, column in columns.items()}, clients)
        for index, clients in enumerate(_clients(file, count, size))
    ]
    fleet = _Fleet([], [])
    for (fields, clients), alike in groupby(vehicles):
        fleet.types.append(fields | {"count": len(list(alike))})
        fleet.clients.append(clients)
    return fleet


def _clients(file: VrplibFile, count: int, size: int) -> list[frozenset[float]] | list[None]:
    if _ALLOWED_CLIENTS not in file.sections:
        return [None] * count
    clients = [frozenset(row) for row in file.table(_ALLOWED_CLIENTS, count, width=None)]
    if strangers := frozenset().union(*clients).difference(range(1, size + 1)):
        raise InputError(f"{_ALLOWED_CLIENTS}: there is no node {min(strangers):g}")
    return clients


def _allowed_types(fleet: _Fleet, node: int) -> list[int] | None:
    allowed = [t for t, clients in enumerate(fleet.clients) if clients is None or node in clients]
    return None if len(allowed) == len(fleet.types) else allowed


def _rounding_beside(document: dict[str, Any], path: Path) -> Rounding | None:
    """The one convention under which the solution beside the file has the cost it states."""
    if "coordinates" not in document or (beside := solution_beside(path)) is None:
        return None
    conventions: list[Rounding] = ["exact", "nearest"]
    exact = FleetInstance.parse(document)
    with located(beside.name):
        text = read_text(beside)
        if (stated := stated_cost(text)) is None:
            return None
        solution = parse_routes(exact, text)
    fitting = [
        rounding
        for rounding in conventions
        if (cost := check(exact.model_copy(update={"rounding": rounding}), solution).cost)
        and abs(cost - stated) <= 0.01
    ]
    return fitting[0] if len(fitting) == 1 else None


def _usual_rounding(file: VrplibFile) -> Rounding:
    """EUC_2D means rounded in the sets with whole coordinates and one kind of vehicle."""
    if file.word("EDGE_WEIGHT_TYPE") != "EUC_2D" or _lists_vehicles(file):
        return "exact"
    rows = file.rows("NODE_COORD_SECTION")
    whole = all(word.lstrip("+-").isdigit() for row in rows for word in row.words)
    return "nearest" if whole else "exact"


VRPLIB = InstanceFormat("VRPLIB", _recognises, _read)
