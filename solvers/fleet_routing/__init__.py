"""Solvers for fleet-routing."""

from skerry.datasets.fleet_routing import FleetInstance
from skerry.solvers.engines import Settings, engine_solvers
from skerry.solvers.fleet_routing.landscape import RoutingLandscape
from skerry.solvers.fleet_routing.network import require_few_permits
from skerry.solvers.fleet_routing.published import PUBLISHED

_DEFAULTS: dict[str, Settings] = {
    "annealing": {"start_temperature": 1.3, "end_temperature": 0.035, "crossings": 10},
    "colony": {"start_temperature": 1.9, "end_temperature": 0.003, "effort": 5.4, "ants": 2}
    | {"beta": 2.5, "rho": 0.012, "q0": 0.7, "rebuild": 17},
    "genetic": {"start_temperature": 1.15, "end_temperature": 0.0045, "effort": 1.8}
    | {"population": 4, "children": 3},
}


def _auto(_: FleetInstance) -> tuple[str, Settings]:
    """Hot chains that follow each other end in one valley, picked by chance."""
    return "annealing", {"listen_from": 0.6}


SOLVERS = [
    *engine_solvers(RoutingLandscape, _DEFAULTS, _auto, require_fit=require_few_permits),
    *PUBLISHED,
]
