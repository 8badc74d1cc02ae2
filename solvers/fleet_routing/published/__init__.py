"""The methods of Zare-Reisabadi, Mirmohammadi and Hejazi, and an exact solver."""

from collections.abc import Callable

from skerry.datasets.fleet_routing import FleetInstance
from skerry.datasets.fleet_routing.features import require_only
from skerry.solvers.fleet_routing.landscape import RoutingLandscape
from skerry.solvers.fleet_routing.network import require_fit
from skerry.solvers.fleet_routing.published.acs import AcsParameters, start_acs
from skerry.solvers.fleet_routing.published.exact import RoutesAndPartition, require_small
from skerry.solvers.fleet_routing.published.mip import FleetModel
from skerry.solvers.methods.exact import exact_solver
from skerry.solvers.methods.mip import mip_solver
from skerry.solvers.methods.published import published_solver, require_size


def _arc_limit(limit: int) -> Callable[[FleetInstance], None]:
    def require(instance: FleetInstance) -> None:
        require_only(instance, (), "this method")
        arcs = (len(instance.customers) + 1) ** 2 * len(instance.vehicle_types)
        require_size(arcs, limit, "arcs, counted for each vehicle type")
        require_fit(instance)

    return require


PUBLISHED = [
    published_solver(
        "acs",
        "Ant colony system with four local searches, as published",
        AcsParameters,
        start_acs,
        _arc_limit(40_000_000),
    ),
    mip_solver(RoutingLandscape, FleetModel, _arc_limit(100_000)),
    exact_solver(
        "Best route for every set, then set partitioning",
        RoutesAndPartition,
        require_small,
        excess=lambda instance: len(instance.customers) - 12,
    ),
]
