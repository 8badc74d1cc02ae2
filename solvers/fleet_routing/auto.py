"""The engine and the parameters that measured best for each kind of instance."""

import numpy as np

from skerry.datasets.fleet_routing import FleetInstance
from skerry.datasets.fleet_routing.loads import amount
from skerry.solvers.engines import Settings
from skerry.solvers.fleet_routing import tuned
from skerry.solvers.fleet_routing.network import build_network, has_prizes
from skerry.solvers.fleet_routing.space import counts_vehicles_first
from skerry.solvers.fleet_routing.tuned import is_plain


def auto(instance: FleetInstance) -> tuple[str, Settings]:
    """Annealing, which ignores migrants while it is hot.

    Early migration makes all chains converge on the same local optimum.
    """
    settings, network = {"listen_from": 0.6}, build_network(instance)
    if not (counts_vehicles_first(network) or has_prizes(network)):
        settings |= _reheating(instance)
    if counts_vehicles_first(network):
        settings |= _fewest_routes_first()
    elif has_prizes(network):
        settings |= {"start_temperature": 5.0, "end_temperature": 0.05}
    elif instance.has_windows:
        settings |= {"start_temperature": 3.0, "end_temperature": 0.05}
    elif is_plain(instance):
        settings |= _by_routes(instance)
    elif instance.backhauls:
        settings |= {"end_temperature": 0.02}
    return "annealing", settings


def _reheating(instance: FleetInstance) -> dict[str, float]:
    """Islands take each other's cheaper routes in any case, and random crossovers add nothing."""
    return {
        "reheat_from": tuned.REHEAT_FROM,
        "reheat_after": tuned.REHEAT_AFTER * len(instance.customers),
        "listen_from": 0.3,
        "crossings": 0,
    }


def _fewest_routes_first() -> dict[str, float]:
    """Islands tell each other at once of a plan with fewer routes.

    The search for it ignores the temperature. The cooling therefore starts so high that it has
    come down to `hot` when that search ends.
    """
    until, hot, cold = 0.7, 2.0, 0.05
    return {
        "fewest_routes_until": until,
        "start_temperature": hot * (hot / cold) ** (until / (1 - until)),
        "end_temperature": cold,
        "listen_from": 0.0,
        "crossings": 0,
    }


def _by_routes(instance: FleetInstance) -> dict[str, float]:
    demands = np.array([amount(customer.demand) for customer in instance.customers])
    capacity = amount(instance.vehicle_types[0].capacity)
    routes = max(1.0, demands.sum() / capacity)
    # Routes of more than 25 customers change their shape only at a higher temperature.
    factor = max(1.0, len(demands) / routes / 25)
    # Among few routes, a needless one is hard to remove later. With more, the limit measured worse.
    are_few = routes <= 16 and len(demands) < 1000
    # The fewest routes are within reach only where small demands can fill the gaps.
    packs_well = np.quantile(demands, 0.25) <= capacity / 8
    return {
        "start_temperature": min(1.3 * factor, 4.0),
        "end_temperature": min(0.035 * factor, 0.08),
        "fewest_routes_until": 0.25 if are_few and packs_well else 0.0,
    }
