"""How the search numbers an instance's nodes.

Node 0 is where the first vehicle type starts, and the customers follow it. Behind them come the
other terminals. A terminal is a depot together with the hours in which some type may use it, so
several depots, shifts and open routes all differ only in a route's first and last node.
"""

from typing import NamedTuple

import numpy as np

from skerry.datasets.fleet_routing import FleetInstance
from skerry.datasets.fleet_routing.records import Customer
from skerry.solvers.compiling import Ints
from skerry.solvers.shared.arrays import frozen
from skerry.solvers.shared.distances import spatial_order


class Terminal(NamedTuple):
    # None is the end of an open route, which is no way from anywhere.
    depot: int | None
    hours: tuple[float, float]


class Nodes(NamedTuple):
    # What the instance calls the customer at each node, after a 0 for node 0.
    numbers: Ints
    # The node of each customer's number.
    node_of: Ints
    # The customers, from node 1 on.
    customers: list[Customer]
    terminals: dict[int, Terminal]
    # Each node's row in the instance's matrices and coordinates.
    places: Ints
    # Each vehicle type's first and last node.
    ends: list[tuple[int, int]]

    @property
    def open_ends(self) -> list[int]:
        return [node for node, terminal in self.terminals.items() if terminal.depot is None]


def number_nodes(instance: FleetInstance) -> Nodes:
    order, depots = spatial_order(instance), instance.depot_count
    places = order[order >= depots]
    nodes: dict[Terminal, int] = {}

    def node_of(terminal: Terminal) -> int:
        return nodes.setdefault(terminal, len(places) + len(nodes) if nodes else 0)

    ends = [
        (
            node_of(Terminal(each.start_depot, instance.depot_hours(each, each.start_depot))),
            node_of(Terminal(each.end_depot, instance.depot_hours(each, each.end_depot))),
        )
        for each in instance.vehicle_types
    ]
    first, *others = (terminal.depot or 0 for terminal in nodes)
    numbers = frozen(np.insert(places - depots + 1, 0, 0))
    return Nodes(
        numbers=numbers,
        node_of=numbers.argsort(),
        customers=[instance.customers[place - depots] for place in places],
        terminals={node: terminal for terminal, node in nodes.items()},
        places=np.array([first, *places, *others]),
        ends=ends,
    )
