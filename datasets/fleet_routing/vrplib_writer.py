"""Writes an instance as VRPLIB, so that it reads back with the same costs and constraints."""

from collections.abc import Iterable

from skerry.datasets.errors import InputError
from skerry.datasets.fleet_routing.features import features_of
from skerry.datasets.fleet_routing.loads import amount
from skerry.datasets.fleet_routing.model import FleetInstance
from skerry.datasets.fleet_routing.records import ANY_TIME, VehicleType
from skerry.datasets.fleet_routing.vrplib_fleet import ALLOWED_CLIENTS, HOME_DEPOTS, VEHICLE_FIELDS
from skerry.datasets.geography import rounded
from skerry.datasets.limits import MOST_VEHICLES, require_at_most
from skerry.datasets.schema import plain_number

_FEATURES = ("several depots", "a max_distance", "pickups", "backhauls", "optional visits")


def format_instance(instance: FleetInstance) -> str:
    _require_expressible(instance)
    depots = instance.depot_count
    headers = {
        "NAME": " ".join((instance.name or "instance").split()),
        "TYPE": _kind(instance),
        "DIMENSION": str(depots + len(instance.customers)),
    }
    sections: dict[str, list[str]] = {}
    if instance.distance is None:
        # EUC_2D is what other programs read, but it does not tell the rounding.
        headers |= {"EDGE_WEIGHT_TYPE": "EUC_2D", "COMMENT": f"(rounding is {instance.rounding})"}
        sections["NODE_COORD_SECTION"] = _numbered(instance.coordinates or ())
    else:
        matrix = rounded(instance.distance, instance.rounding)
        headers |= {"EDGE_WEIGHT_TYPE": "EXPLICIT", "EDGE_WEIGHT_FORMAT": "FULL_MATRIX"}
        sections["EDGE_WEIGHT_SECTION"] = [_row(row.tolist()) for row in matrix]
    sections |= _node_sections(instance)
    if len(instance.vehicle_types) > 1 or depots > 1:
        _list_vehicles(instance, headers, sections)
    else:
        headers |= _one_type(instance.vehicle_types[0], instance.has_windows)
    sections["DEPOT_SECTION"] = [*map(str, range(1, depots + 1)), "-1"]
    lines = [f"{key} : {value}" for key, value in headers.items()]
    lines += [line for name, rows in sections.items() for line in (name, *rows)]
    return "\n".join([*lines, "EOF", ""])


def _require_expressible(instance: FleetInstance) -> None:
    fleet = instance.vehicle_types
    refused = [name for name in features_of(instance) if name not in _FEATURES]
    refused += [
        f"a {limit} for only some vehicles"
        for limit in ("max_duration", "max_distance")
        if len({getattr(vehicle, limit) is None for vehicle in fleet}) > 1
    ]
    if any(vehicle.end_depot not in (None, vehicle.start_depot) for vehicle in fleet):
        refused.append("routes that end at another depot")
    if any(customer.prize == 0 for customer in instance.customers):
        refused.append("a prize of 0")
    if refused:
        raise InputError(f"VRPLIB cannot hold {', '.join(refused)}; use .json or .yaml")


def _kind(instance: FleetInstance) -> str:
    """Of the types, only VRPB bears on how a file is read."""
    kinds = {
        "VRPB": instance.backhauls,
        "MDVRP": instance.depot_count > 1,
        "PCVRP": instance.prizes(),
        "HFVRP": len(instance.vehicle_types) > 1,
        "VRP": instance.has_windows or "pickups" in features_of(instance),
    }
    return next(filter(kinds.get, kinds), "CVRP") + "TW" * instance.has_windows


def _node_sections(instance: FleetInstance) -> dict[str, list[str]]:
    customers = instance.customers
    columns = {
        "DEMAND_SECTION": [amount(each.demand) for each in customers],
        "BACKHAUL_SECTION": [amount(each.pickup) for each in customers],
        "SERVICE_TIME_SECTION": [each.service_time for each in customers],
        "PRIZE_SECTION": [each.prize or 0 for each in customers],
    }
    needed = ["DEMAND_SECTION"] + ["BACKHAUL_SECTION"] * bool(instance.backhauls)
    sections = {
        name: _column([0] * instance.depot_count + values)
        for name, values in columns.items()
        if name in needed or any(values)
    }
    if instance.has_windows:
        windows = [each.window for each in instance.all_depots] + [
            each.window for each in customers
        ]
        sections["TIME_WINDOW_SECTION"] = _numbered(each or ANY_TIME for each in windows)
    return sections


def _one_type(vehicle: VehicleType, may_wait: bool) -> dict[str, str]:
    given = vehicle.model_dump(exclude_defaults=True)
    keys = {name: key for key, name in VEHICLE_FIELDS.items()}
    keys |= {"count": "VEHICLES"} | ({} if may_wait else {"max_duration": "DISTANCE"})
    return {key: _row([given[name]]) for name, key in keys.items() if name in given}


def _list_vehicles(
    instance: FleetInstance, headers: dict[str, str], sections: dict[str, list[str]]
) -> None:
    """An unlimited type gets a vehicle for each customer, as in a `.sol` file."""
    fleet, customers, counts = instance.vehicle_types, instance.customers, instance.vehicle_counts()
    require_at_most(MOST_VEHICLES, sum(counts), "vehicles to list in a VRPLIB file")
    types = [index for index, count in enumerate(counts) for _ in range(count)]
    headers["VEHICLES"] = str(len(types))
    for key, name in VEHICLE_FIELDS.items():
        if any(name in vehicle.model_dump(exclude_defaults=True) for vehicle in fleet):
            sections[f"{key}_SECTION"] = _column(getattr(fleet[index], name) for index in types)
    if instance.depot_count > 1:
        sections[HOME_DEPOTS] = _column(fleet[index].start_depot + 1 for index in types)
    if any(customer.allowed_types is not None for customer in customers):
        nodes = list(enumerate(customers, start=instance.depot_count + 1))
        clients = [
            [node for node, customer in nodes if customer.allows(index)]
            for index in range(len(fleet))
        ]
        sections[ALLOWED_CLIENTS] = _numbered(clients[index] for index in types)


def _row(values: Iterable[float]) -> str:
    return " ".join(str(plain_number(value)) for value in values)


def _numbered(rows: Iterable[Iterable[float]]) -> list[str]:
    return [_row([number, *row]) for number, row in enumerate(rows, start=1)]


def _column(values: Iterable[float]) -> list[str]:
    return _numbered([value] for value in values)
