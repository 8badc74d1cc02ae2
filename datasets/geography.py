"""Instances whose nodes lie on a map or in a distance matrix."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import model_validator

from skerry.datasets.errors import InputError
from skerry.datasets.limits import MOST_MATRIX_ROWS, require_at_most
from skerry.datasets.problem import Instance, Reading, ReadOptions
from skerry.datasets.schema import Matrix, Number, in_known_case

Rounding = Literal["exact", "nearest", "dimacs"]
_EARTH_KILOMETRES = 6371.0


class MapOptions(ReadOptions):
    """The reader options of a problem with distances."""

    rounding: Rounding | None = None

    def read_document(self, instance_type: type[Instance], document: dict[str, Any]) -> Reading:
        if self.rounding:
            document = in_known_case(document, ["rounding"]) | {"rounding": self.rounding}
        return super().read_document(instance_type, document)


class MappedInstance(Instance):
    """Node 0 is the depot."""

    coordinates: list[tuple[Number, Number]] | None = None
    distance: Matrix | None = None
    rounding: Rounding = "exact"
    # Where to draw the nodes of a matrix. No cost depends on it.
    map_positions: list[tuple[Number, Number]] | None = None

    unhashed: ClassVar[set[str]] = {"name", "map_positions"}

    @model_validator(mode="after")
    def _one_geography(self) -> Self:
        if (self.coordinates is None) == (self.distance is None):
            raise InputError("give either coordinates or distance, and not both")
        return self

    def require_nodes(self, customers: int) -> None:
        for key in ("coordinates", "distance", "map_positions"):
            if (nodes := getattr(self, key)) is not None:
                require_node_count(key, len(nodes), customers, "customers")

    def leg(self, origin: int, destination: int) -> float:
        if origin == destination:
            return 0.0
        if self.distance is not None:
            length = float(self.distance[origin, destination])
        else:
            assert self.coordinates is not None
            (x, y), (to_x, to_y) = self.coordinates[origin], self.coordinates[destination]
            length = math.sqrt((x - to_x) * (x - to_x) + (y - to_y) * (y - to_y))
        if self.rounding == "dimacs":
            return math.floor(10 * length) / 10
        return float(math.floor(length + 0.5)) if self.rounding == "nearest" else length

    def round_trip(self, stops: Sequence[int]) -> float:
        """The distance from the depot, through the stops and back."""
        return math.fsum(self.leg(*pair) for pair in pairwise([0, *stops, 0]))

    def conventions(self) -> dict[str, str]:
        return {"rounding": self.rounding}


def require_node_count(key: str, found: int, count: int, kind: str) -> None:
    """Raise InputError unless the field `key` has a node for the depot and `count` others."""
    if found != count + 1:
        raise InputError(
            f"{key}: found {found} nodes, but the depot and {count} {kind} make {count + 1}"
        )


def rounded(lengths: NDArray[np.float64], rounding: Rounding) -> NDArray[np.float64]:
    """Many lengths at once, each as `MappedInstance.leg` rounds it."""
    if rounding == "dimacs":
        return np.floor(10 * lengths) / 10
    return np.floor(lengths + 0.5) if rounding == "nearest" else lengths


def great_circle_kilometres(points: Sequence[tuple[float, float]]) -> NDArray[np.float64]:
    """The distances between pairs of latitude and longitude, by the haversine formula."""
    require_at_most(MOST_MATRIX_ROWS, len(points), "places for a matrix of great-circle distances")
    latitude, longitude = np.radians(np.array(points, dtype=np.float64)).T
    matrix, widths = np.empty((len(points), len(points))), np.cos(latitude)
    for node, row in enumerate(matrix):
        north = np.sin(np.abs(latitude - latitude[node]) / 2)
        east = np.sin(np.abs(longitude - longitude[node]) / 2)
        haversine = np.minimum(1, north**2 + widths * widths[node] * east**2)
        # Machines differ in the last digit of a sine, and an instance's id should not.
        row[:] = np.round(2 * _EARTH_KILOMETRES * np.arcsin(np.sqrt(haversine)), 8)
    return matrix


def north_up(points: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
    """Pairs of latitude and longitude as kilometres east and north of the first, for a map."""
    latitude, longitude = np.radians(np.array(points, dtype=np.float64)).T
    # The shorter way round, for places on both sides of the 180th meridian.
    turn = (longitude - longitude[0] + np.pi) % (2 * np.pi) - np.pi
    offsets = np.column_stack([turn * np.cos(latitude.mean()), latitude - latitude[0]])
    return [(east, north) for east, north in np.round(_EARTH_KILOMETRES * offsets, 4).tolist()]


def shortest_from_depot(
    nodes: int, legs_from: Callable[[int], NDArray[np.float64]], depot: int = 0
) -> NDArray[np.float64]:
    """Dijkstra's distances from the depot, a row at a time, so that no matrix need be held."""
    shortest = np.full(nodes, np.inf)
    shortest[depot] = 0
    settled = np.zeros(nodes, dtype=bool)
    for _ in range(nodes):
        node = int(np.argmin(np.where(settled, np.inf, shortest)))
        settled[node] = True
        np.minimum(shortest, shortest[node] + legs_from(node), out=shortest)
    return shortest
