"""Where no plan serves every stop, `solve` says why and gives a partial one."""

import json
import math

import pytest

from skerry.datasets import InputError, check, read
from skerry.datasets.fleet_routing import PROBLEM, FleetInstance, FleetSolution
from skerry.datasets.partial import accepting_unsolvable
from skerry.runner import solve, solving
from skerry.runner.partial_solving import unsearched

QUICK = ("--iterations", 20, "--workers", 1)
# The mill is out of reach, and the van has room for only two of the others.
STOPS = (
    "name,x,y,demand,latest\ndepot,0,0,0,\nmill,50,0,1,20\ninn,1,0,4,\nfarm,0,2,4,\nbar,0,9,4,\n"
)
VAN = ("--given=capacity=10", "--given=count=1", "--given=name=van")


def opposite(**vehicle):
    """Each stop can be served alone, so only a search finds that one van cannot serve both."""
    customers = [{"demand": 1, "window": [0, 10]}] * 2
    fleet = [{"name": "van", "capacity": 9, "count": 1} | vehicle]
    document = {"coordinates": [[0, 0], [8, 0], [-9, 0]], "customers": customers}
    return FleetInstance.parse(document | {"vehicle_types": fleet})


def test_a_plainly_unsolvable_day_gets_reasons_sheets_and_a_map(skerry, write, tmp_path):
    write("a.csv", STOPS)
    status, output, messages = skerry("solve", "a.csv", *VAN, *QUICK, "--out=r.csv", "--plot=m.svg")
    assert status == 1
    assert "No whole plan exists. `auto` searches for a partial one, for 20 iterations." in messages
    assert output[output.index("a: infeasible") :].splitlines()[:5] == [
        "a: infeasible; the plan above is PARTIAL",
        "  not served: 2 of 4 required stops; the limits that bind are window (for 1), "
        "capacity (for 1), count (for 1)",
        "  the fleet is too small: a demand of 12 must be carried, but there is room for 10; raise "
        "a count or a capacity",
        "  customer 1 (mill): its window closes at 20, and no vehicle can be there before 50",
        "  customer 4 (bar): if it is added, route 0 carries 12, above 10; one more van could "
        "serve it",
    ]
    assert (tmp_path / "r.csv").read_text().count("PARTIAL,,,,NOT SERVED") == 2
    assert "PARTIAL PLAN" in (tmp_path / "m.svg").read_text()


def test_a_partial_plan_never_passes_for_a_solution(skerry, write, tmp_path):
    write("a.csv", STOPS)
    status, output, _ = skerry("solve", "a.csv", *VAN, *QUICK, "--json", "--out=best.json")
    answer = json.loads(output)
    assert (status, answer["status"], answer["feasible"]) == (1, "infeasible", False)
    assert (answer["cost"], answer["solution"]) == (None, None)
    assert sorted(answer["partial"]["routes"][0]["customers"]) == [2, 3]
    assert not (tmp_path / "best.json").exists()
    assert json.loads((tmp_path / "best.partial-1.json").read_text()) == answer["partial"]


def test_a_partial_plan_is_saved_as_json_where_a_sol_file_was_asked_for(skerry, write, tmp_path):
    write("a.csv", STOPS)
    status, _, messages = skerry("solve", "a.csv", *VAN, *QUICK, "--out=best.sol")
    assert (status, messages.splitlines()[-1]) == (1, "The partial plan is in best.partial-1.json.")
    [route] = json.loads((tmp_path / "best.partial-1.json").read_text())["routes"]
    assert sorted(route["customers"]) == [2, 3]


def test_one_island_keeps_to_one_core_for_the_partial_plan_too():
    assert solve(opposite(), iterations=8, islands=1).cores == 1


def test_a_search_that_finds_nothing_is_followed_by_a_shorter_one():
    answer = solve(opposite(), iterations=20, workers=1)
    assert (answer.status, answer.feasible, answer.iterations) == ("infeasible", False, 25)
    assert [route.customers for route in answer.partial.routes] == [[1]]
    assert "after 10; one more van could serve it" in answer.violations[1]
    assert answer.table()[-1]["status"] == "NOT SERVED"


def test_a_whole_plan_that_only_the_second_search_finds_is_a_solution(monkeypatch):
    run_plan, calls = solving._run_plan, iter([True, False])

    def failing_at_first(plan, workers, reading, progress):
        if next(calls):
            return unsearched(reading, "no feasible solution was found")
        return run_plan(plan, workers, reading, progress)

    monkeypatch.setattr(solving, "_run_plan", failing_at_first)
    answer = solve(opposite(count=2), iterations=20, workers=1)
    assert (answer.status, answer.cost, answer.partial, answer.error) == ("ok", 34, None, None)


def test_python_reads_an_unsolvable_day_on_request_and_an_own_solver_gets_the_proof(write):
    file, given = write("a.csv", STOPS), {"capacity": 99}
    with pytest.raises(InputError, match="no vehicle may serve customer 1"):
        read(file, given=given)
    instance = read(file, given=given, accept_unsolvable=True)
    assert solve(instance, iterations=20, workers=1).parts["travel"] == pytest.approx(
        10 + math.sqrt(82)
    )
    with pytest.raises(InputError, match="no vehicle may serve customer 1"):
        solve(instance, lambda instance: None, workers=1)


def test_a_required_stop_outranks_optional_ones_and_a_dear_vehicle():
    customers = [{"demand": 2}, {"demand": 1, "prize": 900}, {"demand": 1, "prize": 900}]
    fleet = [{"capacity": 2, "count": 1, "fixed_cost": 500}]
    points = [[0, 0], [40, 0], [1, 0], [2, 0]]
    instance = FleetInstance.parse(
        {"coordinates": points, "customers": customers, "vehicle_types": fleet}
    )
    relaxed = PROBLEM.relaxation.relax(instance)
    plans = ([{"vehicle_type": 0, "customers": each}] for each in ([1], [2, 3]))
    required, optional, nothing = (check(relaxed, {"routes": each}).cost for each in (*plans, []))
    assert required < optional < nothing
    assert relaxed.prizes()[1] == 2 * 580 + 1800


@pytest.mark.parametrize(("count", "served"), [(1, [[1]]), (2, [[1], [2]])])
def test_stops_that_the_search_missed_are_added_as_far_as_they_fit(count, served):
    plan = PROBLEM.relaxation.top_up(opposite(count=count), FleetSolution(routes=[]))
    assert [route.customers for route in plan.routes] == served


def test_a_shipment_is_left_out_and_explained_as_one():
    document = {
        "coordinates": [[0, 0], [1, 0], [2, 0]],
        "customers": [{"demand": 0}] * 2,
        "shipments": [{"pickup": 1, "delivery": 2, "load": 5}],
        "vehicle_types": [{"capacity": 4}],
    }
    with accepting_unsolvable():
        instance = FleetInstance.parse(document)
    nothing = FleetSolution(routes=[])
    assert check(PROBLEM.relaxation.relax(instance), nothing).feasible
    assert PROBLEM.relaxation.explain(instance, nothing)[1:] == [
        "customer 1 to customer 2: its shipment of 5 is above the capacity of every type that it "
        "allows"
    ]
