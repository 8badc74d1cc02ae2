"""Time windows in the model, the checker, the routing files and the generator."""

import math
from itertools import permutations

import pytest
import vrplib
from timed_routing import brute_force, route_cost, shortest_duration, timed_document

from samples import CVRP, MIXED, ROUTES, SOLOMON
from skerry.datasets import InputError, check, files, generate, read, read_solution
from skerry.datasets.fleet_routing import PROBLEM, FleetInstance, FleetSolution, Route
from skerry.datasets.fleet_routing.checker import measure_routes
from skerry.datasets.fleet_routing.generator import FleetFactors
from skerry.datasets.fleet_routing.schedule import earliest_schedule
from skerry.datasets.pictures import plot
from skerry.datasets.problem import ReadOptions
from support import PUBLIC_DATA, needs_public_data

WINDOWS = "TIME_WINDOW_SECTION\n1 0 100\n2 10 20\n3 0 30\n4 40 50\nDEPOT_SECTION"
VRPTW = CVRP.replace("DEPOT_SECTION", WINDOWS).replace("TYPE : CVRP", "TYPE : VRPTW")
BOTH = {"routes": [{"vehicle_type": 0, "customers": [1, 2]}]}


def triangle(first=None, second=None, max_duration=None, **more):
    """The legs of the route 1, 2 are 3, 4 and 5."""
    customers = [
        {"name": "mill", "demand": 1, "service_time": 2, "window": first},
        {"demand": 1, "service_time": 1, "window": second},
    ]
    fleet = [{"capacity": 2, "max_duration": max_duration}]
    document = {"coordinates": [[0, 0], [3, 0], [3, 4]], "customers": customers}
    return FleetInstance.parse(document | {"vehicle_types": fleet} | more)


def parsed(seeds):
    for document in map(timed_document, seeds):
        try:
            yield document, FleetInstance.parse(document)
        except InputError:
            continue


@pytest.mark.parametrize(
    ("instance", "violations"),
    [
        (triangle([3, 3], [9, 9], depot_window=[0, 15]), []),
        (triangle([5, 9], [0, 10]), ["window: route 0 reaches customer 2 at 11, after 10"]),
        (triangle(depot_window=[1, 15]), ["depot_window: route 0 is back at 16, after 15"]),
        (triangle([50, 60], [70, 80], max_duration=19), []),
        (
            triangle([50, 60], [70, 80], max_duration=18),
            ["max_duration: route 0 takes 19, above 18"],
        ),
    ],
)
def test_service_starts_inside_the_window_and_waiting_is_free(instance, violations):
    verdict = check(instance, BOTH)
    assert (verdict.cost, list(verdict.violations)) == (12, violations)


def test_the_checker_agrees_with_trying_every_departure():
    feasible = 0
    for document, instance in parsed(range(120)):
        speed = document["vehicle_types"][0]["speed"]
        for stops in permutations(range(1, len(instance.customers) + 1), 3):
            route = Route(vehicle_type=0, customers=list(stops))
            violations = check(instance, FleetSolution(routes=[route])).violations
            faults = [each for each in violations if not each.startswith(("missing", "count"))]
            assert bool(faults) == (route_cost(document, 0, stops) == math.inf)
            if (duration := shortest_duration(document, speed, stops)) < math.inf:
                [figures] = measure_routes(instance, FleetSolution(routes=[route]))
                assert figures.duration == pytest.approx(duration)
                feasible += 1
    assert feasible > 300


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"first": [0, 2.5]}, r"customer 1 \(mill\): its window closes at 2.5, .* before 3$"),
        ({"second": [0, 6], "depot_window": [2, 99]}, "customer 2: its window closes at 6"),
        ({"second": [20, 30], "depot_window": [0, 25]}, "customer 2: the depot closes .* 26$"),
        ({"second": [20, 30], "max_duration": 10}, "customer 2: going there and back"),
        ({"first": [5, 4]}, r"customers\[0\].window: the window closes at 4, before it opens"),
        ({"depot_window": [-1, 4]}, r"depot_window\[0\]: should be greater"),
    ],
)
def test_impossible_windows_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        triangle(**arguments)


