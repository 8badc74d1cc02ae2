"""The checker on each optional feature of routing, with figures worked out by hand."""

import copy

import pytest
from rich_routing import FEATURES, optimum_by_enumeration, planted, rich_document, some_features
from timed_routing import brute_force, timed_document

from skerry.datasets import InputError, check, read
from skerry.datasets.fleet_routing import FleetInstance, FleetSolution
from skerry.datasets.fleet_routing.features import features_of
from support import case

# The nodes lie on a line. With two depots, the second is at 100.
ONE_DEPOT = [(0, 0), (10, 0), (20, 0), (30, 0)]
TWO_DEPOTS = {"coordinates": [(0, 0), (100, 0), *ONE_DEPOT[1:]], "depots": [{}, {}]}
ONE_WAY_TIMES = [[0, 1, 9, 9], [9, 0, 2, 9], [9, 9, 0, 3], [4, 9, 9, 0]]
SHIPMENT = {"pickup": 1, "delivery": 3, "load": 6}


def line(vehicle=None, customers=({}, {}, {}), **fields):
    return FleetInstance.parse(
        {
            "coordinates": ONE_DEPOT,
            "vehicle_types": [{"capacity": 10} | (vehicle or {})],
            "customers": [{"demand": 0} | each for each in customers],
        }
        | fields
    )


def verdict_of(instance, *routes):
    listed = [{"vehicle_type": 0, "customers": stops} for stops in routes]
    return check(instance, FleetSolution.parse({"routes": listed}))


def cost_of(instance, *routes):
    verdict = verdict_of(instance, *routes)
    assert verdict.violations == []
    return verdict.cost


def faults_of(instance, *routes):
    return verdict_of(instance, *routes).violations


@pytest.mark.parametrize(
    ("ends", "cost"),
    [
        ({}, 60),
        ({"start": 1}, 90 + 20 + 70),
        ({"end": 1}, 100),
        ({"start": 1, "end": 0}, 90 + 20 + 30),
        ({"end": "open"}, 30),
        ({"start": 1, "end": "open"}, 90 + 20),
    ],
)
def test_a_route_runs_between_the_depots_of_its_type(ends, cost):
    assert cost_of(line(ends, **TWO_DEPOTS), [1, 2, 3]) == cost


def test_a_route_leaves_in_the_window_of_its_start_and_returns_in_that_of_its_end():
    depots = [{"window": (15, 20)}, {"window": (0, 115)}]
    instance = line({"end": 1}, **TWO_DEPOTS | {"depots": depots})
    assert cost_of(instance, [1, 2, 3]) == 100
    assert faults_of(instance, [2, 1, 3]) == ["depot_window: route 0 is back at 135, after 115"]


def test_an_open_route_ends_in_its_shift_though_the_depot_has_closed():
    instance = line({"end": "open", "shift": (0, 30)}, depot_window=(0, 5))
    assert cost_of(instance, [1, 2, 3]) == 30
    assert faults_of(instance, [3, 2, 1]) == ["shift: route 0 is back at 50, after 30"]


def test_a_shift_delays_the_start_and_bounds_the_return():
    instance = line({"shift": (100, 160)}, [{"window": (0, 110)}, {}, {}])
    assert cost_of(instance, [1, 3, 2]) == 60
    assert faults_of(instance, [2, 1, 3]) == [
        "window: route 0 reaches customer 1 at 130, after 110",
        "shift: route 0 is back at 180, after 160",
    ]


def test_waiting_counts_where_the_depot_closes_before_the_vehicle_would_leave():
    depots = [{"window": (0, 5)}, {}]
    customers = [{"window": (50, 60)}, {}, {}]
    instance = line({"end": 1, "max_duration": 135}, customers, **TWO_DEPOTS | {"depots": depots})
    # It leaves at 5, waits from 15 to 50, and ends at 140.
    assert cost_of(instance, [1, 2, 3]) == 100
    assert faults_of(instance, [1, 3, 2]) == ["max_duration: route 0 takes 155, above 135"]


def test_time_and_distance_have_their_own_matrices_prices_and_limits():
    vehicle = {"time_cost": 3, "distance_cost": 0.5, "max_duration": 10, "max_distance": 60}
    instance = line(vehicle, duration=ONE_WAY_TIMES)
    assert cost_of(instance, [1, 2, 3]) == 3 * 10 + 0.5 * 60
    assert faults_of(instance, [3, 2, 1]) == ["max_duration: route 0 takes 36, above 10"]
    assert "max_distance: route 0 goes 80, above 60" in faults_of(instance, [2, 1, 3])


