import json
import math
import os
from itertools import pairwise

import pytest
import vrplib

from samples import CVRP, MIXED, ROUTES
from skerry.datasets import InputError, check, generate, read, read_solution, write_solution
from skerry.datasets import write as write_instance
from skerry.datasets.files import read_all
from skerry.datasets.plain_yaml import parse_yaml
from skerry.datasets.problem import ReadOptions
from skerry.datasets.registry import PROBLEM_NAMES
from support import PUBLIC_DATA, case, needs_public_data

ALIAS_BOMB = "k0: &k0 [1, 1]\n" + "".join(
    f"k{level + 1}: &k{level + 1} [*k{level}, *k{level}]\n" for level in range(40)
)
EXACT_COST = math.sqrt(2) + 5 + math.sqrt(41) + 14


@pytest.mark.parametrize("suffix", ["json", "yaml"])
@pytest.mark.parametrize("problem", PROBLEM_NAMES)
def test_an_instance_survives_writing(problem, suffix, tmp_path):
    original = read(case(f"{problem}-2"))
    write_instance(original, tmp_path / f"{original.name}.{suffix}")
    assert read(tmp_path / f"{original.name}.{suffix}") == original
    assert original.digest() != read(case(f"{problem}-3")).digest()


def test_whole_coordinates_are_rounded_unless_told_otherwise(write):
    file, routes = write("a.vrp", CVRP), write("routes.sol", ROUTES)
    assert check(read(file), routes).cost == 26
    assert check(read(file, rounding="exact"), routes).cost == pytest.approx(EXACT_COST)
    assert read(write("b.vrp", CVRP.replace("4 5", "4.0 5"))).rounding == "exact"


def test_a_solution_beside_the_file_settles_rounding_and_is_costed_again(write):
    write("a.sol", f"{ROUTES}Cost {EXACT_COST:.2f}\n")
    [reading] = read_all(write("a.vrp", CVRP), ReadOptions())
    instance, best_known = reading.instance, reading.best_known
    assert instance.rounding == "exact"
    assert best_known == pytest.approx(EXACT_COST, abs=1e-9)


def test_an_infeasible_solution_beside_the_file_is_no_best_known(write):
    write("a.sol", "Route #1: 1 2 3\nCost 17\n")
    assert read_all(write("a.vrp", CVRP), ReadOptions())[0].best_known is None


def test_listed_vehicles_become_types_and_keep_their_numbers(write, tmp_path):
    instance = read(write("mixed.vrp", MIXED))
    assert [(each.capacity, each.count) for each in instance.vehicle_types] == [(6, 2), (20, 1)]
    assert [each.allowed_types for each in instance.customers] == [None, None, [1]]
    solution = read_solution(instance, write("in.sol", "Route #2: 1\nRoute #3: 2 3\n"))
    assert [route.vehicle_type for route in solution.routes] == [0, 1]
    write_solution(instance, solution, tmp_path / "out.sol")
    assert read_solution(instance, tmp_path / "out.sol") == solution
    assert vrplib.read_solution(tmp_path / "out.sol")["routes"] == [[1], [], [2, 3]]


def test_rows_go_by_their_numbers_and_the_depot_may_be_any_node(write):
    moved = CVRP.replace("1 0\n2 4\n3 5", "3 0\n1 4\n2 5").replace("1\n-1", "3\n-1")
    instance = read(write("a.vrp", moved))
    assert instance.coordinates == [(4, 5), (0, 0), (1, 1), (0, 7)]
    assert [customer.demand for customer in instance.customers] == [4, 5, 6]


