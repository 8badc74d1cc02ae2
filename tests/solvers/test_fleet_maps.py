"""What fleet-routing does differently on large maps and with long routes."""

import math

import numpy as np
import pytest

from probes import call, load_working, started, verified_cost
from skerry.datasets import check
from skerry.datasets.fleet_routing import FleetInstance, FleetSolution
from skerry.solvers.fleet_routing import network, tuned
from skerry.solvers.shared.arrays import rising_order
from support import advance


def plain(customers, capacity, side=1000, **more):
    rng = np.random.default_rng(0)
    return FleetInstance(
        coordinates=rng.integers(0, side, (customers + 1, 2)).tolist(),
        customers=[{"demand": demand} for demand in rng.integers(1, 10, customers).tolist()],
        vehicle_types=[{"capacity": capacity}],
        **more,
    )


@pytest.mark.parametrize("rounding", ["exact", "nearest", "dimacs"])
@pytest.mark.parametrize("side", [4, 1000], ids=["many ties", "few ties"])
def test_a_fleet_plane_gives_what_the_matrix_gives(monkeypatch, rounding, side):
    held = network.build_network(plain(300, 60, side, rounding=rounding))
    monkeypatch.setattr(tuned, "MOST_IN_MATRIX", 100)
    instance = plain(300, 60, side, rounding=rounding)
    worked_out = network.build_network(instance)
    assert (held.plane, worked_out.outward.size) == (None, 0)
    assert worked_out.trips == pytest.approx(held.trips)
    assert np.array_equal(worked_out.neighbours, held.neighbours)

    search = started(instance, "annealing", effort=0.2)
    advance(search, 5)
    assert check(instance, search.best()).cost == pytest.approx(search.cost)


def test_a_fleet_of_20000_customers_needs_no_matrix_and_is_solved_at_once():
    instance = plain(20_000, 100, 100_000)
    search = started(instance, "auto")
    advance(search, 1, of=100)
    assert search.space.network.outward.size == 0
    assert check(instance, search.best()).feasible


def test_a_fleet_is_held_to_its_fewest_routes_and_then_let_go():
    instance = plain(200, 400)
    fewest = math.ceil(sum(each.demand for each in instance.customers) / 400)
    search = started(instance, "annealing", fewest_routes_until=0.5, start_temperature=4)
    totals = search.space.totals[0]
    advance(search, 9, of=20)
    assert totals["routes"] == totals["most_routes"] == fewest
    advance(search, 11, 9)
    assert totals["most_routes"] > len(instance.customers)
    assert check(instance, search.best()).feasible


@pytest.mark.parametrize(("capacity", "is_held"), [(100, True), (50, False)])
def test_auto_holds_only_a_fleet_of_few_routes(capacity, is_held):
    search = started(plain(200, capacity), "auto")
    advance(search, 2, of=20)
    assert (search.space.totals[0]["most_routes"] < 200) == is_held


@pytest.mark.parametrize(("customers", "has_floor"), [(500, False), (2500, True)])
def test_a_fleets_price_of_overload_stays_up_on_a_large_map(customers, has_floor):
    search = started(plain(customers, 10**4), "annealing")
    advance(search, 20)
    now, first = search.space.penalties["load"]
    assert (now >= 0.3 * first) == has_floor


@pytest.mark.parametrize(
    ("customers", "iteration", "goes_back"),
    [(100, 2, False), (100, 8, True), (1000, 8, False)],
    ids=["hot", "cool", "large enough to divide"],
)
def test_a_cool_chain_far_above_its_best_goes_back_to_it(customers, iteration, goes_back):
    instance = plain(customers, 50)
    search = started(instance, "annealing", effort=0)
    advance(search, 1, of=10)
    lone = [{"vehicle_type": 0, "customers": [each + 1]} for each in range(customers)]
    poor = FleetSolution(routes=lone)
    call(load_working, search.space, search.codec.encode(poor))
    advance(search, 1, iteration, of=10)
    expected = search.cost if goes_back else check(instance, poor).cost
    assert verified_cost(instance, search) == pytest.approx(expected)


@pytest.mark.parametrize("count", [0, 1, 1024, 5000])
@pytest.mark.parametrize("scale", [0.0, 1e-9, 0.1, 1.0, 1e15])
def test_savings_are_sorted_as_by_a_stable_sort(count, scale):
    savings = scale * np.random.default_rng(count).integers(-512, 513, count)
    assert rising_order(savings).tolist() == np.argsort(savings, kind="stable").tolist()