def test_speed_shortens_the_time_and_not_the_distance():
    instance = line({"speed": 2, "distance_cost": 1}, duration=ONE_WAY_TIMES)
    assert cost_of(instance, [1, 2, 3]) == 10 / 2 + 60


def test_each_dimension_of_a_load_must_fit():
    demands = [{"weight": 6, "volume": 1}, {"weight": 5}, {"volume": 3}]
    customers = [{"demand": each} for each in demands]
    instance = line({"capacity": {"weight": 10, "volume": 3}}, customers)
    assert cost_of(instance, [1], [2, 3]) == 80
    assert faults_of(instance, [1, 2], [3]) == [
        "capacity: route 0 carries a weight of 11, above 10"
    ]
    assert faults_of(instance, [1, 3], [2]) == ["capacity: route 0 carries a volume of 4, above 3"]


def test_the_load_must_fit_after_every_pickup():
    instance = line(customers=[{"demand": 2, "pickup": 7}, {"demand": 8}, {"pickup": 3}])
    assert cost_of(instance, [2, 1, 3]) == 80
    assert faults_of(instance, [1, 2, 3]) == ["capacity: route 0 carries 15, above 10"]


def test_backhauls_come_after_all_deliveries_and_never_alone():
    customers = [{"demand": 1}, {"pickup": 1}, {"demand": 1}]
    instance = line(customers=customers, backhauls=True)
    assert cost_of(instance, [1, 3, 2]) == 60
    [early], [alone] = faults_of(instance, [1, 2, 3]), faults_of(instance, [1, 3], [2])
    assert early.startswith("backhauls: route 0") and "customer 2" in early
    assert alone == "backhauls: route 1 makes no delivery"
    assert cost_of(line(customers=customers), [1, 2, 3]) == 60


def test_a_customer_that_is_left_out_costs_its_prize():
    instance = line(customers=[{}, {"prize": 0}, {"prize": 7}])
    assert cost_of(instance, [1, 2, 3]) == 60
    verdict = verdict_of(instance, [1])
    assert (verdict.cost, verdict.parts["prizes"], verdict.parts["left_out"]) == (27, 7, 2)
    assert faults_of(instance, [2, 3]) == ["missing customer: customer 1 does not appear"]
    assert faults_of(instance, [1, 3], [3]) == ["repeated customer: customer 3 appears 2 times"]
    assert cost_of(line(customers=[{"prize": 1}, {"prize": 2}, {"prize": 3}])) == 6


def test_a_shipment_is_on_board_from_its_pickup_to_its_delivery():
    instance = line(customers=[{}, {"demand": 5}, {}], shipments=[SHIPMENT])
    assert cost_of(instance, [2, 1, 3]) == 80
    assert faults_of(instance, [1, 2, 3]) == ["capacity: route 0 carries 11, above 10"]
    shipment = "shipment: the shipment from customer 1 to customer 3"
    assert faults_of(instance, [2, 3, 1]) == [f"{shipment} is delivered before it is picked up"]
    assert faults_of(instance, [1], [2, 3]) == [
        f"{shipment} does not have both its stops on one route"
    ]


def test_an_optional_shipment_is_left_out_whole_and_its_prize_counts_once():
    instance = line(shipments=[SHIPMENT | {"prize": 9}])
    assert cost_of(instance, [2]) == 40 + 9
    for half in ([1, 2], [2, 3]):
        [fault] = faults_of(instance, half)
        assert fault.endswith("does not have both its stops on one route")


