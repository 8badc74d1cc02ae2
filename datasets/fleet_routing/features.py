"""The optional features of an instance, by name, for solvers and formats that lack some."""

from collections.abc import Callable, Collection

from skerry.datasets.errors import InputError
from skerry.datasets.fleet_routing.loads import UNNAMED
from skerry.datasets.fleet_routing.records import FleetData

_FEATURES: dict[str, Callable[[FleetData], object]] = {
    "several depots": lambda data: data.depot_count > 1,
    "open routes": lambda data: any(each.end == "open" for each in data.vehicle_types),
    "shifts": lambda data: any(each.shift for each in data.vehicle_types),
    "a duration matrix": lambda data: data.duration is not None,
    "distance costs": lambda data: any(each.distance_cost for each in data.vehicle_types),
    "a max_distance": lambda data: any(
        each.max_distance is not None for each in data.vehicle_types
    ),
    "named loads": lambda data: data.dimensions != [UNNAMED],
    "pickups": lambda data: any(each.pickup and each.has_pickup for each in data.customers),
    "backhauls": lambda data: data.backhauls,
    "optional visits": lambda data: data.prizes(),
    "shipments": lambda data: data.shipments,
    "a margin": lambda data: data.margin,
}


def features_of(instance: FleetData) -> list[str]:
    """The names of the optional features that the instance uses."""
    return [name for name, is_used in _FEATURES.items() if is_used(instance)]


def require_only(instance: FleetData, taken: Collection[str], taker: str) -> None:
    """Raise InputError if the instance has a feature that is not `taken`, and name it."""
    if refused := [name for name in features_of(instance) if name not in taken]:
        raise InputError(f"the instance has {', '.join(refused)}, which {taker} cannot take")
