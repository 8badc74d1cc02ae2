"""Checks that the parts of an instance fit each other."""

from skerry.datasets.errors import InputError, located, unknown
from skerry.datasets.fleet_routing.loads import UNNAMED, Load, is_empty
from skerry.datasets.fleet_routing.records import FleetData


def require_consistent(instance: FleetData) -> None:
    """Raise InputError, with the place, if a number or a name refers to nothing."""
    _require_nodes(instance)
    _check_depots(instance)
    _check_capacities(instance)
    _check_customers(instance)
    _check_shipments(instance)


def _require_nodes(instance: FleetData) -> None:
    depots, customers = instance.depot_count, len(instance.customers)
    for key in ("coordinates", "distance", "duration", "map_positions"):
        nodes = getattr(instance, key)
        if nodes is not None and len(nodes) != depots + customers:
            raise InputError(
                f"{key}: found {len(nodes)} nodes, but "
                f"{'the depot' if depots == 1 else f'{depots} depots'} and {customers} customers "
                f"make {depots + customers}"
            )


def _require_among(place: str, kind: str, number: int, existing: range) -> None:
    if number not in existing:
        raise InputError(
            f"{place}: there is no {kind} {number}; they run from {existing[0]} to {existing[-1]}"
        )


def _check_depots(instance: FleetData) -> None:
    if instance.depots and instance.depot_window:
        raise InputError("depot_window: give each of the `depots` its own `window` instead")
    for index, vehicle in enumerate(instance.vehicle_types):
        for key, depot in (("start", vehicle.start_depot), ("end", vehicle.end_depot)):
            if depot is None:
                continue
            place = f"vehicle_types[{index}]"
            _require_among(f"{place}.{key}", "depot", depot, range(instance.depot_count))
            earliest, latest = instance.depot_hours(vehicle, depot)
            if latest < earliest:
                raise InputError(f"{place}.shift: its {key} depot is closed for the whole shift")


def _check_capacities(instance: FleetData) -> None:
    for index, vehicle in enumerate(instance.vehicle_types):
        names = sorted(vehicle.capacity) if isinstance(vehicle.capacity, dict) else [UNNAMED]
        if not names:
            raise InputError(f"vehicle_types[{index}].capacity: name at least one dimension")
        if names != instance.dimensions:
            raise InputError(
                f"vehicle_types[{index}].capacity: it has {_listed(names)}, but the first type has "
                f"{_listed(instance.dimensions)}; give every type the same dimensions"
            )


def _listed(dimensions: list[str]) -> str:
    return "one number" if dimensions == [UNNAMED] else " and ".join(dimensions)


def _check_load(place: str, load: Load | None, dimensions: list[str]) -> None:
    if isinstance(load, dict) == (dimensions == [UNNAMED]) and not is_empty(load):
        raise InputError(f"{place}: the capacities have {_listed(dimensions)}; give it likewise")
    for name in load if isinstance(load, dict) and not is_empty(load) else ():
        if name not in dimensions:
            with located(place):
                raise unknown("dimension", name, dimensions)


def _check_customers(instance: FleetData) -> None:
    types, dimensions = range(len(instance.vehicle_types)), instance.dimensions
    for index, customer in enumerate(instance.customers):
        place = f"customers[{index}]"
        for vehicle_type in customer.allowed_types or ():
            _require_among(f"{place}.allowed_types", "vehicle type", vehicle_type, types)
        _check_load(f"{place}.demand", customer.demand, dimensions)
        _check_load(f"{place}.pickup", customer.pickup, dimensions)
        if instance.backhauls and customer.has_pickup and not is_empty(customer.demand):
            raise InputError(
                f"{place}: with backhauls, a customer has a demand or a pickup, and not both"
            )


def _check_shipments(instance: FleetData) -> None:
    numbers, taken = range(1, len(instance.customers) + 1), set[int]()
    for index, shipment in enumerate(instance.shipments or ()):
        _check_load(f"shipments[{index}].load", shipment.load, instance.dimensions)
        for key, number in (("pickup", shipment.pickup), ("delivery", shipment.delivery)):
            place = f"shipments[{index}].{key}"
            _require_among(place, "customer", number, numbers)
            customer, label = instance.customers[number - 1], instance.customer_label(number)
            if number in taken:
                raise InputError(
                    f"{place}: {label} is a stop of a shipment already; list a place once for "
                    "each stop that is made there"
                )
            if customer.prize is not None:
                raise InputError(f"{place}: {label} has a prize; give it to the shipment instead")
            if instance.backhauls and customer.has_pickup:
                raise InputError(f"{place}: {label} is a backhaul, so it cannot be in a shipment")
            taken.add(number)
