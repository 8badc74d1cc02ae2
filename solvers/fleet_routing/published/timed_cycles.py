"""The shortest route through each set of customers that keeps to their windows.

A label stands for a path from the depot. Left at time t, the path ends at max(t + busy, finish),
for any t up to its `latest_departure`; `busy` is travel and service. Among paths through the same
customers, `busy` grows with the length alone. So a path is needless if another to the same last
customer is no longer, finishes no later, and may leave as late.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skerry.datasets.fleet_routing import Customer, VehicleType
from skerry.solvers.compiling import Floats, Ints, Table, compiled, kernel
from skerry.solvers.methods.exact import chunks
from skerry.solvers.methods.subsets import subset_sums
from skerry.solvers.shared.arrays import fixed_table, ints, record_type
from skerry.solvers.shared.penalties import with_slack

# `deadline` is `latest` with room for rounding error.
_NODE = record_type(earliest=float, latest=float, deadline=float, service=float)
_LABEL = record_type(length=float, finish=float, latest_departure=float, node=int, parent=int)


class _Tables(NamedTuple):
    distance: Floats
    nodes: Table
    speed: float
    max_duration: float
    # For each set: whether the vehicle may carry it, its service time, and its best route.
    fits: NDArray[np.bool_]
    service: Floats
    lengths: Floats
    last_label: Ints
    # A set's labels run from its entry here to the next one.
    first_label: Ints


@kernel
def _extend(tables: _Tables, labels: Table, parent: int, node: int, rest: int, slot: int) -> bool:
    """Write the path that goes on to this node into the slot, and say whether it is in time."""
    path, stop, new = labels[parent], tables.nodes[node], labels[slot]
    leg = tables.distance[path.node, node]
    start = max(path.finish + leg / tables.speed, stop.earliest)
    new.node, new.parent = node, parent
    new.length, new.finish = path.length + leg, start + stop.service
    busy = new.length / tables.speed + tables.service[rest]
    new.latest_departure = min(path.latest_departure, max(stop.latest, start) - busy)
    duration = max(busy + stop.service, new.finish - new.latest_departure)
    return bool(start <= stop.deadline and duration <= tables.max_duration)


@kernel
def _dominates(tables: _Tables, labels: Table, one: int, other: int) -> bool:
    a, b = labels[one], labels[other]
    leaves_as_late = tables.max_duration == np.inf or a.latest_departure >= b.latest_departure
    return bool(a.length <= b.length and a.finish <= b.finish and leaves_as_late)


@kernel
def _admit(tables: _Tables, labels: Table, first: int, new: int) -> int:
    """Add the new label to its rivals, which lie just before it. Returns where they now end."""
    for rival in range(first, new):
        if _dominates(tables, labels, rival, new):
            return new
    end = first
    for label in range(first, new + 1):
        if label == new or not _dominates(tables, labels, new, label):
            labels[end] = labels[label]
            end += 1
    return end


def _label_sets(tables: _Tables, labels: Table, first: int, end: int) -> int:
    """Returns the first set that is not done, which is `end` unless the labels ran out of room."""
    for mask in range(first, end):
        used = tables.first_label[mask]
        for node in range(1, len(tables.nodes) if tables.fits[mask] else 0):
            rest, rivals = mask ^ (1 << (node - 1)), used
            if rest > mask:
                continue
            for parent in range(tables.first_label[rest], tables.first_label[rest + 1]):
                if used + 1 >= len(labels):
                    return mask
                if _extend(tables, labels, parent, node, rest, used):
                    used = _admit(tables, labels, rivals, used)
        tables.first_label[mask + 1] = used
        for label in range(tables.first_label[mask], used):
            returns = _extend(tables, labels, label, 0, mask, used)
            if returns and labels[used].length < tables.lengths[mask]:
                tables.lengths[mask], tables.last_label[mask] = labels[used].length, label
    return end


def _nodes(depot_window: tuple[float, float] | None, customers: Sequence[Customer]) -> Table:
    stops = [(depot_window, 0.0), *((each.window, each.service_time) for each in customers)]
    windows = ((*(window or (0.0, np.inf)), service) for window, service in stops)
    return fixed_table(
        ((earliest, latest, with_slack(latest), service) for earliest, latest, service in windows),
        _NODE,
    )


class TimedCycles:
    """For one vehicle type. A set that it cannot serve has an infinite length."""

    def __init__(
        self,
        distance: Floats,
        depot_window: tuple[float, float] | None,
        customers: Sequence[Customer],
        vehicle: VehicleType,
    ) -> None:
        nodes, sets = _nodes(depot_window, customers), 1 << len(customers)
        self.lengths = np.full(sets, np.inf)
        self._tables = _Tables(
            distance,
            nodes,
            float(vehicle.speed),
            with_slack(vehicle.max_duration),
            fits=np.ones(sets, dtype=np.bool_),
            service=subset_sums(nodes["service"][1:]),
            lengths=self.lengths,
            last_label=ints(sets),
            first_label=ints(sets + 1),
        )
        self._label_sets = compiled(_label_sets, self._tables, np.zeros(1, dtype=_LABEL), 0, 0)
        # Each set's best route, backwards, and filled up with zeros.
        self._stops = np.zeros((sets, len(customers)), dtype=np.int8)

    def compute(self, fits: NDArray[np.bool_]) -> Iterator[None]:
        """Only sets that fit are tried, so every part of such a set must fit too."""
        tables, labels = self._tables, np.zeros(64, dtype=_LABEL)
        tables.fits[:] = fits
        # Label 0 is the empty path, which is its own parent.
        labels[0] = (0.0, tables.nodes["earliest"][0], tables.nodes["latest"][0], 0, 0)
        tables.first_label[1] = 1
        for first, end in chunks(1, len(fits), 256):
            while (first := self._label_sets(tables, labels, first, end)) < end:
                labels.resize(len(labels) * 3 // 2, refcheck=False)
            yield
        path = tables.last_label
        for column in self._stops.T:
            column[:], path = labels["node"][path], labels["parent"][path]

    def cycle(self, mask: int) -> list[int]:
        return [stop for stop in self._stops[mask, ::-1].tolist() if stop]
