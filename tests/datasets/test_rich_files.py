"""Routing files with depots, prizes, pickups and shipments."""

from itertools import pairwise

import pytest
import vrplib
from rich_routing import planted, some_features

from samples import CORDEAU, CVRP, DEPOT_ROUTES, DEPOTS, LI_LIM
from skerry.datasets import InputError, check, read, read_solution, write_solution
from skerry.datasets import write as write_instance
from skerry.datasets.files import read_one
from skerry.datasets.fleet_routing import FleetInstance, Shipment
from skerry.datasets.fleet_routing.features import features_of
from skerry.datasets.problem import ReadOptions
from skerry.datasets.solution_files import read_solution_file
from support import PUBLIC_DATA, needs_public_data

PICKUPS = CVRP.replace("4 6\n", "4 0\nBACKHAUL_SECTION\n1 0\n2 0\n3 0\n4 6\n")
PRIZES = CVRP.replace("DEPOT_SECTION", "PRIZE_SECTION\n1 0\n2 0\n3 2.5\n4 3\nDEPOT_SECTION")
CORDEAU_ROUTES = "60.00\n1 1 43.00 9 0(0.00) 1( 10.00) 2( 21.00) 0( 43.00)\n2 1 23.00 6 0 3 0\n"
# The published records for Li and Lim's instances: the vehicles and the distance.
RECORDS = {
    "lc1_2_4": (17, 2693.41),
    "lc2_6_9": (18, 8714.22),
    "lr104": (9, 1013.39),
    "lr1_10_2": (80, 49349.84),
    "lr1_2_3": (14, 4402.38),
    "lr2_2_6": (3, 4457.95),
    "lr2_4_5": (6, 9894.46),
    "lrc1_4_4": (19, 5803.31),
    "lrc202": (3, 1374.27),
}


def routes_of(solution):
    return [(route.vehicle_type, route.customers) for route in solution.routes]


def test_vehicles_of_one_depot_become_a_type_and_solutions_count_the_depots(write, tmp_path):
    instance = read(write("a.vrp", DEPOTS))
    assert [(each.start, each.count) for each in instance.vehicle_types] == [(0, 2), (1, 1)]
    assert [each.window for each in instance.depots] == [(0, 200), (5, 300)]
    solution = read_solution(instance, write("in.sol", DEPOT_ROUTES))
    assert routes_of(solution) == [(0, [1, 2]), (1, [3])]
    write_solution(instance, solution, tmp_path / "out.sol")
    assert (tmp_path / "out.sol").read_text() == f"{DEPOT_ROUTES}Cost 60\n"


def test_a_solution_that_counts_only_customers_is_not_misread(write):
    with pytest.raises(InputError, match=r"line 1: node 1 is a depot; .* numbered from 2"):
        read_solution(read(write("a.vrp", DEPOTS)), write("in.sol", "Route #1: 1 2\nRoute #3: 3\n"))


def test_depots_may_be_any_nodes(write):
    text = CVRP.replace("1 0\n2 4\n3 5\n4 6", "1 4\n2 0\n3 5\n4 0").replace(
        "DEPOT_SECTION\n1\n", "VEHICLES_DEPOT_SECTION\n1 4\n2 2\nDEPOT_SECTION\n2\n4\n"
    )
    instance = read(write("a.vrp", text))
    assert instance.coordinates == [(1, 1), (0, 7), (0, 0), (4, 5)]
    assert [each.start for each in instance.vehicle_types] == [1, 0]
    assert [each.demand for each in instance.customers] == [4, 5]


def test_a_prize_of_0_marks_a_customer_that_must_be_served(write):
    instance = read(write("a.vrp", PRIZES))
    assert [each.prize for each in instance.customers] == [None, 2.5, 3]
    assert check(instance, write("in.sol", "Route #1: 1\n")).cost == 2 + 5.5


def test_a_solution_that_serves_nobody_survives_as_a_file(write, tmp_path):
    instance = read(write("a.vrp", PRIZES.replace("2 0\n3 2.5", "2 1\n3 2.5")))
    nothing = read_solution(instance, write("in.json", {"routes": []}))
    write_solution(instance, nothing, tmp_path / "out.sol")
    assert check(instance, tmp_path / "out.sol").cost == 6.5


