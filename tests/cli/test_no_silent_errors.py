"""Small files that invite a wrong answer. Each gives its right value, or names the cause."""

import json
import re
import shlex

import pytest

from support import FAULTS, PUBLIC_DATA, needs_public_data

CLASSIC = PUBLIC_DATA / "classic"
JOB_COSTS = "--given setup_time=10 --given delivery_cost=50"


def solve_exactly(skerry, command):
    name, *options = shlex.split(command)
    return skerry("solve", FAULTS / name, *options, "--solver", "exact", "--workers", 1, "--json")


@pytest.mark.parametrize(
    ("command", "cost"),
    [
        ("thousands-point.csv --given capacity=2000", 82.631502),
        ("depot-second.csv --given capacity=8", 36.486869),
        ("depot-second-after-zero.csv --given capacity=5", 68.686596),
        ("latitude-longitude.csv --given capacity=9", 330.135507),
        ("trucks-n5-k2.vrp --vehicles stated", 242),
        ("trucks-n5-k2.vrp --vehicles 2", 242),
        ("comment-exact.vrp", 71.224179),
        ("comment-rounded.vrp", 74),
        ("two-limits.vrp", 113),
        ("floor.vrp", 68),
    ],
)
def test_the_right_value(command, cost, skerry):
    status, output, messages = solve_exactly(skerry, command)
    assert (status, json.loads(output)["cost"]) == (0, pytest.approx(cost, abs=1e-6))
    assert "best known" not in messages


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (f"thousands-comma.csv {JOB_COSTS}", "line 4, due_date: '2,400' could have .* thousands"),
        (f"mixed-units.csv {JOB_COSTS}", "line 1: the units differ"),
        (f"totals-jobs.csv {JOB_COSTS}", "line 6: this looks like a row of totals"),
        ("totals-customers.csv --given capacity=15", "line 7: this looks like a row of totals"),
        ("two-service-times.vrp", "line 22: SERVICE_TIME_SECTION has 1, but SERVICE_TIME on"),
        ("matrix-under-euc.vrp", "EDGE_WEIGHT_SECTION conflicts with the distances of EUC_2D"),
        ("depot-service.vrp", "line 20: a service time at the depot"),
        (
            "depot-service.csv --given capacity=20 --given max_duration=70",
            "line 2: a service time at the depot",
        ),
        ("cordeau.txt", "several depots, which .* cannot take"),
        ("cordeau.txt --jobs 1", "several depots, which .* cannot take"),
        ("li-lim.txt", "shipments, which .* cannot take"),
        ("taillard-fleet.txt", "mixed-fleet text format of Taillard and Golden"),
        (
            "backhaul-negative.vrp",
            "line 16, node 4: a demand cannot be negative; give goods to pick",
        ),
        ("floor.vrp --vehicles stated", "the file states no number of vehicles"),
        ("vehicle-types.json --vehicles 3", "a mixed fleet has a count for each type"),
        ("large-units.json --vehicles 3", "does not apply to batch-delivery"),
    ],
)
def test_the_cause_is_named(command, cause, skerry):
    status, _, messages = solve_exactly(skerry, command)
    assert status == 2
    assert re.search(cause, messages), messages


def test_too_few_vehicles_are_named_beside_a_partial_plan(skerry):
    status, output, _ = solve_exactly(skerry, "trucks-n5-k2.vrp --vehicles 1 --iterations 5")
    assert (status, "the fleet is too small" in json.loads(output)["error"]) == (1, True)


def test_large_units_give_the_true_optimum(skerry):
    answer = json.loads(skerry("solve", FAULTS / "large-units.json", "--solver=mip", "--json")[1])
    assert (answer["status"], answer["cost"], answer["lower_bound"]) == ("optimal", *[6716e8] * 2)


def assert_warns_of_the_trucks(text):
    assert "the cost 190 is below the best known, 242. That is either a record or a misread" in text
    assert "states 2 vehicles, but a result uses 3" in text
    assert "--vehicles stated" in text


