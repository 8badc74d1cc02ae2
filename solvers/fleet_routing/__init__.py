"""Solvers for fleet-routing."""

from dataclasses import replace

from skerry.datasets.fleet_routing import FleetInstance
from skerry.solvers.engines import engine_solvers, with_auto
from skerry.solvers.engines.annealing import Annealing, AnnealingParameters
from skerry.solvers.engines.landscape import as_landscape
from skerry.solvers.fleet_routing import tuned
from skerry.solvers.fleet_routing.auto import auto
from skerry.solvers.fleet_routing.landscape import RoutingLandscape
from skerry.solvers.fleet_routing.network import require_fit
from skerry.solvers.fleet_routing.published import PUBLISHED
from skerry.solvers.parameters import parameter


class RoutingAnnealingParameters(AnnealingParameters):
    fewest_routes_until: float = parameter(
        0.0, "share of the budget for which the search keeps to the fewest routes", ge=0, le=1
    )


def _start_annealing(
    instance: FleetInstance, parameters: RoutingAnnealingParameters, seed: int
) -> Annealing:
    landscape = RoutingLandscape(instance, parameters.fewest_routes_until)
    return Annealing(as_landscape(landscape), parameters, seed)


_, _colony, _genetic, _annealing = engine_solvers(
    RoutingLandscape, tuned.DEFAULTS, require_fit=require_fit
)
_annealing = replace(_annealing, parameters=RoutingAnnealingParameters, start=_start_annealing)
SOLVERS = [*with_auto([_colony, _genetic, _annealing], auto), *PUBLISHED]
