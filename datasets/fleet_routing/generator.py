"""Random instances: a city whose central zone only vehicles with a permit may serve."""

import math
from itertools import islice
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from skerry.datasets.errors import InputError, located
from skerry.datasets.fleet_routing import generator_features as features
from skerry.datasets.fleet_routing.generator_features import SHIFTS, Document, Pair
from skerry.datasets.fleet_routing.model import FleetInstance
from skerry.datasets.fleet_routing.reading import with_windows
from skerry.datasets.fleet_routing.solomon import parse_solomon
from skerry.datasets.limits import MOST_CUSTOMERS
from skerry.datasets.problem import Factors
from skerry.datasets.schema import RelativePath
from skerry.datasets.text import read_text

_SIDE = 70
_CLUSTER_SIZE = 10
_CLUSTER_SPREAD = 3.0
_CLUSTERED_SHARE = {"random": 0.0, "mixed": 0.5, "clustered": 1.0}
_VAN = {"capacity": 100, "speed": 1.25, "time_cost": 1, "max_duration": 230}
_TRUCK = {"capacity": 200, "speed": 1, "time_cost": 1.2, "max_duration": 230}
_FLEET = [
    {"name": "van", "fixed_cost": 40, **_VAN},
    {"name": "van with permit", "fixed_cost": 60, **_VAN},
    {"name": "truck", "fixed_cost": 60, **_TRUCK},
    {"name": "truck with permit", "fixed_cost": 90, **_TRUCK},
]
_PERMIT_TYPES = [1, 3]
_SERVICE_TIME = 10
# About twice a route's limit, so that it matters when a vehicle leaves.
_DAY = 480
_WINDOW_WIDTH = {"wide": 120, "tight": 30}
# Every stored row has these factors. It has the others only if they were set.
_FIRST_FACTORS = {"n", "layout", "zone_share", "base"}


class FleetFactors(Factors):
    n: int = Field(default=50, ge=1, le=MOST_CUSTOMERS, description="customers")
    layout: Literal["random", "clustered", "mixed"] = Field(
        default="random", description="where the customers lie on a 70 by 70 square"
    )
    zone_share: float = Field(
        default=0.15, ge=0, le=1, description="share of the area that needs a permit"
    )
    base: RelativePath | None = Field(
        default=None, description="a Solomon file that gives positions and demands"
    )
    windows: Literal["none", "wide", "tight"] = Field(
        default="none", description="time windows of 120 or of 30, in a day of 480"
    )
    depots: int = Field(default=1, ge=1, le=100, description="depots, each with every vehicle type")
    open_routes: bool = Field(default=False, description="routes end at their last customer")
    shifts: bool = Field(default=False, description="an early and a late shift of 240 each")
    roads: bool = Field(default=False, description="asymmetric matrices of distance and duration")
    volumes: bool = Field(default=False, description="loads have a volume beside their weight")
    pickups: Literal["none", "mixed", "backhauls"] = Field(
        default="none", description="a third of the customers have goods for the depot"
    )
    optional_share: float = Field(
        default=0, ge=0, le=1, description="share of the customers that have a prize"
    )
    shipment_share: float = Field(
        default=0, ge=0, le=1, description="share of the customers that are stops of shipments"
    )

    @model_validator(mode="after")
    def _one_source_of_positions(self) -> Self:
        if self.base is not None and self.layout != "random":
            raise InputError("give either layout or base, and not both")
        return self

    def to_document(self) -> dict[str, Any]:
        kept = _FIRST_FACTORS | self.model_fields_set
        return {name: value for name, value in super().to_document().items() if name in kept}


def generate(factors: FleetFactors, rng: np.random.Generator) -> FleetInstance:
    if factors.base is None:
        points = np.vstack([[_SIDE / 2, _SIDE / 2], _scatter(factors, rng)])
        demands = rng.integers(1, 40, size=factors.n, endpoint=True).astype(np.float64)
        corners = np.array([[0, 0], [_SIDE, _SIDE]], dtype=np.float64)
    else:
        points, demands, corners = _from_solomon(factors.base, factors.n)
    reach = math.sqrt(factors.zone_share) * (corners[1] - corners[0]) / 2
    in_zone = (np.abs(points[1:] - corners.mean(axis=0)) <= reach).all(axis=1) & reach.any()
    customers: list[dict[str, Any]] = [
        {
            "demand": demand,
            "service_time": _SERVICE_TIME,
            "allowed_types": _PERMIT_TYPES if zoned else None,
        }
        for demand, zoned in zip(demands.tolist(), in_zone, strict=True)
    ]
    fleet = [vehicle | {"end": "open" if factors.open_routes else None} for vehicle in _FLEET]
    document = {"coordinates": points.tolist(), "vehicle_types": fleet, "customers": customers}
    pairs = _pair_customers(document, factors, points, rng)
    if factors.windows != "none":
        windows = _draw_windows(points, pairs, factors, rng)
        document = with_windows(document, [(0, _DAY), *windows.tolist()])
    _add_features(document, factors, rng)
    return FleetInstance.parse(document)