@pytest.mark.parametrize(
    ("geography", "latest"),
    [
        ({"distance": [[0, 1, 9], [1, 0, 1], [9, 1, 0]]}, 2),
        ({"coordinates": [[0, 0], [1.4, 0], [2.8, 0]], "rounding": "nearest"}, 2),
        ({"coordinates": [[0, 0], [1.09, 0], [2.18, 0]], "rounding": "dimacs"}, 2),
    ],
)
def test_a_detour_that_beats_the_direct_leg_saves_a_customer(geography, latest):
    def instance(service_time):
        customers = [{"demand": 1, "service_time": service_time}, {"demand": 1}]
        customers[1]["window"] = [0, latest]
        fleet = [{"capacity": 2}]
        return FleetInstance.parse(geography | {"customers": customers, "vehicle_types": fleet})

    assert check(instance(0), BOTH).feasible
    with pytest.raises(InputError, match="no vehicle may serve customer 2"):
        instance(1)


def test_no_instance_that_has_a_solution_is_refused():
    refused = [seed for seed in range(300) if not any(parsed([seed]))]
    assert len(refused) > 30
    assert [seed for seed in refused if brute_force(timed_document(seed)) < math.inf] == []


def test_solomon_and_vrplib_files_give_their_windows(write):
    solomon, listed = read(write("a.txt", SOLOMON)), read(write("a.vrp", VRPTW))
    assert (solomon.depot_window, solomon.customers[1].window) == ((0, 99), (0, 50))
    assert listed.depot_window == (0, 100)
    assert [each.window for each in listed.customers] == [(10, 20), (0, 30), (40, 50)]
    assert (solomon.rounding, listed.rounding) == ("exact", "dimacs")


def test_the_depots_window_is_found_wherever_the_depot_is_listed(write):
    text = VRPTW.replace("1 0\n2 4", "1 4\n2 0").replace("SECTION\n1\n-1", "SECTION\n2\n-1")
    instance = read(write("a.vrp", text.replace("2 10 20", "2 10 90")))
    assert (instance.depot_window, instance.customers[0].window) == ((10, 90), (0, 100))


@pytest.mark.parametrize(
    ("cost", "rounding"), [(26.8, "dimacs"), (26.82, "exact"), (26, "nearest")]
)
def test_the_solution_beside_a_file_with_windows_gives_its_rounding(write, cost, rounding):
    write("a.sol", f"{ROUTES}Cost {cost}\n")
    reading = files.read_one(write("a.vrp", VRPTW), ReadOptions())
    assert (reading.instance.rounding, round(reading.best_known, 2)) == (rounding, cost)


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (VRPTW, "2 10 20", "2 20 10", "line 18, node 2: the window closes at 10, before"),
        (VRPTW, "2 10 20", "2 -1 10", "line 18, node 2: the window opens at -1"),
        (VRPTW, "2 10 20", "2 10", "line 18: expected 3 numbers"),
        (VRPTW, "4 40 50", "4 0 6", "customer 3: its window closes at 6"),
        (VRPTW, WINDOWS, "DEPOT_SECTION", "TIME_WINDOW_SECTION is missing"),
        (VRPTW, "EOF", "SERVICE_TIME_SECTION\n1 5\n2 1\n3 1\n4 1\nEOF", "time at the depot"),
        (SOLOMON, "4 0 50 2", "4 60 50 2", "node 1: the window closes at 50"),
        (SOLOMON, "0 99 0", "0 99 5", "time at the depot"),
    ],
)
def test_faulty_windows_are_refused_unless_they_are_ignored(write, text, old, new, message):
    file = write("a.txt", text.replace(old, new))
    with pytest.raises(InputError, match=message):
        read(file)
    assert not read(file, ignore_time_windows=True).has_windows


def test_ignoring_windows_drops_them_from_json_too_and_leaves_the_solution_beside(write):
    file = write("a.json", triangle([3, 9], depot_window=[0, 99], clock_unit="min").to_document())
    write("a.sol", "Route #1: 1 2\n")
    assert files.read_one(file, ReadOptions()).best_known == 12
    reading = files.read_one(file, ReadOptions(ignore_time_windows=True))
    instance, best_known = reading.instance, reading.best_known
    assert (instance.digest(), best_known) == (triangle().digest(), None)
    plain = write("a.json", triangle().to_document())
    assert files.read_one(plain, ReadOptions(ignore_time_windows=True)).best_known == 12


def test_instances_without_windows_keep_their_released_ids(write):
    solomon = write("a.txt", SOLOMON)
    write("b.sol", f"{ROUTES}Cost 26.8\n")
    instances = [
        read(solomon, ignore_time_windows=True),
        read(write("b.vrp", VRPTW), ignore_time_windows=True),
        read(write("b.vrp", CVRP)),
        generate("fleet-routing", n=9),
        generate("fleet-routing", n=2, base=solomon),
    ]
    assert [each.digest() for each in instances] == [
        "1e7df143f28558461c5d",
        "35e61a434fb8a3fe8645",
        "35e61a434fb8a3fe8645",
        "17deacf43b8b5e3c150f",
        "c00b8fafa7b5d44d5db3",
    ]
    assert FleetFactors(n=9).to_document() == {"n": 9, "layout": "random", "zone_share": 0.15}


