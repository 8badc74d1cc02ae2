"""VRPLIB instances: CVRP, limits on route length, mixed fleets and allowed clients."""

import re
from pathlib import Path
from typing import Any

from skerry.datasets.errors import InputError, located
from skerry.datasets.fleet_routing import vrplib_comments, vrplib_solutions
from skerry.datasets.fleet_routing.checker import check
from skerry.datasets.fleet_routing.model import FleetInstance
from skerry.datasets.fleet_routing.unmodelled import (
    BACKHAULS,
    DEPOT_SERVICE,
    SEVERAL_DEPOTS,
    refuse_time_windows,
)
from skerry.datasets.fleet_routing.vrplib_distances import geography, require_matrix_agrees
from skerry.datasets.fleet_routing.vrplib_fleet import (
    ALLOWED_CLIENTS,
    VEHICLE_KEYS,
    lists_vehicles,
    read_fleet,
)
from skerry.datasets.fleet_routing.vrplib_syntax import VrplibFile, parse_vrplib
from skerry.datasets.fleet_routing.vrplib_writer import format_instance
from skerry.datasets.limits import MOST_CUSTOMERS, require_at_most
from skerry.datasets.problem import InstanceFormat, Reading, ReadOptions, Rounding
from skerry.datasets.solution_files import solution_beside
from skerry.datasets.text import read_text