@pytest.mark.parametrize(
    ("kind", "is_ordered"), [("VRPB", True), ("VRPSPD", False), ("CVRP", False)]
)
def test_only_the_type_vrpb_puts_pickups_last(kind, is_ordered, write):
    instance = read(write("a.vrp", PICKUPS.replace("CVRP", kind)))
    assert [each.pickup for each in instance.customers] == [None, None, 6]
    assert check(instance, write("last.sol", "Route #1: 1 2 3\n")).feasible
    assert check(instance, write("mixed.sol", "Route #1: 2 3 1\n")).feasible != is_ordered


def test_linehauls_are_demands(write):
    assert read(write("b/a.vrp", PICKUPS.replace("DEMAND", "LINEHAUL"))) == read(
        write("a.vrp", PICKUPS)
    )


def test_li_and_lims_nodes_are_customers_and_vehicles_count_first(write, tmp_path):
    routes = "Route 1 : 2 1 3 4\n"
    write(
        "a.sol", f"Instance name : a\nAuthors : none\nDate : 2001\nReference :\nSolution\n{routes}"
    )
    reading = read_one(write("a.txt", LI_LIM), ReadOptions())
    instance = reading.instance
    assert (reading.best_known, reading.remarks) == (10_080, [])
    assert instance.shipments == [
        Shipment(pickup=2, delivery=1, load=6),
        Shipment(pickup=3, delivery=4, load=7),
    ]
    assert (instance.customers[1].window, instance.customers[1].service_time) == ((5, 80), 1)
    assert (instance.vehicle_types[0].count, instance.rounding) == (3, "exact")
    write_solution(instance, read_solution(instance, tmp_path / "a.sol"), tmp_path / "out.sol")
    assert (tmp_path / "out.sol").read_text() == "Route #1: 2 1 3 4\nCost 10080\n"


def test_cordeaus_depots_come_last_and_each_has_its_own_limits(write):
    instance = read(write("a.txt", CORDEAU))
    assert instance.coordinates == [(0, 0), (100, 0), (10, 0), (20, 0), (90, 0)]
    assert [each.window for each in instance.depots] == [(0, 200), (5, 300)]
    fleet = [(v.start, v.count, v.capacity, v.max_duration) for v in instance.vehicle_types]
    assert fleet == [(0, 2, 10, None), (1, 2, 12, 45)]
    stops = [(each.demand, each.service_time, each.window) for each in instance.customers]
    assert stops == [(4, 1, (0, 50)), (5, 2, (0, 60)), (6, 3, (0, 70))]
    found = read_solution_file(instance, write("a.res", CORDEAU_ROUTES))
    assert routes_of(found.solution) == [(0, [1, 2]), (1, [3])]
    assert (found.verdict.cost, found.stated_cost, list(found.remarks())) == (60, 60, [])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("0 3 0", "0 3", "line 3: expected a route like"), ("\n2 1", "\n3 1", "line 3: .* depot 3")],
)
def test_faults_in_cordeaus_solutions_are_named(old, new, message, write):
    with pytest.raises(InputError, match=message):
        read_solution(read(write("a", CORDEAU)), write("a.res", CORDEAU_ROUTES.replace(old, new)))


@pytest.mark.parametrize("text", [DEPOTS, CORDEAU, LI_LIM], ids=["VRPLIB", "Cordeau", "Li and Lim"])
def test_untidy_files_read_the_same_and_windows_can_be_ignored(text, write):
    clean = read(write("a.txt", text))
    untidy = "My test instance\r\n\r\n" + text.replace(" ", " \t").replace("\n", " \r\n\r\n")
    assert read(write("b/a.txt", untidy)) == clean
    relaxed = read(write("a.txt", text), ignore_time_windows=True)
    assert clean.has_windows and not relaxed.has_windows
    assert features_of(relaxed) == features_of(clean)


def test_ignoring_windows_drops_shifts_and_the_margin_too(write):
    document, _ = planted(0, ["several depots", "shifts", "a margin"])
    relaxed = read(write("a.json", document), ignore_time_windows=True)
    assert (relaxed.has_windows, features_of(relaxed)) == (False, ["several depots"])