def test_a_margin_closes_each_window_earlier_but_not_before_it_opens():
    instance = line(customers=[{"window": (10, 12)}, {"window": (0, 44)}, {}], margin=5)
    assert cost_of(instance, [1, 2, 3]) == 60
    [fault] = faults_of(instance, [1, 3, 2])
    assert fault.startswith("window: route 0 reaches customer 2 at 40, after 39")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"depots": [{}, {}]}, "coordinates: found 4 nodes, but 2 depots and 3 customers make 5"),
        ({"duration": [[0, 1], [1, 0]]}, "duration: found 2 nodes"),
        (TWO_DEPOTS | {"depot_window": (0, 9)}, "depot_window: give each of the `depots`"),
        ({"vehicle": {"start": 1}}, r"vehicle_types\[0\].start: there is no depot 1"),
        (TWO_DEPOTS | {"vehicle": {"end": 2}}, r"\].end: there is no depot 2"),
        (TWO_DEPOTS | {"vehicle": {"end": -1}}, r"\].end: there is no depot -1"),
        ({"vehicle": {"end": "home"}}, "expected a depot's number or `open`, found 'home'"),
        ({"vehicle": {"shift": (9, 5)}}, "closes at 5, before it opens at 9"),
        ({"vehicle": {"shift": (0, 5)}, "depot_window": (6, 99)}, "closed for the whole shift"),
        ({"vehicle": {"capacity": {}}}, "name at least one dimension"),
        (
            {"vehicle_types": [{"capacity": {"weight": 1}}, {"capacity": 1}]},
            r"vehicle_types\[1\].capacity: it has one number, but the first type has weight",
        ),
        (
            {"customers": [{}, {"pickup": {"weight": 1}}, {}]},
            r"customers\[1\].pickup: the capacities have one number",
        ),
        (
            {"vehicle": {"capacity": {"weight": 9}}, "customers": [{"demand": 1}, {}, {}]},
            r"customers\[0\].demand: the capacities have weight",
        ),
        (
            {"vehicle": {"capacity": {"weight": 9}}, "customers": [{"demand": {"wieght": 1}}] * 3},
            r"customers\[0\].demand: .*wieght.*weight",
        ),
        ({"customers": [{"prize": -1}, {}, {}]}, r"customers\[0\].prize"),
        (
            {"customers": [{"demand": 1, "pickup": 1}, {}, {}], "backhauls": True},
            "a demand or a pickup, and not both",
        ),
        ({"shipments": [SHIPMENT | {"delivery": 4}]}, r"delivery: there is no customer 4"),
        ({"shipments": [SHIPMENT | {"delivery": 1}]}, "customer 1 is a stop of a shipment already"),
        ({"shipments": [SHIPMENT] * 2}, r"shipments\[1\].pickup: customer 1 is a stop"),
        (
            {"shipments": [SHIPMENT], "customers": [{"prize": 1}, {}, {}]},
            "give it to the shipment instead",
        ),
        (
            {"shipments": [SHIPMENT], "customers": [{}, {}, {"pickup": 1}], "backhauls": True},
            "customer 3 is a backhaul",
        ),
    ],
)
def test_parts_that_do_not_fit_each_other_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        line(**changes)


def test_a_plain_instance_keeps_the_hash_under_which_its_results_are_stored():
    instance = read(case("fleet-routing-2"))
    assert (features_of(instance), instance.digest()) == ([], "d787bcd40e5b7a44ff5a")


@pytest.mark.parametrize("seed", range(40))
def test_a_random_instance_has_a_solution_and_survives_as_a_document(seed):
    document, solution = planted(seed, some_features(seed), customers=2 + seed % 12)
    instance = FleetInstance.parse(document)
    assert check(instance, solution).feasible
    assert FleetInstance.parse(instance.to_document()) == instance


def test_enumeration_agrees_with_the_brute_force_that_shares_no_code_with_the_checker():
    optima = []
    for document in map(timed_document, range(60)):
        try:
            optimum = optimum_by_enumeration(FleetInstance.parse(document))
        except InputError:
            optimum = None
        optima.append(optimum)
        assert (float("inf") if optimum is None else optimum) == pytest.approx(
            brute_force(document)
        )
    assert 10 < optima.count(None) < 50


def without(document, key):
    relaxed = copy.deepcopy(document)
    for record in (relaxed, *relaxed["vehicle_types"], *relaxed["customers"]):
        record.pop(key, None)
    return relaxed


@pytest.mark.parametrize(
    ("feature", "key"),
    [
        *[("shifts", "shift"), ("windows", "window"), ("a margin", "margin")],
        *[("a max_distance", "max_distance"), ("a max_duration", "max_duration")],
        *[("pickups", "pickup"), ("backhauls", "backhauls"), ("shipments", "shipments")],
        *[("optional visits", "prize"), ("counts", "count"), ("allowed types", "allowed_types")],
    ],
)
def test_the_limits_of_random_instances_bind(feature, key):
    def optimum(document):
        return optimum_by_enumeration(FleetInstance.parse(document))

    documents = (rich_document(seed, [feature, "several types"], 5) for seed in range(25))
    assert any(optimum(each) != pytest.approx(optimum(without(each, key))) for each in documents)


def test_random_instances_can_have_every_feature():
    assert features_of(FleetInstance.parse(rich_document(0, FEATURES, 12))) == list(FEATURES[:12])