@pytest.mark.parametrize(
    ("layout", "weights"),
    [
        ("FULL_MATRIX", "0 1 2 3 1 0 4 5\n2 4 0 6 3 5 6 0"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
    ],
)
def test_explicit_matrices(layout, weights, write):
    text = CVRP.replace("EUC_2D", f"EXPLICIT\nEDGE_WEIGHT_FORMAT : {layout}")
    instance = read(write("a.vrp", text.replace("EOF", f"EDGE_WEIGHT_SECTION\n{weights}")))
    assert instance.distance.tolist() == [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


@pytest.mark.parametrize(
    ("kind", "first", "second", "distance"),
    [
        ("CEIL_2D", "0 0", "1 1", 2),
        # The first two nodes of TSPLIB's att48 and burma14.
        ("ATT", "6734 1453", "2233 10", 1495),
        ("GEO", "16.47 96.10", "16.47 94.44", 153),
    ],
)
def test_distance_formulas(kind, first, second, distance, write):
    text = CVRP.replace("EUC_2D", kind).replace("1 0 0\n2 1 1", f"1 {first}\n2 {second}")
    file = write("a.vrp", text)
    assert read(file).round_trip([1]) == 2 * distance
    assert distance - 1 < read(file, rounding="exact").leg(0, 1) < distance


def test_headers_may_come_in_any_order_and_after_a_section(write):
    head, body = CVRP.split("NODE_COORD_SECTION")
    headers = "\n".join([*reversed(head.splitlines()), "NODE_COORD_TYPE : TWOD_COORDS"])
    moved = "NODE_COORD_SECTION" + body.replace("DEPOT", f"{headers}\nDEPOT")
    assert read(write("a.vrp", moved)) == read(write("clean/a.vrp", CVRP))


def test_what_is_too_large_is_refused_before_it_is_built(write):
    huge = write("huge.json", "{")
    os.truncate(huge, 5 * 2**30)
    with pytest.raises(InputError, match="bytes in the file; the limit is"):
        read(huge)
    huge.unlink()
    with pytest.raises(InputError, match="20,000 rows; the limit is 12,001"):
        read(write("a.json", changed("milk-run-1", ["travel_time"], [[]] * 20_000)))
    with pytest.raises(InputError, match="there are 40001; the limit is 40,000"):
        read(write("a.json", changed("fleet-routing-1", ["customers"], [{"demand": 1}] * 40_001)))
    with pytest.raises(InputError, match="8,000,000 customers times periods"):
        generate("inventory-routing", n=20_000, periods=400)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3 4 5\n", "", "NODE_COORD_SECTION lacks row 3"),
        ("3 4 5", "2 4 5", "line 9: NODE_COORD_SECTION has row 2 twice"),
        ("3 4 5", "3 4 nan", "line 9: expected a number, found 'nan'"),
        ("4 6", "4 -6", "line 15, node 4: a demand cannot be negative; .* BACKHAUL_SECTION"),
        ("4 6", "4 11", "no vehicle may serve customer 3"),
        ("CAPACITY : 10", "CAPACITY : 10\nVEHICLES : 1", "the fleet is too small"),
        ("CAPACITY : 10", "CAPACITY : 10\nDISTANCE : 13", "customer 3: going there and back"),
        ("CAPACITY : 10\n", "", "CAPACITY is missing"),
        ("EOF", "BACKHAUL_SECTION\n2", "line 20: expected 2 numbers in BACKHAUL_SECTION"),
        ("EOF", "TIME_WINDOW_SECTION\n1 0 9", "TIME_WINDOW_SECTION lacks row 2"),
        ("TYPE : CVRP", "TYPE : OVRP", "OVRP"),
        ("TYPE : CVRP", "TYPE : MDVRP", "several depots"),
        ("EOF", "RELEASE_TIME_SECTION\n1 0", "RELEASE_TIME_SECTION is not something"),
        ("\nDEPOT_SECTION\n1\n-1\nEOF\n", "", "stops in mid-line"),
        ("DIMENSION : 4", "DIMENSION : 4000000000", "the limit is 40,000"),
        ("EUC_2D", "MAN_2D", "found 'MAN_2D'"),
    ],
)
def test_faults_in_vrplib_files_are_named(old, new, message, write):
    with pytest.raises(InputError, match=f"a.vrp: .*{message}"):
        read(write("a.vrp", CVRP.replace(old, new)))


