"""Solvers for fleet-routing."""

import numpy as np

from skerry.datasets.fleet_routing import FleetInstance
from skerry.solvers.engines import Settings, engine_solvers
from skerry.solvers.fleet_routing.landscape import RoutingLandscape, is_plain
from skerry.solvers.fleet_routing.network import require_few_permits
from skerry.solvers.fleet_routing.published import PUBLISHED

_FEW_ROUTES = 16
# In customers.
_LONG_ROUTE, _MOST_HELD = 25, 1000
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
        settings |= _by_routes(instance)
    return "annealing", settings


def _by_routes(instance: FleetInstance) -> dict[str, float]:
    """Very long routes change shape only when hot. Among few, a needless one is hard to lose."""
    demands = np.array([customer.demand for customer in instance.customers])
    capacity = instance.vehicle_types[0].capacity
    routes = max(1.0, demands.sum() / capacity)
    heat = max(1.0, len(demands) / routes / _LONG_ROUTE)
    are_few = routes <= _FEW_ROUTES and len(demands) < _MOST_HELD
    # The fewest routes are within reach only where small demands can fill the gaps.
    packs_well = np.quantile(demands, 0.25) <= capacity / 8
    return {
        "start_temperature": min(1.3 * heat, 4.0),
        "end_temperature": min(0.035 * heat, 0.08),
        "fewest_routes_until": 0.25 if are_few and packs_well else 0.0,
    }


SOLVERS = [
    *engine_solvers(RoutingLandscape, _DEFAULTS, _auto, require_fit=require_few_permits),
    *PUBLISHED,
]
