"""The generator's factors for the optional features of routing."""

from random import Random

import numpy as np
import pytest

from skerry.datasets import check, generate
from skerry.datasets.fleet_routing import FleetSolution, Route
from skerry.datasets.fleet_routing.features import features_of
from skerry.datasets.fleet_routing.generator import FleetFactors

LEVELS = {
    "windows": ["none", "wide", "tight"],
    "depots": [1, 3],
    "open_routes": [False, True],
    "shifts": [False, True],
    "roads": [False, True],
    "volumes": [False, True],
    "pickups": ["none", "mixed", "backhauls"],
    "optional_share": [0, 0.5],
    "shipment_share": [0, 0.4, 1],
}


def test_instances_and_rows_without_the_features_stay_as_they_were_stored():
    assert generate("fleet-routing", seed=1).digest() == "2446889ac4507af41931"
    timed = generate("fleet-routing", seed=1, windows="tight", layout="mixed")
    assert timed.digest() == "223588bff79cda99dc35"
    assert FleetFactors().to_document().keys().isdisjoint(LEVELS)
    assert FleetFactors(depots=1).to_document()["depots"] == 1


@pytest.mark.parametrize(
    ("factors", "features"),
    [
        ({"depots": 2}, ["several depots"]),
        ({"open_routes": True}, ["open routes"]),
        ({"shifts": True}, ["shifts"]),
        ({"roads": True}, ["a duration matrix", "distance costs", "a max_distance"]),
        ({"volumes": True}, ["named loads"]),
        ({"pickups": "mixed"}, ["pickups"]),
        ({"pickups": "backhauls"}, ["pickups", "backhauls"]),
        ({"optional_share": 0.2}, ["optional visits"]),
        ({"shipment_share": 0.2}, ["shipments"]),
    ],
)
def test_each_factor_adds_its_own_features(factors, features):
    assert features_of(generate("fleet-routing", **factors)) == features


@pytest.mark.parametrize("pickups", ["mixed", "backhauls"])
def test_the_shares_are_kept(pickups):
    instance = generate("fleet-routing", n=60, shipment_share=0.4, pickups=pickups)
    assert (len(instance.shipments), sum(each.has_pickup for each in instance.customers)) == (
        12,
        12,
    )
    assert len(generate("fleet-routing", n=60, optional_share=0.25).prizes()) == 15


def test_every_depot_and_shift_has_every_type_with_its_permit():
    instance = generate("fleet-routing", depots=3, shifts=True, roads=True)
    fleet = instance.vehicle_types
    assert len({(each.start, each.shift, each.fixed_cost, each.capacity) for each in fleet}) == 24
    permitted = [index for index, each in enumerate(fleet) if "permit" in each.name]
    assert {tuple(each.allowed_types or ()) for each in instance.customers} == {(), (*permitted,)}
    assert not np.array_equal(instance.duration, instance.duration.T)
    assert len(instance.map_positions) == 53


def route_for(instance, stops):
    for index in reversed(range(len(instance.vehicle_types))):
        route = Route(vehicle_type=index, customers=stops)
        faults = check(instance, FleetSolution(routes=[route])).violations
        if all(fault.startswith("missing customer") for fault in faults):
            return route
    return None


def short_routes(instance, unserved):
    """Routes that serve each backhaul after one delivery, and all other customers alone."""
    backhauls = [n for n in unserved if instance.backhauls and instance.customers[n - 1].has_pickup]
    if not backhauls:
        return [route_for(instance, [number]) for number in unserved]
    for host in unserved:
        if route := host not in backhauls and route_for(instance, [host, backhauls[0]]):
            others = [number for number in unserved if number not in route.customers]
            if all(routes := [route, *short_routes(instance, others)]):
                return routes
    return [None]


@pytest.mark.parametrize("seed", range(40))
def test_any_mix_of_factors_gives_an_instance_with_a_solution(seed):
    dice = Random(seed)
    factors = {name: dice.choice(levels) for name, levels in LEVELS.items()}
    instance = generate("fleet-routing", n=dice.choice([1, 2, 9, 14]), seed=seed, **factors)
    pairs = [[each.pickup, each.delivery] for each in instance.shipments or ()]
    singles = set(range(1, len(instance.customers) + 1)).difference(*pairs)
    routes = [route_for(instance, pair) for pair in pairs] + short_routes(instance, sorted(singles))
    assert all(routes)
    assert check(instance, FleetSolution(routes=routes)).feasible