def test_tardiness_files(write):
    file = write("wt2.txt", "3 4\n1 2\n5 6\n7 8 9 1 2 3\n")
    write("wtopt2.txt", "11\n22\n")
    assert [(each.instance.name, each.best_known) for each in read_all(file, ReadOptions())] == [
        ("wt2#1", 11),
        ("wt2#2", 22),
    ]
    second = read(f"{file}#2")
    assert [tuple(dict(job).values()) for job in second.jobs] == [(7, 9, 2), (8, 1, 3)]
    with pytest.raises(InputError, match="holds 2 instances; pick one"):
        read(file)
    with pytest.raises(InputError, match="no instance #3"):
        read(f"{file}#3")
    with pytest.raises(InputError, match="give the option `jobs`"):
        read(write("jobs.txt", "3 4 1 2 5 6"))
    assert len(read(write("jobs.txt", "3 4 1 2 5 6"), jobs=2).jobs) == 2


def changed(name, path, value):
    document = place = json.loads(case(name).read_text())
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = value
    return document


@pytest.mark.parametrize(
    ("name", "path", "value", "message"),
    [
        ("batch-delivery-1", ["jobs", 1, "wieght"], 1, r"jobs\[1\]: .*did you mean 'weight'"),
        ("batch-delivery-1", ["jobs", 1, "weight"], math.nan, r"jobs\[1\].weight: .*finite"),
        ("batch-delivery-1", ["jobs", 1, "weight"], True, "expected a number"),
        ("batch-delivery-1", ["jobs"], [], "jobs: needs at least 1"),
        ("batch-delivery-1", ["format"], 2, "reads format 1, not 2"),
        ("batch-delivery-1", ["problem"], "batch", "unknown problem 'batch'"),
        (
            "fleet-routing-1",
            ["customers", 0, "allowed_types"],
            [],
            "no vehicle may serve customer 1",
        ),
        ("fleet-routing-1", ["customers", 0, "allowed_types"], [9], "no vehicle type 9"),
        ("fleet-routing-1", ["coordinates"], [[0, 0]], "coordinates: found 1 nodes"),
        ("milk-run-1", ["travel_time", 2], [1], "travel_time: row 2 must be a list of"),
        ("milk-run-1", ["travel_time", 2, 1], -1, "row 2, column 1"),
        ("milk-run-1", ["travel_time", 2, 1], "3", "row 2: expected a number, found '3'"),
        ("milk-run-1", ["suppliers", 2, "rate"], 99, "no vehicle can serve supplier 3"),
        ("supplier-scheduling-1", ["orders", 1, "volume"], 99, "no vehicle can carry order 1"),
        ("supplier-scheduling-1", ["orders", 1, "processing_time"], [], r"orders\[1\]"),
        ("inventory-routing-1", ["customers", 1, "demand"], [[1, 1]], r"customers\[1\].demand"),
    ],
)
def test_faults_in_json_are_named(name, path, value, message, write):
    with pytest.raises(InputError, match=f"bad.json: .*{message}"):
        read(write("bad.json", changed(name, path, value)))


