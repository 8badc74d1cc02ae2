"""The arrays of what an instance has beyond one depot, one load and one matrix.

A plain instance has None in their place. A kernel that takes them as an argument and tests them
for None compiles to its plain branch alone, so plain instances do not pay for them.
"""

from typing import NamedTuple

import numpy as np

from skerry.datasets.fleet_routing import FleetInstance
from skerry.solvers.compiling import Floats, Table
from skerry.solvers.fleet_routing.goods import Goods
from skerry.solvers.fleet_routing.nodes import Nodes
from skerry.solvers.fleet_routing.roads import Matrices, Rates
from skerry.solvers.shared.arrays import fixed_table, frozen, record_type
from skerry.solvers.shared.penalties import with_slack

# A shipment's pickup names its `delivery`, and its delivery names its `pickup`; otherwise these are
# 0. The pickup stands for the whole shipment, so a delivery has no prize and is not required.
_ROLE = record_type(prize=float, is_required=int, pickup=int, delivery=int, is_backhaul=int)
_ROAD_TERMS = record_type(distance_surcharge=float, duration_surcharge=float, max_distance=float)


class Features(NamedTuple):
    # A row for each node.
    roles: Table
    goods: Goods
    # How many dimensions must be followed. It is 0 where the plain load is all there is.
    dimensions: int
    distance: Floats
    duration: Floats
    # A row for each vehicle type.
    road_terms: Table
    # Going too far is penalised as lateness, at this much time for a unit of distance.
    time_a_distance: float
    # Some type has a surcharge or a max_distance.
    has_road_terms: bool
    # Whether a route's limits or surcharge depend on the order of its stops, windows aside.
    depends_on_order: bool
    has_backhauls: bool
    has_shipments: bool
    has_prizes: bool
    mean_prize: float


def features_for(
    instance: FleetInstance, nodes: Nodes, goods: Goods, rates: Rates, matrices: Matrices
) -> Features:
    road_terms = fixed_table(
        (
            (*surcharges, with_slack(vehicle.max_distance))
            for surcharges, vehicle in zip(rates.surcharges, instance.vehicle_types, strict=True)
        ),
        _ROAD_TERMS,
    )
    has_road_terms = bool(rates.surcharges.any() or np.isfinite(road_terms["max_distance"]).any())
    collects, ships = bool(goods.amounts["collected"].any()), bool(instance.shipments)
    dimensions, prizes = len(goods.scales), instance.prizes()
    return Features(
        _roles(instance, nodes, prizes),
        goods,
        dimensions if collects or ships or dimensions > 1 else 0,
        matrices.distance,
        matrices.duration,
        road_terms,
        time_a_distance=float((matrices.duration.sum() or 1.0) / (matrices.distance.sum() or 1.0)),
        has_road_terms=has_road_terms,
        depends_on_order=has_road_terms or ships or (collects and not instance.backhauls),
        has_backhauls=bool(instance.backhauls),
        has_shipments=ships,
        has_prizes=bool(prizes),
        mean_prize=sum(prizes.values()) / (len(prizes) or 1),
    )


def _roles(instance: FleetInstance, nodes: Nodes, prizes: dict[int, float]) -> Table:
    roles, node_of = np.zeros(len(nodes.places), _ROLE), nodes.node_of
    for number, customer in enumerate(instance.customers, start=1):
        role = roles[node_of[number]]
        role["prize"], role["is_required"] = prizes.get(number, 0.0), number not in prizes
        role["is_backhaul"] = bool(instance.backhauls) and customer.has_pickup
    for shipment in instance.shipments or ():
        pickup, delivery = node_of[shipment.pickup], node_of[shipment.delivery]
        roles["delivery"][pickup], roles["pickup"][delivery] = delivery, pickup
        roles["is_required"][delivery] = False
    return frozen(roles)
