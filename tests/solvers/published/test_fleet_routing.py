"""The published rules for fleet-routing, against values worked out from their formulas."""

import numpy as np
import pytest

from probes import call_method, started
from skerry.datasets import generate
from skerry.datasets.fleet_routing import FleetInstance
from skerry.runner import solve
from skerry.solvers.fleet_routing.published import acs as fleet_ants
from skerry.solvers.linking import by_reference
from support import advance

FLEET = {
    "coordinates": [[0, 0], [3, 0], [3, 4], [0, 4]],
    "vehicle_types": [{"capacity": 9, "fixed_cost": 20}, {"capacity": 9, "fixed_cost": 25}],
    "customers": [{"demand": 1}, {"demand": 1, "allowed_types": [1]}, {"demand": 1}],
}


def vehicle_for(space, customer, unserved):
    return fleet_ants.choose_vehicle(by_reference(space), customer, unserved)


def test_fleet_acs_takes_the_type_with_most_customers_for_its_fixed_cost():
    search = started(FleetInstance.parse(FLEET), "acs")
    first, zoned, third = search.space.network.numbers.argsort()[1:]
    search.space.removed[:3] = first, third, zoned
    assert call_method(vehicle_for, search, first, 3) == 1  # 3 / 25 against 2 / 20
    assert call_method(vehicle_for, search, first, 2) == 0  # 2 / 25 against 2 / 20
    assert call_method(vehicle_for, search, zoned, 3) == 1


def test_fleet_acs_pheromone_updates():
    pheromone = np.full((2, 3, 3), 0.2)
    fleet_ants.global_update(pheromone, np.array([-2, 2, -1, 1, 0]), 0.5, 100.0)
    changed = {tuple(arc) for arc in np.argwhere(pheromone != 0.2).tolist()}
    assert changed == {(1, 0, 2), (1, 2, 0), (0, 0, 1), (0, 1, 0)}
    # With the printed tau0, the best routes lose pheromone.
    assert pheromone[1, 0, 2] == pytest.approx(0.1 + 0.005)
    fleet_ants.local_update(pheromone[1], 0, 2, 0.5, 0.2)
    assert pheromone[1, 0, 2] == pytest.approx(0.1525)


@pytest.mark.parametrize(("tau0", "expected"), [(None, 1 / (3 * (25 + 14))), (0.2, 0.2)])
def test_fleet_acs_first_pheromone(tau0, expected):
    square = FLEET | {"coordinates": [[0, 0], [7, 0], [7, 0], [7, 0]]}
    search = started(FleetInstance.parse(square), "acs", tau0=tau0)
    advance(search, 1)
    assert search.arrays.tau0[0] == pytest.approx(expected)


@pytest.mark.parametrize("switch", ["swap", "move", "two_opt", "new_route"])
def test_each_fleet_local_search_improves_on_construction_by_itself(switch):
    none = dict.fromkeys(("swap", "move", "two_opt", "new_route"), False) | {
        "ants": 1,
        "iterations": 1,
    }
    instances = [generate("fleet-routing", n=40, seed=seed) for seed in range(6)]
    gains = [
        solve(each, "acs", params=none).cost - solve(each, "acs", params=none | {switch: True}).cost
        for each in instances
    ]
    assert min(gains) >= 0 < max(gains)
