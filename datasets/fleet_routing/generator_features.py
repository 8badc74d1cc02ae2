"""What the generator can add to an instance's document. Each step leaves it with a solution."""

from typing import Any

import numpy as np
from numpy.random import Generator

from skerry.datasets.limits import MOST_MATRIX_ROWS, require_at_most

Document = dict[str, Any]
# Two customers, counted from 1, that one vehicle can serve in this order.
Pair = tuple[int, int]

SHIFTS = ((0, 240), (240, 480))
_VOLUME_PER_CAPACITY = 0.15
_DETOURS = (1.1, 1.4)
# Above the largest detour, so that no leg takes longer than its straight line does at speed 1.
_ROAD_SPEEDS = (1.5, 2.0)
_DISTANCE_COST = 0.25


def add_shipments(document: Document, pairs: list[Pair]) -> None:
    customers = document["customers"]
    document["shipments"] = [
        {"pickup": pickup, "delivery": delivery, "load": customers[pickup - 1]["demand"]}
        for pickup, delivery in pairs
    ]
    for pickup, delivery in pairs:
        customers[pickup - 1]["demand"] = customers[delivery - 1]["demand"] = 0


def add_backhauls(document: Document, pairs: list[Pair]) -> None:
    """The second of each pair hands its goods over, so there is a delivery to precede it."""
    document["backhauls"] = True
    for _, number in pairs:
        customer = document["customers"][number - 1]
        customer |= {"demand": 0, "pickup": customer["demand"]}


def add_pickups(document: Document, rng: Generator) -> None:
    for customer in _some(_single_stops(document), 1 / 3, rng):
        customer["pickup"] = int(rng.integers(1, 40, endpoint=True))


def add_prizes(document: Document, share: float, rng: Generator) -> None:
    """The prizes lie around what a stop adds to a route's cost, so that some are not worth it."""
    for each in _some([*_single_stops(document), *document.get("shipments", ())], share, rng):
        each["prize"] = int(rng.integers(5, 40, endpoint=True)) * (2 if "load" in each else 1)


def _single_stops(document: Document) -> list[Document]:
    shipments = document.get("shipments", ())
    paired = {each[key] for each in shipments for key in ("pickup", "delivery")}
    return [each for number, each in enumerate(document["customers"], 1) if number not in paired]


def _some(records: list[Document], share: float, rng: Generator) -> list[Document]:
    return [records[at] for at in rng.permutation(len(records))[: round(share * len(records))]]


def add_volumes(document: Document, rng: Generator) -> None:
    """Each load becomes a weight, and gets a volume that does not depend on it."""
    for vehicle in document["vehicle_types"]:
        weight = vehicle["capacity"]
        vehicle["capacity"] = {"weight": weight, "volume": round(_VOLUME_PER_CAPACITY * weight)}
    places = [(each, key) for each in document["customers"] for key in ("demand", "pickup")]
    for record, key in [*places, *((each, "load") for each in document.get("shipments", ()))]:
        if weight := record.get(key):
            record[key] = {"weight": weight, "volume": int(rng.integers(1, 5, endpoint=True))}


def add_depots(document: Document, count: int, rng: Generator) -> None:
    """The further depots lie anywhere in the customers' area, and have the same vehicle types."""
    first, *others = document["coordinates"]
    added = rng.uniform(np.min(others, axis=0), np.max(others, axis=0), size=(count - 1, 2))
    document["coordinates"] = [first, *np.round(added).tolist(), *others]
    document["depots"] = [{"window": document.pop("depot_window", None)}] * count
    _repeat_fleet(document, {f"at depot {depot}": {"start": depot} for depot in range(count)})


def add_shifts(document: Document) -> None:
    early, late = SHIFTS
    _repeat_fleet(document, {"on early shift": {"shift": early}, "on late shift": {"shift": late}})


def _repeat_fleet(document: Document, variants: dict[str, Document]) -> None:
    """Every vehicle type comes once in each variant, whose words are added to its name."""
    fleet = document["vehicle_types"]
    document["vehicle_types"] = [
        vehicle | fields | {"name": f"{vehicle['name']} {words}"}
        for words, fields in variants.items()
        for vehicle in fleet
    ]
    firsts = range(0, len(document["vehicle_types"]), len(fleet))
    for customer in document["customers"]:
        if allowed := customer["allowed_types"]:
            customer["allowed_types"] = [first + index for first in firsts for index in allowed]


def add_roads(document: Document, rng: Generator) -> None:
    """Each leg gets a detour and a speed of its own, in each direction."""
    x, y = np.array(document["coordinates"]).T
    require_at_most(MOST_MATRIX_ROWS, len(x), "nodes for road matrices")
    straight = np.sqrt((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2)
    distance = np.round(straight * rng.uniform(*_DETOURS, size=straight.shape), 2)
    duration = np.round(distance / rng.uniform(*_ROAD_SPEEDS, size=straight.shape), 2)
    document |= {"distance": distance, "duration": duration}
    for vehicle in document["vehicle_types"]:
        # A route that could keep its duration along straight lines can always keep this too.
        longest = round(_DETOURS[1] * vehicle["max_duration"])
        vehicle |= {"distance_cost": _DISTANCE_COST, "max_distance": longest}
