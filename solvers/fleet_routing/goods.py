"""An instance's loads as arrays, with a column for each dimension."""

from typing import NamedTuple

import numpy as np

from skerry.datasets.fleet_routing import FleetInstance
from skerry.datasets.fleet_routing.loads import Load, amount
from skerry.solvers.compiling import Floats, Table
from skerry.solvers.fleet_routing.nodes import Nodes
from skerry.solvers.shared.arrays import frozen, record_type
from skerry.solvers.shared.penalties import with_slack

# What a stop gets from the depot, what it sends there, and how it changes the vehicle's load.
_AMOUNTS = record_type(delivered=float, collected=float, change=float)


class Goods(NamedTuple):
    """The tightest dimension comes first. Its deliveries are what the plain search calls load."""

    # A row for each node, and a row for each vehicle type.
    amounts: Table
    capacities: Floats
    # An overload is multiplied by its dimension's scale, so that one penalty suits them all.
    scales: Floats


def goods_of(instance: FleetInstance, nodes: Nodes) -> Goods:
    def columns(loads: list[Load | None]) -> Floats:
        return np.array([[amount(load, name) for load in loads] for name in instance.dimensions]).T

    amounts = np.zeros((len(nodes.places), len(instance.dimensions)), _AMOUNTS)
    served = amounts[1 : len(nodes.numbers)]
    served["delivered"] = columns([each.demand for each in nodes.customers])
    served["collected"] = columns([each.pickup for each in nodes.customers])
    amounts["change"] = amounts["collected"] - amounts["delivered"]
    if instance.shipments:
        node_of, loads = nodes.node_of, columns([x.load for x in instance.shipments])
        amounts["change"][node_of[[each.pickup for each in instance.shipments]]] += loads
        amounts["change"][node_of[[each.delivery for each in instance.shipments]]] -= loads

    capacities = np.vectorize(with_slack)(columns([x.capacity for x in instance.vehicle_types]))
    totals = _sizes(amounts).sum(axis=0)
    order = np.argsort(-totals / capacities.mean(axis=0), kind="stable")
    totals[totals == 0] = 1.0
    return Goods(
        frozen(amounts.take(order, axis=1)),
        frozen(capacities.take(order, axis=1)),
        frozen(totals[order[0]] / totals[order]),
    )


def _sizes(amounts: Table) -> Floats:
    at_depot = np.maximum(amounts["delivered"], amounts["collected"])
    return np.asarray(np.maximum(at_depot, np.abs(amounts["change"])))


def bulk_of(goods: Goods) -> Floats:
    """How much room each node takes in a vehicle, in its bulkiest dimension."""
    return np.asarray((_sizes(goods.amounts) * goods.scales).max(axis=1))