def test_solve_run_and_the_report_warn_of_a_cost_below_the_best_known(skerry, write, tmp_path):
    assert_warns_of_the_trucks(solve_exactly(skerry, "trucks-n5-k2.vrp")[2])
    source = {"files": str(FAULTS / "trucks-n5-k2.vrp")}
    write("e.yaml", {"instances": [source], "solvers": ["exact"]})
    _, output, messages = skerry("run", "e.yaml", "--out", "out", "--workers", 1)
    assert_warns_of_the_trucks(messages)
    assert re.search(r"190 +242 +-21.49%", output)
    assert_warns_of_the_trucks(skerry("report", "out")[2])
    assert_warns_of_the_trucks((tmp_path / "out" / "report.html").read_text())

    write("e.yaml", {"instances": [source | {"vehicles": "stated"}], "solvers": ["exact"]})
    _, output, messages = skerry("run", "e.yaml", "--out", "out", "--workers", 1)
    assert re.search(r"242 +242 +0.00%", output)
    assert "best known" not in messages and "vehicles" not in messages


def test_check_says_when_a_solution_states_another_cost(skerry, write):
    status, _, messages = skerry("check", FAULTS / "wrong-cost.vrp", FAULTS / "wrong-cost.sol")
    assert (status, messages.count("states a cost of 88, but its solution costs 103")) == (0, 1)
    write("a.sol", "Route #1: 1 2\nRoute #2: 3 4\nDepots: 1 2\nCost = 1.03e5\nTime 3\n")
    messages = skerry("check", FAULTS / "wrong-cost.vrp", "a.sol")[2]
    assert "lines are not read: 3." in messages and "another unit" in messages


def test_check_reads_a_line_of_vehicle_types(skerry):
    files = (FAULTS / "vehicle-types.json", FAULTS / "vehicle-types.sol")
    _, output, messages = skerry("check", *files, "--json")
    assert (json.loads(output)["cost"], messages) == (123, "")


@needs_public_data
@pytest.mark.parametrize(
    ("name", "cost"),
    [("B-n51-k7", 1032), ("E-n30-k3", 534), ("P-n22-k8", 603), ("tai75a", 1618.36)],
)
def test_classic_instances_give_their_published_costs(name, cost, skerry):
    stated = ["--vehicles", "stated"] if "-k" in name else []
    search = ["--iterations", 200 if stated else 2000, "--workers", 1, "--json"]
    _, output, messages = skerry("solve", CLASSIC / f"{name}.vrp", *search, *stated)
    answer = json.loads(output)
    assert (answer["cost"], answer["best_known"]) == pytest.approx((cost, cost), abs=0.005)
    assert "below the best known" not in messages
    if stated:
        messages = skerry("solve", CLASSIC / f"{name}.vrp", *search)[2]
        assert "below the best known" in messages and "--vehicles stated" in messages


@needs_public_data
def test_a_published_solution_that_misses_its_own_cost(skerry):
    messages = skerry("check", CLASSIC / "E-n30-k3.vrp", CLASSIC / "E-n30-k3.sol")[2]
    assert "states a cost of 534, but its solution costs 537" in messages


def test_a_range_with_a_decimal_point_is_real_and_says_so(skerry, tmp_path):
    messages = skerry("tune", FAULTS / "whole-numbers.yaml", "--out", "out", "--workers", 1)[2]
    assert "x: real, from 0 to 1" in messages
    findings = json.loads((tmp_path / "out" / "findings.json").read_text())
    assert findings["best_params"]["x"] == pytest.approx(0.3, abs=0.12)


@pytest.mark.parametrize(
    ("bounds", "kind"),
    [("1, high: 9", "integer"), ("1, high: 1e3", "integer"), ("1, high: 9.", "real")],
)
def test_a_range_is_of_the_type_that_its_bounds_are_written_in(bounds, kind, skerry, write):
    write("puppet.py", (FAULTS / "puppet.py").read_text())
    study = (FAULTS / "whole-numbers.yaml").read_text().replace("trials: 40", "trials: 2")
    file = write("t.yaml", study.replace("0.0, high: 1.0", bounds))
    assert f"x: {kind}, from 1 to" in skerry("tune", file, "--workers", 1)[2]


@pytest.mark.parametrize(
    "names", [[" ", "  ", "\t"], ["solver", "instance", "gap"], ["index", "cost", "level_0"]]
)
def test_any_solver_name_reaches_the_report(names, skerry, write):
    write("puppet.py", (FAULTS / "puppet.py").read_text())
    solvers = [
        {"name": name, "solver": "puppet:listed", "params": {"costs": [at + 1, 5], name: at}}
        for at, name in enumerate(names)
    ]
    instances = {"generate": "puppet:PROBLEM", "factors": {"number": list(range(8))}}
    write("e.yaml", {"instances": instances, "solvers": solvers})
    assert skerry("run", "e.yaml", "--out", "out", "--workers", 1)[0] == 0
    assert skerry("report", "out")[0] == 0
