"""Writes an instance as VRPLIB, so that it reads back with the same costs and constraints."""

from collections.abc import Iterable

from skerry.datasets.errors import InputError
from skerry.datasets.fleet_routing.model import FleetInstance
from skerry.datasets.fleet_routing.records import ANY_TIME, VehicleType
from skerry.datasets.fleet_routing.vrplib_fleet import ALLOWED_CLIENTS, VEHICLE_FIELDS
from skerry.datasets.geography import rounded
from skerry.datasets.limits import MOST_VEHICLES, require_at_most
from skerry.datasets.schema import plain_number


def format_instance(instance: FleetInstance) -> str:
    if len({vehicle.max_duration is None for vehicle in instance.vehicle_types}) > 1:
        raise InputError(
            "VRPLIB cannot hold a max_duration for only some vehicles; use .json or .yaml"
        )
    nodes, is_mixed = len(instance.customers) + 1, len(instance.vehicle_types) > 1
    headers = {
        "NAME": " ".join((instance.name or "instance").split()),
        "TYPE": "HFVRP" if is_mixed else "CVRP",
        "DIMENSION": str(nodes),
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
    sections["DEMAND_SECTION"] = _column([0, *(each.demand for each in instance.customers)])
    if any(service_times := [each.service_time for each in instance.customers]):
        sections["SERVICE_TIME_SECTION"] = _column([0, *service_times])
    if instance.has_windows:
        headers["TYPE"] = "HFVRPTW" if is_mixed else "VRPTW"
        windows = [instance.depot_window, *(each.window for each in instance.customers)]
        sections["TIME_WINDOW_SECTION"] = _numbered(each or ANY_TIME for each in windows)
    if is_mixed:
        _list_vehicles(instance, headers, sections)
    else:
        headers |= _one_type(instance.vehicle_types[0], instance.has_windows)
    lines = [f"{key} : {value}" for key, value in headers.items()]
    lines += [line for name, rows in sections.items() for line in (name, *rows)]
    return "\n".join([*lines, "DEPOT_SECTION", "1", "-1", "EOF", ""])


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
    if any(customer.allowed_types is not None for customer in customers):
        clients = [
            [node for node, customer in enumerate(customers, start=2) if customer.allows(index)]
            for index in range(len(fleet))
        ]
        sections[ALLOWED_CLIENTS] = _numbered(clients[index] for index in types)


def _row(values: Iterable[float]) -> str:
    return " ".join(str(plain_number(value)) for value in values)


def _numbered(rows: Iterable[Iterable[float]]) -> list[str]:
    return [_row([number, *row]) for number, row in enumerate(rows, start=1)]


def _column(values: Iterable[float]) -> list[str]:
    return _numbered([value] for value in values)