FAULTS = [
    (DEPOTS, "VEHICLES_DEPOT_SECTION\n1 1\n2 1\n3 2\n", "", "must give each vehicle's depot"),
    (DEPOTS, "3 2\nDEPOT", "3 3\nDEPOT", "line 28: node 3 is not in DEPOT_SECTION"),
    (DEPOTS, "3 2\nDEPOT", "DEPOT", "VEHICLES_DEPOT_SECTION lacks row 3"),
    (DEPOTS, "1\n2\n-1", "1\n1\n-1", "lists a node twice"),
    (DEPOTS, "1\n2\n-1", "1\n6\n-1", "each depot's node, from 1 to 5"),
    (DEPOTS, "1\n2\n-1", "1\n-1", "several depots, but DEPOT_SECTION does not"),
    (DEPOTS, "1 0\n2 0\n", "1 0\n2 1\n", "the depot, node 2, must have demand 0"),
    (CVRP, "CVRP", "VRPB", "BACKHAUL_SECTION is missing"),
    (CVRP, "CVRP", "PCVRP", "PRIZE_SECTION is missing"),
    (PICKUPS, "BACKHAUL", "LINEHAUL", "both give demands"),
    (PRIZES, "4 3\n", "4 -3\n", "line 20, node 4: a prize cannot be negative"),
    (LI_LIM, "4 40 0 -7 0 90 0 3 0\n", "", "line 5: there is no node 4; is the file cut short"),
    (LI_LIM, "90 0 3 0", "90 0 2 0", "line 5: node 3 names node 4, which does not name it"),
    (LI_LIM, "90 2 2 0", "90 2 0 0", "line 3: node 1 must name either its pickup or"),
    (LI_LIM, "0 -7", "0 -5", "line 5: node 3 picks up 7, but node 4 delivers 5"),
    (LI_LIM, "6 5 80", "6 85 80", "line 4: the window closes at 80, before it opens at 85"),
    (LI_LIM, "3 30 0 7", "3 30 7", "line 5: expected 9 numbers for a node, found 8"),
    (LI_LIM, "3 30 0 7", "5 30 0 7", "line 5: expected node 3, found 5"),
    (LI_LIM, "200 0 0 0", "200 9 0 0", "line 2: a service time at the depot"),
    (CORDEAU, "5 100 0 0 0 0 0 5 300\n", "", "found 6 lines; is the file cut short"),
    (CORDEAU, "1 2 0 60", "1 2", "line 5: expected 11 numbers, found 9"),
    (CORDEAU, "5 1 2 1 2", "5 1 1 2", "line 5: .* one visit, from any depot"),
    (CORDEAU, "4 0 0 0 0", "4 0 0 0 3", "line 7: a depot must have demand 0"),
    (CORDEAU, "6 2 3 2", "5 2 3 2", "Cordeau's format, with several periods"),
]


@pytest.mark.parametrize(("text", "old", "new", "message"), FAULTS, ids=[f[3] for f in FAULTS])
def test_faults_are_named(text, old, new, message, write):
    with pytest.raises(InputError, match=f"a.txt: .*{message}"):
        read(write("a.txt", text.replace(old, new)))


def test_what_is_written_as_vrplib_reads_back_with_the_same_costs_and_limits(tmp_path):
    unheld = {"open routes", "shifts", "a duration matrix", "distance costs", "named loads"}
    unheld |= {"shipments", "a margin"}
    seen = set()
    for seed in range(80):
        document, plan = planted(seed, set(some_features(seed)) - unheld)
        original = FleetInstance.parse(document)
        ends_elsewhere = any(each.end_depot != each.start_depot for each in original.vehicle_types)
        if ends_elsewhere or 0 in original.prizes().values():
            continue
        write_instance(original, file := tmp_path / f"{seed}.vrp")
        write_solution(original, plan, routes := tmp_path / "routes.sol")
        copy = read(file)
        verdict = check(copy, routes)
        assert (verdict.violations, verdict.cost) == ([], check(original, plan).cost)
        assert features_of(copy) == features_of(original)
        assert limits_of(copy) == limits_of(original)
        assert len(vrplib.read_instance(file)["depot"]) == original.depot_count
        seen.update(features_of(copy))
    assert seen == {"several depots", "a max_distance", "pickups", "backhauls", "optional visits"}