def test_a_customer_within_reach_only_by_a_detour_is_not_refused(write):
    document = {
        "problem": "fleet-routing",
        "distance": [[0, 1, 99], [99, 0, 1], [1, 99, 0]],
        "vehicle_types": [{"capacity": 2, "max_duration": 3}],
        "customers": [{"demand": 1}, {"demand": 1}],
    }
    route = {"vehicle_type": 0, "customers": [1, 2]}
    assert check(write("a.json", document), {"routes": [route]}).feasible


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.json", '{"problem": 1, "problem": 2}', "'problem' appears twice"),
        ("a.yaml", "a: 1\na: 2", "line 2: the key 'a' appears twice"),
        ("a.json", '{"problem": "milk-run",\n', "line 2, column 1: not valid JSON"),
        ("a.yaml", "problem: milk-run\nx: é".encode("cp1252"), "line 2: the text is not UTF-8"),
        ("a.json", '{"Problem": 1, "problem": 2}', "appears twice, in different letter case"),
        ("a.json", "[" * 100_000, "51 levels of nesting; the limit is 50"),
        ("a.yaml", "[" * 100, "51 levels of nesting; the limit is 50"),
        ("a.yaml", "a: &a [*a]", "line 1: the alias 'a' contains itself"),
        ("a.yaml", ALIAS_BOMB, "values repeated by aliases; the limit is 1,000,000"),
        ("a.yaml", "a:\n\tb: 1\n  c: 2", "both tabs and spaces"),
        ("a.xlsx", b"PK\x03\x04", "not a sound .xlsx workbook"),
        ("a.txt", " \n", "the file is empty"),
        ("a.txt", "hello", "not an instance file"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_unreadable_files(name, content, message, write):
    with pytest.raises(InputError, match=message):
        read(write(name, content))


def test_yaml_numbers_are_read_as_people_mean_them():
    assert parse_yaml("[1e-3, 010, 1:30, 2026-01-02, .5]") == [0.001, 10, "1:30", "2026-01-02", 0.5]


@needs_public_data
@pytest.mark.parametrize(
    ("file", "cost"),
    [
        ("cvrp/X-n101-k25", 27591),
        ("dialects/A-n32-k5", 784),
        ("dialects/CMT6", 555.43),
        ("dialects/Golden_1", 5623.47),
        ("dialects/E-n13-k4", 247),
        ("dialects/ORTEC-n242-k12", 123750),
        ("hfvrp/X101-FSMFD", 3517024.32),
    ],
)
def test_public_solutions_have_their_published_costs(file, cost):
    verdict = check(PUBLIC_DATA / f"{file}.vrp", PUBLIC_DATA / f"{file}.sol")
    assert verdict.feasible
    assert verdict.cost == pytest.approx(cost, abs=0.005)


def cost_by_the_sets_convention(file, instance, published):
    """The sets with time windows scale or truncate each leg. Returns the cost as we read them."""
    legs = [leg for route in published["routes"] for leg in pairwise([0, *route, 0])]
    lengths = [math.dist(*(instance.coordinates[node] for node in leg)) for leg in legs]
    if file.parent.name == "site-dependent":
        assert sum(round(1000 * each) for each in lengths) == pytest.approx(
            published["cost"], abs=1
        )
    else:
        assert sum(int(10 * each) for each in lengths) == round(10 * published["cost"])
    return sum(instance.leg(*leg) for leg in legs)


@needs_public_data
def test_every_public_file_reads_and_its_solution_costs_what_it_states(tmp_path):
    files = [*PUBLIC_DATA.glob("*/*.vrp"), *PUBLIC_DATA.glob("dialects/*.txt")]
    assert files
    # These have tests of their own.
    for file in (each for each in files if each.parent.name not in ("depots", "prizes")):
        instance = read(file, ignore_time_windows=True)
        if (beside := file.with_suffix(".sol")).exists():
            verdict, published = check(instance, beside), vrplib.read_solution(beside)
            assert verdict.feasible
            # The routes published for E-n30-k3 miss the 534 that their file states.
            expected = 537 if file.stem == "E-n30-k3" else published["cost"]
            if "TIME" in file.read_text().replace("SERVICE_TIME", ""):
                expected = cost_by_the_sets_convention(file, instance, published)
            # The mixed-fleet files scale their stated costs, each in its own way.
            if file.parent.name != "hfvrp":
                assert verdict.cost == pytest.approx(expected, abs=0.005)
            write_solution(instance, read_solution(instance, beside), tmp_path / "out.sol")
            written = vrplib.read_solution(tmp_path / "out.sol")
            assert sorted(filter(None, written["routes"])) == sorted(
                filter(None, published["routes"])
            )
    readings = read_all(PUBLIC_DATA / "tardiness" / "wt100.txt", ReadOptions())
    assert (len(readings), readings[0].best_known) == (125, 5988)
