"""Scenarios of one file, from the experiment to the report."""

import csv
import json
from pathlib import Path

import pytest
import yaml

from samples import CVRP
from skerry import report
from skerry.datasets import InputError, read
from skerry.datasets.files import read_all
from skerry.datasets.problem import ReadOptions
from skerry.runner import run
from support import ROOT, case

JOBS = "processing_time,due_date,weight\n3,4,1\n2,9,2\n"
SHEET = "name,x,y,demand\ndepot,0,0,0\na,3,4,6\nb,6,8,6\nc,0,5,6\n"


def run_on(instances, write, tmp_path, solver="exact"):
    experiment = {"instances": instances, "solvers": [solver], "budget": {"iterations": 5}}
    rows = run(write("e.yaml", experiment), tmp_path / "out", workers=1).runs.to_pylist()
    return {row["instance"]: row for row in rows}


@pytest.mark.parametrize(
    ("name", "key", "level", "found"),
    [
        ("batch-delivery-1", "Setup_time", 77, lambda each: {each.setup_time}),
        ("milk-run-1", "capacity", 7777, lambda each: {each.capacity}),
        ("supplier-scheduling-1", "vehicles.speed", 7, lambda e: {v.speed for v in e.vehicles}),
        ("inventory-routing-1", "vehicles.speed", 77, lambda each: {each.vehicles.speed}),
        (
            "fleet-routing-1",
            "vehicle_types.fixed_cost",
            7,
            lambda e: {e.vehicle_types[0].fixed_cost},
        ),
    ],
)
def test_a_level_sets_a_field_of_each_built_in_problem(name, key, level, found):
    [scenario] = read_all(case(name), ReadOptions(), {key: level})
    assert found(scenario.instance) == {level} != found(read(case(name)))
    with pytest.raises(InputError, match="sped: the instance has no such field; it has"):
        read_all(case(name), ReadOptions(), {"sped": 1})


def test_a_scenario_drops_the_files_best_known_and_takes_reader_options(write):
    file = write("a.vrp", CVRP)
    write("a.sol", "Route #1: 1\nRoute #2: 2\nRoute #3: 3\n")
    [own], levels = read_all(file, ReadOptions()), {"vehicle_types.capacity": 99, "vehicles": 2}
    [scenario] = read_all(file, ReadOptions(), levels)
    assert (own.best_known is not None, scenario.best_known) == (True, None)
    assert [(each.capacity, each.count) for each in scenario.instance.vehicle_types] == [(99, 2)]


def test_one_file_listed_with_different_settings_makes_scenarios(write, tmp_path):
    write("jobs.csv", JOBS)
    given = [{"setup_time": 1, "delivery_cost": cost} for cost in (0, 50)]
    rows = run_on([{"files": "jobs.csv", "given": each} for each in given], write, tmp_path)
    factors = json.loads(rows["jobs[delivery_cost=50]"]["factors"])
    assert factors == {"delivery_cost": 50, "scenario_of": "jobs"}
    assert rows["jobs[delivery_cost=0]"]["cost"] == 0 < rows["jobs[delivery_cost=50]"]["cost"]
    with pytest.raises(InputError, match="two instances are called jobs"):
        run_on([{"files": "jobs.csv", "given": given[0]}] * 2, write, tmp_path)


def test_the_pages_study_is_reported_scenario_by_scenario(write, tmp_path):
    write("customers.csv", SHEET)
    write("other.vrp", CVRP)
    text = (ROOT / "docs" / "what-if.md").read_text()
    instances = yaml.safe_load(text.split("```")[1].removeprefix("yaml"))["instances"]
    rows = run_on([*instances, "other.vrp"], write, tmp_path)
    assert len(rows) == 7
    assert rows["customers[capacity=10,speed=1]"]["cost"] == 40
    page = report(tmp_path / "out").read_text()
    assert "Cost against capacity" in page
    assert "Cost against speed" in page
    [table] = (tmp_path / "out" / "report" / "tables").glob("*scenarios.csv")
    listed = list(csv.DictReader(table.read_text().splitlines()))
    assert [row["capacity"] for row in listed] == ["10", "10", "15", "15", "20", "20"]
    assert float(listed[1]["cost"]) == 40
    verdicts = json.loads((tmp_path / "out" / "report" / "verdict.json").read_text())
    assert [each["headline"].startswith("The best scenario") for each in verdicts] == [True, False]


MODEL = """
from skerry import Bits, define_problem
def read(path, most=1, price=1):
    return Bits(4), (most, price)
def too_many(x, most, price):
    return max(0, x.sum() - most)
def income(x, most, price):
    return price * x.sum()
P = define_problem("stall", read=read, cost=income, constraints=[too_many], direction="maximise")
"""


def test_levels_reach_a_users_reader_and_the_report_keeps_their_sign(write, tmp_path):
    write("stall.py", MODEL)
    source = {
        "files": "stall.py",
        "problem": "stall:P",
        "direction": "Maximise",
        "given": {"price": 5},
    }
    rows = run_on([source | {"factors": {"most": [-1, 2, 3]}}], write, tmp_path, "annealing")
    costs = {name: row["cost"] for name, row in rows.items()}
    assert costs == {"stall[most=-1]": None, "stall[most=2]": 10, "stall[most=3]": 15}
    page = Path(report(tmp_path / "out")).read_text()
    assert "The best scenario is stall[most=3], at 15." in page
    assert "too_many: broken by 1" in page


def test_the_command_shows_no_mean_over_scenarios(write, skerry):
    source = {"files": str(case("batch-delivery-1")), "factors": {"setup_time": [1, 50]}}
    write("e.yaml", {"instances": [source], "solvers": ["exact"]})
    status, output, _ = skerry("run", "e.yaml", "--workers", 1)
    assert (status, "By instance" in output, "By solver" in output) == (0, True, False)