def limits_of(instance):
    """What each vehicle and node allows, however the vehicles are grouped into types."""
    vehicles = [
        (
            vehicle.model_dump(exclude={"count", "start", "end"}),
            (vehicle.start_depot, vehicle.end_depot),
            [customer.allows(index) for customer in instance.customers],
        )
        for index, vehicle in enumerate(instance.vehicle_types)
        for _ in range(instance.vehicle_counts()[index])
    ]
    customers = [each.model_dump(exclude={"allowed_types"}) for each in instance.customers]
    return vehicles, customers, instance.all_depots


@pytest.mark.parametrize(
    ("features", "change", "name"),
    [
        *(
            ([name], {}, name)
            for name in ("open routes", "shifts", "a duration matrix", "distance costs")
        ),
        *(([name], {}, name) for name in ("named loads", "shipments", "a margin")),
        (["several depots"], {"start": 0, "end": 1}, "routes that end at another depot"),
        (["several types"], {"max_distance": 1e6}, "a max_distance for only some vehicles"),
    ],
)
def test_what_vrplib_cannot_hold_is_refused_by_name(features, change, name, tmp_path):
    document, _ = planted(0, features)
    document["vehicle_types"][0] |= change
    with pytest.raises(InputError, match=f"VRPLIB cannot hold {name}; use .json"):
        write_instance(FleetInstance.parse(document), tmp_path / "a.vrp")
    assert not (tmp_path / "a.vrp").exists()


def test_a_prize_of_0_is_not_written_as_a_duty(tmp_path):
    document, _ = planted(0, [])
    document["customers"][0]["prize"] = 0
    with pytest.raises(InputError, match="VRPLIB cannot hold a prize of 0"):
        write_instance(FleetInstance.parse(document), tmp_path / "a.vrp")


def best_known_solutions(family):
    solutions = sorted((PUBLIC_DATA / family).glob("*.sol"))
    assert solutions
    for path in solutions:
        [file] = set(path.parent.glob(f"{path.stem}.*")) - {path}
        reading = read_one(file, ReadOptions())
        found = read_solution_file(reading.instance, path)
        assert (found.verdict.violations, found.unread_lines) == ([], [])
        assert reading.best_known == found.verdict.cost
        yield found


@needs_public_data
@pytest.mark.parametrize(("family", "unit"), [("prizes", 10), ("backhauls", 1), ("roads", 1)])
def test_best_known_solutions_cost_what_they_state(family, unit):
    for found in best_known_solutions(family):
        assert unit * found.verdict.cost == pytest.approx(found.stated_cost, abs=1e-6)


@needs_public_data
def test_best_known_solutions_with_depots_state_their_legs_in_whole_thousandths():
    for found in best_known_solutions("depots"):
        instance, legs = found.instance, []
        for route in found.solution.routes:
            depot = instance.vehicle_types[route.vehicle_type].start
            nodes = [depot, *map(instance.node_of, route.customers), depot]
            legs += [instance.leg(*ends) for ends in pairwise(nodes)]
        assert sum(round(1000 * leg) for leg in legs) == found.stated_cost
        assert found.verdict.cost == pytest.approx(sum(legs), abs=1e-6)


@needs_public_data
def test_best_known_solutions_with_shipments_match_the_records():
    figures = {
        found.path.stem: (found.verdict.parts["vehicles"], round(found.verdict.parts["travel"], 2))
        for found in best_known_solutions("shipments")
    }
    assert figures == RECORDS


@needs_public_data
@pytest.mark.parametrize("family", ["depots", "prizes", "backhauls", "shipments"])
def test_written_solutions_have_the_published_node_numbers(family, tmp_path):
    found = next(best_known_solutions(family))
    write_solution(found.instance, found.solution, tmp_path / "out.sol")
    written, published = (
        [line.partition(":")[2].split() for line in text.splitlines() if line.startswith("Route")]
        for text in ((tmp_path / "out.sol").read_text(), found.path.read_text())
    )
    assert sorted(filter(None, written)) == sorted(filter(None, published))