@pytest.mark.parametrize("text", [VRPTW, MIXED.replace("DEPOT_SECTION", WINDOWS), SOLOMON])
@pytest.mark.parametrize("rounding", ["exact", "nearest", "dimacs"])
def test_windows_are_written_and_read_back(write, tmp_path, text, rounding):
    instance = read(write("a.txt", text), rounding=rounding)
    for name in ("a.vrp", "a.json", "a.yaml"):
        files.write(instance, tmp_path / name)
        assert read(tmp_path / name) == instance
    theirs = vrplib.read_instance(tmp_path / "a.vrp")["time_window"]
    assert tuple(theirs[1]) == instance.customers[0].window


def test_a_missing_window_stays_missing_in_vrplib(tmp_path):
    files.write(triangle(second=[5, 9], max_duration=30), tmp_path / "a.vrp")
    instance = read(tmp_path / "a.vrp")
    assert [instance.depot_window, *(each.window for each in instance.customers)] == [
        None,
        None,
        (5, 9),
    ]
    assert instance.vehicle_types[0].max_duration == 30


@pytest.mark.parametrize(("windows", "width"), [("wide", 120), ("tight", 30)])
def test_generated_windows_can_be_kept(windows, width):
    for seed in range(5):
        instance = generate("fleet-routing", n=200, windows=windows, seed=seed)
        assert {each.window[1] - each.window[0] for each in instance.customers} == {width}
        alone = [{"vehicle_type": 3, "customers": [number]} for number in range(1, 201)]
        assert check(instance, {"routes": alone}).feasible


def test_the_schedule_leaves_late_and_shows_the_waiting_that_remains():
    instance = triangle([50, 60], [70, 80], depot_window=[0, 99])
    routes, schedule = PROBLEM.describe(instance, FleetSolution.parse(BOTH))
    assert routes.rows[0][3] == 19
    assert schedule.rows == [
        [0, "depot", 0, 99, "", "", "", 57],
        [0, "1 mill", 50, 60, 60, 0, 60, 62],
        [0, "2", 70, 80, 66, 4, 70, 71],
        [0, "depot", 0, 99, 76, "", "", ""],
    ]


def test_the_picture_has_a_timeline_in_clock_times():
    instance = triangle([500, 560], [570, 580], clock_unit="min")
    _, timeline = plot(instance, FleetSolution.parse(BOTH)).axes
    assert "09:30" in [label.get_text() for label in timeline.get_xticklabels()]
    assert [text.get_text() for text in timeline.texts] == ["1", "2"]


@needs_public_data
@pytest.mark.parametrize(
    ("pattern", "rounding", "unit"),
    [
        ("vrptw/*.vrp", "dimacs", 1),
        ("dialects/*101.txt", "dimacs", 1),
        ("site-dependent/*.vrp", "exact", 1000),
    ],
)
def test_published_solutions_cost_what_they_state_and_fail_a_tightened_window(
    pattern, rounding, unit
):
    found = sorted(PUBLIC_DATA.glob(pattern))
    assert len(found) >= 3
    for file in found:
        reading = files.read_one(file, ReadOptions())
        instance, best_known = reading.instance, reading.best_known
        solution = read_solution(instance, file.with_suffix(".sol"))
        verdict = check(instance, solution)
        assert (instance.rounding, verdict.violations, verdict.cost) == (rounding, [], best_known)
        # A cost in thousandths was summed from legs that were each rounded.
        published = vrplib.read_solution(file.with_suffix(".sol"))["cost"] / unit
        assert verdict.cost == pytest.approx(published, abs=1e-6 if unit == 1 else 0.02)

        visit = earliest_schedule(instance, solution.routes[0]).visits[-1]
        for latest, faults in ((visit.arrival, 0), (visit.arrival - 0.01, 1)):
            customers = list(instance.customers)
            tightened = customers[visit.customer - 1].model_copy(update={"window": (0, latest)})
            customers[visit.customer - 1] = tightened
            violations = check(instance.model_copy(update={"customers": customers}), solution)
            late = [each for each in violations.violations if each.startswith("window:")]
            assert [f"customer {visit.customer} " in each for each in late] == [True] * faults
