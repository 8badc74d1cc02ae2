"""VRPLIB instances, with the further sections that PyVRP reads and writes."""

import re
from pathlib import Path
from typing import Any

from skerry.datasets.errors import InputError
from skerry.datasets.fleet_routing import reading, vrplib_comments, vrplib_fleet, vrplib_solutions
from skerry.datasets.fleet_routing.model import FleetInstance
from skerry.datasets.fleet_routing.reading import RoutingOptions
from skerry.datasets.fleet_routing.records import ANY_TIME, Window, checked_window
from skerry.datasets.fleet_routing.vrplib_comments import StatedCost
from skerry.datasets.fleet_routing.vrplib_distances import geography, require_matrix_agrees
from skerry.datasets.fleet_routing.vrplib_syntax import VrplibFile, parse_vrplib
from skerry.datasets.fleet_routing.vrplib_writer import format_instance
from skerry.datasets.geography import Rounding
from skerry.datasets.limits import MOST_CUSTOMERS, require_at_most
from skerry.datasets.problem import InstanceFormat, Reading

_WINDOWS = "TIME_WINDOW_SECTION"
_DESCRIPTIVE = {"NAME", "COMMENT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE", "DISPLAY_DATA_SECTION"}
_DESCRIPTIVE |= {"AUTHOR", "SOURCE", "DATE", "TITLE", "BEST_KNOWN", "OPTIMUM", "OPTIMAL_VALUE"}
_NODE_KEYS = {"TYPE", "DIMENSION", "DEPOT_SECTION", "DEMAND_SECTION", _WINDOWS}
_NODE_KEYS |= {"LINEHAUL_SECTION", "BACKHAUL_SECTION", "PRIZE_SECTION"}
_MAP_KEYS = {"EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "EDGE_WEIGHT_SECTION", "NODE_COORD_SECTION"}
_SERVICE_KEYS = {"SERVICE_TIME", "SERVICE_TIME_SECTION"}
_KNOWN_KEYS = _DESCRIPTIVE | _NODE_KEYS | _MAP_KEYS | _SERVICE_KEYS | vrplib_fleet.KEYS
_KNOWN_TYPES = {"CVRP", "ACVRP", "DCVRP", "VRP", "HFVRP", "HVRP", "SDVRP", "MDVRP", "PCVRP"}
# With backhauls, pickups come last on a route. In the other types they mix with deliveries.
_PICKUP_TYPES = {"VRPB", "VRPSPD", "VRPMPD"}


def _recognises(text: str) -> bool:
    keys = r"^[^\S\n]*(DIMENSION\s*:|EDGE_WEIGHT_TYPE\s*:|NODE_COORD_SECTION|DEMAND_SECTION)"
    return re.search(keys, text, re.IGNORECASE | re.MULTILINE) is not None


def _read(text: str, path: Path, options: RoutingOptions) -> list[Reading]:
    file = parse_vrplib(text)
    _refuse_unmodelled(file)
    has_windows = _WINDOWS in file.sections or file.word("TYPE").endswith("TW")
    is_relaxed = has_windows and options.ignore_time_windows
    is_timed = has_windows and not is_relaxed
    size = _size(file)
    depots = _depots(file, size)
    order = [*depots, *sorted(set(range(size)).difference(depots))]
    document = _document(file, order, depots, options.rounding is None, is_timed)
    document["name"] = path.stem
    # A draft helps to find the rounding. It has no route limits, since under the wrong rounding
    # they could make it unsolvable.
    unlimited = {"max_duration": None, "max_distance": None}
    fleet = [vehicle | unlimited for vehicle in document["vehicle_types"]]
    draft = FleetInstance.parse(document | {"vehicle_types": fleet})
    stated = None if is_relaxed else vrplib_comments.stated_cost(file, draft)
    own = _own_rounding(file, draft, stated, is_timed)
    rounding = options.rounding or vrplib_solutions.rounding_beside(draft, path, own, is_timed)
    if is_timed:
        document = reading.with_windows(document, _windows(file, order))
    else:
        # Records that are parsed already are not checked a second time.
        document["customers"] = draft.customers
    instance = FleetInstance.parse(document | {"rounding": rounding})
    require_matrix_agrees(file, order, instance)
    is_as_meant = rounding == own and (options.rounding is None or draft.distance is None)
    best_known = stated.value if stated and is_as_meant else None
    vehicles = vrplib_comments.stated_vehicles(file)
    stated_part = ("vehicles", vehicles) if vehicles else None
    return [Reading(instance, best_known, stated_part=stated_part, is_relaxed=is_relaxed)]


def _kind(file: VrplibFile) -> str:
    return file.word("TYPE", "CVRP").removesuffix("TW")


def _refuse_unmodelled(file: VrplibFile) -> None:
    for key in (*file.headers, *file.sections):
        if key not in _KNOWN_KEYS:
            raise InputError(f"{key} is not something that skerry reads in a VRPLIB file")
    if _kind(file) not in _KNOWN_TYPES | _PICKUP_TYPES:
        raise InputError(
            f"TYPE: {file.word('TYPE')} is not something that skerry reads in a VRPLIB file"
        )


def _document(
    file: VrplibFile, order: list[int], depots: list[int], rounds: bool, is_timed: bool
) -> dict[str, Any]:
    """The instance without its windows. `rounds` keeps the rounding of a type such as CEIL_2D."""
    size = len(order)
    columns = _customer_columns(file, size, depots)
    service_times = file.for_each("SERVICE_TIME", size, exempt=depots) or [0.0] * size
    fleet = vrplib_fleet.read_fleet(file, size, depots, has_service=any(service_times))
    for depot in depots:
        if service_times[depot] and (is_timed or any("max_duration" in t for t in fleet.types)):
            line = file.line_of("SERVICE_TIME_SECTION", depot + 1)
            raise InputError(f"line {line}: {reading.DEPOT_SERVICE}")
    customers = [
        {name: values[node] for name, values in columns.items()}
        | {"service_time": service_times[node], "allowed_types": fleet.allowed_types(node + 1)}
        for node in order[len(depots) :]
    ]
    return geography(file, order, rounds) | {
        "depots": [{} for _ in depots] if len(depots) > 1 else None,
        "vehicle_types": fleet.types,
        "customers": customers,
        "backhauls": _kind(file) == "VRPB" or None,
    }


def _customer_columns(file: VrplibFile, size: int, depots: list[int]) -> dict[str, list[Any]]:
    """Each node's demand, and its pickup and prize if the file has such."""
    if {"DEMAND_SECTION", "LINEHAUL_SECTION"} <= file.sections.keys():
        raise InputError("DEMAND_SECTION and LINEHAUL_SECTION both give demands; keep one of them")
    demands = "LINEHAUL_SECTION" if "LINEHAUL_SECTION" in file.sections else "DEMAND_SECTION"
    columns: dict[str, list[Any]] = {"demand": _amounts(file, demands, "demand", size, depots)}
    for name, section, is_promised in (
        ("pickup", "BACKHAUL_SECTION", _kind(file) in _PICKUP_TYPES),
        ("prize", "PRIZE_SECTION", _kind(file) == "PCVRP"),
    ):
        if is_promised or section in file.sections:
            # A prize of 0 marks a customer that must be served.
            columns[name] = [each or None for each in _amounts(file, section, name, size, depots)]
    return columns


def _amounts(
    file: VrplibFile, section: str, name: str, size: int, depots: list[int]
) -> list[float]:
    amounts = file.column(section, size)
    for depot in depots:
        if amounts[depot]:
            raise InputError(f"{section}: the depot, node {depot + 1}, must have {name} 0")
    for node, amount in enumerate(amounts, start=1):
        if amount < 0:
            raise InputError(
                f"line {file.line_of(section, node)}, node {node}: a {name} cannot be negative"
                + "; give goods to pick up in a BACKHAUL_SECTION" * (name == "demand")
            )
    return amounts


def _windows(file: VrplibFile, order: list[int]) -> list[Window | None]:
    windows = []
    for node, (earliest, latest) in enumerate(file.table(_WINDOWS, len(order), width=2), start=1):
        try:
            windows.append(checked_window((earliest, min(latest, ANY_TIME[1]))))
        except InputError as error:
            raise InputError(f"line {file.line_of(_WINDOWS, node)}, node {node}: {error}") from None
    return [None if windows[node] == ANY_TIME else windows[node] for node in order]


def _size(file: VrplibFile) -> int:
    size = file.integer("DIMENSION")
    if size is None or size < 2:
        raise InputError("DIMENSION must give the number of nodes, at least 2")
    require_at_most(MOST_CUSTOMERS, size - 1, "customers by DIMENSION")
    return size


def _depots(file: VrplibFile, size: int) -> list[int]:
    """The depots' nodes, counted from 0."""
    _refuse_depot_coordinates(file, size)
    listed = file.stream("DEPOT_SECTION") if "DEPOT_SECTION" in file.sections else [1.0]
    depots = sorted(node for node in listed if node != -1)
    if not depots or not all(node.is_integer() and 1 <= node <= size for node in depots):
        raise InputError(f"DEPOT_SECTION must give each depot's node, from 1 to {size}")
    if len(set(depots)) < len(depots):
        raise InputError("DEPOT_SECTION lists a node twice")
    if _kind(file) == "MDVRP" and len(depots) == 1:
        raise InputError("TYPE says that there are several depots, but DEPOT_SECTION does not")
    return [int(node) - 1 for node in depots]


def _refuse_depot_coordinates(file: VrplibFile, size: int) -> None:
    """Some sets give the depot's x and y in place of its node number."""
    rows = file.sections.get("DEPOT_SECTION", [])
    if not rows or len(rows[0].words) != 2 or (len(rows) == 1 and rows[0].words[1] == "-1"):
        return
    line, words = rows[0]
    could_be_nodes = all(word.isdecimal() and 1 <= float(word) <= size for word in words)
    lacks_depot = len(file.sections.get("NODE_COORD_SECTION", ())) == size - 1
    if lacks_depot or not could_be_nodes:
        raise InputError(
            f"line {line}: DEPOT_SECTION gives the depot by its coordinates; add the depot as a "
            "node with demand 0, and give that node's number here"
        )


def _own_rounding(
    file: VrplibFile, instance: FleetInstance, stated: StatedCost | None, is_timed: bool
) -> Rounding:
    """The rounding that the file states, or else the usual one for files of its kind."""
    if file.word("EDGE_WEIGHT_TYPE") != "EUC_2D":
        return "exact"
    if said := vrplib_comments.stated_rounding(file):
        return said
    # With windows, a cost of at most one decimal may come from truncated distances.
    if stated and stated.rounding and not (is_timed and round(stated.value, 1) == stated.value):
        # A cost's decimals show the rounding only if the prices are whole numbers.
        prices = [(each.fixed_cost, each.time_cost) for each in instance.vehicle_types]
        if all(float(price).is_integer() for pair in prices for price in pair):
            return stated.rounding
    rows = file.rows("NODE_COORD_SECTION")
    whole = all(word.lstrip("+-").isdigit() for row in rows for word in row.words)
    if not whole or vrplib_fleet.vehicle_sections(file):
        return "exact"
    return "dimacs" if is_timed else "nearest"


VRPLIB = InstanceFormat(
    "VRPLIB",
    _recognises,
    _read,
    has_solution_beside=True,
    suffixes=(".vrp", ".vrplib"),
    write=format_instance,
)