_DESCRIPTIVE = {"NAME", "COMMENT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE", "DISPLAY_DATA_SECTION"}
_DESCRIPTIVE |= {"AUTHOR", "SOURCE", "DATE", "TITLE", "BEST_KNOWN", "OPTIMUM", "OPTIMAL_VALUE"}
_NODE_KEYS = {"TYPE", "DIMENSION", "DEPOT_SECTION", "DEMAND_SECTION", "TIME_WINDOW_SECTION"}
_MAP_KEYS = {"EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "EDGE_WEIGHT_SECTION", "NODE_COORD_SECTION"}
_KNOWN_KEYS = {
    *_DESCRIPTIVE,
    *_NODE_KEYS,
    *_MAP_KEYS,
    *(key + end for key in (*VEHICLE_KEYS, "SERVICE_TIME") for end in ("", "_SECTION")),
    "VEHICLES",
    ALLOWED_CLIENTS,
}
_KNOWN_TYPES = {"CVRP", "ACVRP", "DCVRP", "VRP", "HFVRP", "HVRP", "SDVRP"}


def _recognises(text: str) -> bool:
    keys = r"^[^\S\n]*(DIMENSION\s*:|EDGE_WEIGHT_TYPE\s*:|NODE_COORD_SECTION|DEMAND_SECTION)"
    return re.search(keys, text, re.IGNORECASE | re.MULTILINE) is not None


def _has_windows(text: str) -> bool:
    marks = r"^[^\S\n]*(TIME_WINDOW_SECTION|TYPE[^\S\n]*:[^\S\n]*\w*TW\b)"
    return re.search(marks, text, re.IGNORECASE | re.MULTILINE) is not None


def _read(text: str, path: Path, options: ReadOptions) -> list[Reading]:
    file = parse_vrplib(text)
    _refuse_unmodelled(file)
    if has_windows := _has_windows(text):
        refuse_time_windows(options)
    order = _depot_first(file)
    document: dict[str, Any] = _document(file, order, options) | {"name": path.stem}
    # Without the limits on time, which one rounding may allow and the other not.
    fleet = [vehicle | {"max_duration": None} for vehicle in document["vehicle_types"]]
    draft = FleetInstance.parse(document | {"vehicle_types": fleet})
    stated = None if has_windows else vrplib_comments.stated_cost(file, draft)
    own = _own_rounding(file, draft, stated)
    rounding = options.rounding or _rounding_beside(draft, path) or own
    instance = FleetInstance.parse(document | {"rounding": rounding})
    require_matrix_agrees(file, order, instance)
    is_as_meant = rounding == own and (options.rounding is None or draft.distance is None)
    best_known = stated.value if stated and is_as_meant else None
    return [Reading(instance, best_known, stated_vehicles=vrplib_comments.stated_vehicles(file))]


def _refuse_unmodelled(file: VrplibFile) -> None:
    for key in (*file.headers, *file.sections):
        if re.search("BACKHAUL|LINEHAUL|PICKUP", key):
            raise InputError(f"{key}: the file has {BACKHAULS}")
        if key not in _KNOWN_KEYS:
            raise InputError(f"{key} is not something that fleet-routing models")
    if (kind := file.word("TYPE", "CVRP")).startswith("MD"):
        raise InputError(f"TYPE: {kind} has {SEVERAL_DEPOTS}")
    if kind.removesuffix("TW").endswith(("B", "PD")):
        raise InputError(f"TYPE: {kind} has {BACKHAULS}")
    if kind.removesuffix("TW") not in _KNOWN_TYPES:
        raise InputError(f"TYPE: {kind} is not something that fleet-routing models")


def _document(file: VrplibFile, order: list[int], options: ReadOptions) -> dict[str, Any]:
    size, depot = len(order), order[0]
    demands = _demands(file, size, depot)
    service_times = file.for_each("SERVICE_TIME", size, exempt=depot) or [0.0] * size
    fleet = read_fleet(file, size, has_service=any(service_times))
    if service_times[depot] and any("max_duration" in vehicle for vehicle in fleet.types):
        raise InputError(f"line {file.line_of('SERVICE_TIME_SECTION', depot + 1)}: {DEPOT_SERVICE}")
    customers = [
        {
            "demand": demands[node],
            "service_time": service_times[node],
            "allowed_types": fleet.allowed_types(node + 1),
        }
        for node in order[1:]
    ]
    distances = geography(file, order, own_rounding=options.rounding is None)
    return distances | {"vehicle_types": fleet.types, "customers": customers}


def _demands(file: VrplibFile, size: int, depot: int) -> list[float]:
    demands = file.column("DEMAND_SECTION", size)
    if demands[depot]:
        raise InputError(f"DEMAND_SECTION: the depot, node {depot + 1}, must have demand 0")
    for node, demand in enumerate(demands, start=1):
        if demand < 0:
            line = file.line_of("DEMAND_SECTION", node)
            raise InputError(f"line {line}, node {node}: negative demands are {BACKHAULS}")
    return demands


def _depot_first(file: VrplibFile) -> list[int]:
    size = file.integer("DIMENSION")
    if size is None or size < 2:
        raise InputError("DIMENSION must give the number of nodes, at least 2")
    require_at_most(MOST_CUSTOMERS, size - 1, "customers by DIMENSION")
    listed = file.stream("DEPOT_SECTION") if "DEPOT_SECTION" in file.sections else [1.0]
    depots = [node for node in listed if node != -1]
    if len(depots) > 1:
        raise InputError(f"DEPOT_SECTION lists {SEVERAL_DEPOTS}")
    if not depots or depots[0] not in range(1, size + 1):
        raise InputError(f"DEPOT_SECTION must give one node from 1 to {size}")
    depot = int(depots[0]) - 1
    return [depot, *(node for node in range(size) if node != depot)]


def _rounding_beside(instance: FleetInstance, path: Path) -> Rounding | None:
    """The one convention under which the solution beside the file has the cost it states."""
    if instance.coordinates is None or (beside := solution_beside(path)) is None:
        return None
    conventions: list[Rounding] = ["exact", "nearest"]
    with located(beside.name):
        text = read_text(beside)
        if (stated := vrplib_solutions.stated_cost(text)) is None:
            return None
        solution = vrplib_solutions.parse_routes(instance, text)
    fitting = [
        rounding
        for rounding in conventions
        if (cost := check(instance.model_copy(update={"rounding": rounding}), solution).cost)
        and abs(cost - stated) <= 0.01
    ]
    return fitting[0] if len(fitting) == 1 else None


def _own_rounding(
    file: VrplibFile, instance: FleetInstance, stated: vrplib_comments.StatedCost | None
) -> Rounding:
    """Failing a word, EUC_2D is rounded in the sets with whole coordinates and one vehicle type."""
    if file.word("EDGE_WEIGHT_TYPE") != "EUC_2D":
        return "exact"
    if said := vrplib_comments.stated_rounding(file):
        return said
    # Decimals in a cost tell of the distances only if they cannot come from the prices.
    prices = [
        price for each in instance.vehicle_types for price in (each.fixed_cost, each.time_cost)
    ]
    if stated and stated.rounding and all(float(price).is_integer() for price in prices):
        return stated.rounding
    rows = file.rows("NODE_COORD_SECTION")
    whole = all(word.lstrip("+-").isdigit() for row in rows for word in row.words)
    return "nearest" if whole and not lists_vehicles(file) else "exact"


VRPLIB = InstanceFormat(
    "VRPLIB",
    _recognises,
    _read,
    has_solution_beside=lambda text: not _has_windows(text),
    suffixes=(".vrp", ".vrplib"),
    write=format_instance,
)
