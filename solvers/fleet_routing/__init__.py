"""Solvers for fleet-routing."""

import math

import numpy as np

from skerry.datasets.fleet_routing import FleetInstance
from skerry.solvers.engines import Settings, engine_solvers
from skerry.solvers.fleet_routing.landscape import RoutingLandscape, is_plain
from skerry.solvers.fleet_routing.network import require_few_permits
from skerry.solvers.fleet_routing.published import PUBLISHED

_MOST_HELD = 1000
_DEFAULTS: dict[str, Settings] = {
    "annealing": {"start_temperature": 1.3, "end_temperature": 0.035, "crossings": 10},
    "colony": {"start_temperature": 1.9, "end_temperature": 0.003, "effort": 5.4, "ants": 2}
    | {"beta": 2.5, "rho": 0.012, "q0": 0.7, "rebuild": 17},
    "genetic": {"start_temperature": 1.15, "end_temperature": 0.0045, "effort": 1.8}
    | {"population": 4, "children": 3},
}


def _auto(instance: FleetInstance) -> tuple[str, Settings]:
    """Hot chains that follow each other end in one valley, picked by chance."""
    settings = {"listen_from": 0.6}
    if instance.has_windows:
        settings |= {"start_temperature": 3.0, "end_temperature": 0.05}
    elif is_plain(instance):
        settings |= _by_route_length(instance)
    return "annealing", settings


def _by_route_length(instance: FleetInstance) -> dict[str, float]:
    """Long routes change shape only when hot, and are hard to get rid of once they exist."""
    demands = np.array([customer.demand for customer in instance.customers])
    capacity = instance.vehicle_types[0].capacity
    root = math.sqrt(len(demands) / max(1.0, demands.sum() / capacity))
    # The fewest routes are within reach only where small demands can fill the gaps.
    packs_well = len(demands) < _MOST_HELD and np.quantile(demands, 0.25) <= capacity / 8
    return {
        "start_temperature": min(max(0.5 * root, 1.3), 4.0),
        "end_temperature": min(max(0.01 * root, 0.035), 0.08),
        "fewest_routes_until": 0.25 if packs_well else 0.0,
    }


SOLVERS = [
    *engine_solvers(RoutingLandscape, _DEFAULTS, _auto, require_fit=require_few_permits),
    *PUBLISHED,
]