def _pair_customers(
    document: Document, factors: FleetFactors, points: NDArray[np.float64], rng: np.random.Generator
) -> list[Pair]:
    """Add the features under which a customer cannot be served alone, and give the pairs."""
    if not factors.shipment_share and factors.pickups != "backhauls":
        return []
    order = (rng.permutation(factors.n) + 1).tolist()
    candidates = (
        pair
        for pair in zip(order[::2], order[1::2], strict=False)
        if sum(_travel(points[[0, *pair]], points[[*pair, 0]])) + 2 * _SERVICE_TIME
        <= _TRUCK["max_duration"]
    )
    shipments = list(islice(candidates, round(factors.shipment_share * factors.n / 2)))
    if shipments:
        features.add_shipments(document, shipments)
    if factors.pickups != "backhauls":
        return shipments
    backhauls = list(islice(candidates, round((factors.n - 2 * len(shipments)) / 3)))
    features.add_backhauls(document, backhauls)
    return shipments + backhauls


def _add_features(document: Document, factors: FleetFactors, rng: np.random.Generator) -> None:
    if factors.pickups == "mixed":
        features.add_pickups(document, rng)
    if factors.optional_share:
        features.add_prizes(document, factors.optional_share, rng)
    if factors.volumes:
        features.add_volumes(document, rng)
    if factors.depots > 1:
        features.add_depots(document, factors.depots, rng)
    if factors.shifts:
        features.add_shifts(document)
    if factors.roads:
        features.add_roads(document, rng)


def _travel(origins: NDArray[np.float64], goals: NDArray[np.float64]) -> NDArray[np.float64]:
    """The slowest vehicle's time for each leg, rounded up."""
    times: NDArray[np.float64] = np.linalg.norm(goals - origins, axis=1) / _TRUCK["speed"]
    return np.ceil(times)


def _draw_windows(
    points: NDArray[np.float64], pairs: list[Pair], factors: FleetFactors, rng: np.random.Generator
) -> NDArray[np.float64]:
    """Each window lies around a time at which a truck could serve the customer, or its pair."""
    first, second = np.array(pairs, dtype=np.int64).reshape(-1, 2).T - 1
    there = _travel(points[:1], points[1:])
    between = _SERVICE_TIME + _travel(points[first + 1], points[second + 1])
    rest_of_trip = _SERVICE_TIME + there
    rest_of_trip[first] = between + rest_of_trip[second]
    begins, ends = rng.choice(SHIFTS, size=factors.n).T if factors.shifts else np.array([0, _DAY])
    earliest = begins + there
    centres = np.round(rng.uniform(earliest, np.maximum(earliest, ends - rest_of_trip)))
    centres[second] = centres[first] + between
    width = _WINDOW_WIDTH[factors.windows]
    opening: NDArray[np.float64] = np.clip(centres - width / 2, 0, _DAY - width)
    return np.column_stack([opening, opening + width])


def _scatter(factors: FleetFactors, rng: np.random.Generator) -> NDArray[np.float64]:
    clustered = round(_CLUSTERED_SHARE[factors.layout] * factors.n)
    centres = rng.uniform(5, _SIDE - 5, size=(max(1, clustered // _CLUSTER_SIZE), 2))
    around = rng.normal(centres[rng.integers(len(centres), size=clustered)], _CLUSTER_SPREAD)
    anywhere = rng.integers(0, _SIDE, size=(factors.n - clustered, 2), endpoint=True)
    return np.vstack([np.clip(np.round(around), 0, _SIDE), anywhere])


def _from_solomon(path: Path, count: int) -> tuple[NDArray[np.float64], ...]:
    """The depot and first customers' positions, their demands, and the corners of the map."""
    with located(path):
        nodes = parse_solomon(read_text(path)).nodes
        if count >= len(nodes):
            raise InputError(f"the file has {len(nodes) - 1} customers, fewer than n = {count}")
    points = np.array([(node.x, node.y) for node in nodes])
    demands = np.array([node.demand for node in nodes[1 : count + 1]])
    return points[: count + 1], demands, np.array([points.min(axis=0), points.max(axis=0)])
