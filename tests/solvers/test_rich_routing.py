"""The engines on routing instances with depots, shifts, roads, loads, prizes and shipments."""

import pytest
from rich_routing import FEATURES, optimum_by_enumeration, planted, rich_document, some_features

from skerry.datasets.errors import InputError
from skerry.datasets.fleet_routing import FleetInstance
from skerry.datasets.fleet_routing.checker import check
from skerry.datasets.fleet_routing.features import features_of
from skerry.solvers.fleet_routing import SOLVERS, network, tuned
from support import advance

BY_NAME = {solver.name: solver for solver in SOLVERS}
ENGINES = ["annealing", "genetic", "colony"]


def checked_cost(instance, search):
    verdict = check(instance, search.best())
    assert verdict.violations == []
    assert search.cost == pytest.approx(verdict.cost, rel=1e-9)
    return verdict.cost


def reaches(instance, engine, optimum, iterations=2000):
    search = BY_NAME[engine].search(instance, 0)
    for iteration in range(iterations):
        if advance(search, 1, iteration, iterations)[0] <= optimum * (1 + 1e-9):
            return checked_cost(instance, search) == pytest.approx(optimum, rel=1e-9)
    return False


MIXES = [[name] for name in FEATURES] + [some_features(seed) for seed in range(150)]


def test_engines_reach_the_optimum_with_any_mix_of_features():
    missed = []
    for seed, features in enumerate(MIXES):
        instance = FleetInstance.parse(rich_document(seed, features))
        optimum = optimum_by_enumeration(instance)
        missed += [(seed, each) for each in ENGINES if not reaches(instance, each, optimum)]
    assert missed == []


@pytest.mark.parametrize("engine", ENGINES)
def test_an_optional_customer_serves_as_a_short_cut(engine):
    """Only by way of customer 2 is the vehicle back in time."""
    instance = on_a_line(
        [{"demand": 1}, {"demand": 1, "prize": 1}],
        duration=[[0, 5, 50], [50, 0, 5], [5, 50, 0]],
        vehicle_types=[{"capacity": 2, "time_cost": 0, "distance_cost": 1, "max_duration": 20}],
    )
    assert reaches(instance, engine, 40)


@pytest.mark.parametrize(
    ("engine", "iterations"), [("annealing", 150), ("genetic", 25), ("colony", 25)]
)
def test_engines_beat_a_planted_plan_at_the_cost_that_the_checker_gives(engine, iterations):
    for seed in range(25):
        document, known = planted(seed, some_features(seed), customers=40)
        instance = FleetInstance.parse(document)
        search = BY_NAME[engine].search(instance, seed)
        advance(search, iterations)
        assert checked_cost(instance, search) <= check(instance, known).cost, seed


def test_reheating_islands_keep_every_feature_at_the_cost_that_the_checker_gives():
    for seed in range(25):
        instance = FleetInstance.parse(planted(seed, some_features(seed), customers=120)[0])
        settings = {"reheat_from": 0.25, "effort": 0.25}
        islands = [BY_NAME["annealing"].search(instance, each, **settings) for each in range(2)]
        assert all(search.divide(place, 2) for place, search in enumerate(islands))
        for iteration in range(40):
            for search, other in zip(islands, islands[::-1], strict=True):
                advance(search, 1, iteration, of=40)
                if (share := search.share()) is not None:
                    other.merge(share)
        assert islands[0].arrays.cycle[0]["is_reheating"], seed
        checked_cost(instance, islands[0])


def test_features_on_a_plane_cost_what_the_checker_gives(monkeypatch):
    monkeypatch.setattr(tuned, "MOST_IN_MATRIX", 10)
    features = ["several depots", "a max_distance", "shipments", "optional visits", "windows"]
    instance = FleetInstance.parse(rich_document(0, features, customers=40))
    search = BY_NAME["annealing"].search(instance, 0)
    advance(search, 10)
    assert search.space.network.outward.size == 0
    checked_cost(instance, search)


def on_a_line(customers, **more):
    document = {"coordinates": [[10 * node, 0] for node in range(len(customers) + 1)]}
    document |= {"customers": customers, "vehicle_types": [{"capacity": 10}]}
    return FleetInstance.parse(document | more)


@pytest.mark.parametrize("engine", ENGINES)
def test_no_route_is_driven_where_no_prize_pays(engine):
    instance = on_a_line([{"demand": 1, "prize": 3}] * 4)
    search = BY_NAME[engine].search(instance, 0)
    advance(search, 10)
    assert (search.best().routes, checked_cost(instance, search)) == ([], 12)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_route_is_driven_that_pays_only_as_a_whole(engine):
    instance = on_a_line([{"demand": 1, "prize": prize} for prize in (0, 0, 0, 35, 35, 35, 36)])
    search = BY_NAME[engine].search(instance, 0)
    advance(search, 30)
    assert checked_cost(instance, search) == 140


def test_auto_closes_routes_where_their_fixed_cost_dominates():
    document, _ = planted(3, ["shipments", "windows"], customers=60)
    document["vehicle_types"][0] |= {"fixed_cost": 10_000}
    instance = FleetInstance.parse(document)
    search = BY_NAME["auto"].search(instance, 0)
    totals = search.space.totals[0]
    advance(search, 20, of=40)
    assert totals["missing"] > 0
    assert totals["most_routes"] == len(search.best().routes) - 1
    advance(search, 20, 20)
    assert totals["missing"] == 0
    checked_cost(instance, search)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_search_with_features_takes_a_migrant_and_resumes_from_a_checkpoint(engine):
    instance = FleetInstance.parse(rich_document(1, set(FEATURES) - {"counts"}, customers=30))
    sender, receiver, resumed = (BY_NAME[engine].search(instance, seed) for seed in (0, 1, 1))
    advance(sender, 10)
    receiver.receive(sender.best())
    assert checked_cost(instance, receiver) == pytest.approx(sender.cost)
    advance(receiver, 2, of=6)
    resumed.restore(receiver.save())
    assert advance(resumed, 4, 2) == advance(receiver, 4, 2)
    assert resumed.save() == receiver.save()


@pytest.mark.parametrize("solver", ["acs", "mip", "exact"])
def test_published_and_exact_methods_refuse_features_by_name(solver):
    instance = FleetInstance.parse(rich_document(0, ["several depots", "shipments"]))
    assert features_of(instance) == ["several depots", "shipments"]
    with pytest.raises(InputError, match="has several depots, shipments, which this method"):
        BY_NAME[solver].require_fit(instance)


def test_a_plain_instance_gets_no_arrays_for_features():
    plain = FleetInstance.parse(rich_document(0, ["windows", "several types", "counts"]))
    assert network.build_network(plain).features is None


def test_high_prizes_buy_no_vehicle_beyond_the_count():
    instance = on_a_line(
        [{"demand": 1, "prize": 10_000}] * 30, vehicle_types=[{"capacity": 8, "count": 2}]
    )
    search = BY_NAME["auto"].search(instance, 0)
    advance(search, 1, of=100)
    assert search.space.totals[0]["routes"] == 2
    # The routes turn round at the 8th and the 16th customer.
    advance(search, 19, 1)
    assert checked_cost(instance, search) == 14 * 10_000 + 160 + 320
