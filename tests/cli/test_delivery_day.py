"""The example `delivery-day`, from `init` to route sheets and a map."""

import csv
import re
import shlex

import pytest

from skerry.datasets import read
from skerry.datasets.fleet_routing.features import features_of
from skerry.runner.plan.planning import plan_experiment
from support import ROOT
from workbooks import saved, workbook

QUICK = ("--iterations", 10, "--workers", 1)
TABLES = ("stops", "vehicles", "distance", "duration")


def commands(text):
    lines = re.findall(r"skerry (solve .*)", re.sub(r"\\\n#?", "", text))
    return [shlex.split(line) for line in lines]


@pytest.fixture
def command(skerry, tmp_path):
    assert skerry("init", "delivery-day")[0] == 0
    [own] = commands((tmp_path / "delivery-day.yaml").read_text())
    assert own == commands((ROOT / "docs" / "delivery-day.md").read_text())[0]
    return own


def records(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def test_one_command_gives_route_sheets_and_a_map(command, skerry, tmp_path):
    status, output, _ = skerry(*command, *QUICK)
    assert (status, "stops: feasible" in output) == (0, True)
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")
    stops = [row for row in records(tmp_path / "stops.csv") if row["type"] == "stop"]
    sheets = {row["name"]: row for row in records(tmp_path / "routes.csv") if row["number"]}
    assert len(stops) == len(sheets) == 80
    for stop in stops:
        row = sheets[stop["name"]]
        assert row.items() >= stop.items()
        assert row["status"] == "served" or (row["status"] == "left out" and stop["prize"])
        if row["status"] == "served" and stop["latest"]:
            assert stop["earliest"] <= row["start"] < stop["latest"]


def test_a_workbook_of_the_tables_gives_the_same_plan(command, skerry, tmp_path):
    tables = {name: (tmp_path / f"{name}.csv").read_text(encoding="utf-8") for name in TABLES}
    file = saved(workbook(tables), tmp_path / "stops.xlsx")
    assert set(features_of(read(file))) >= {
        *("several depots", "named loads", "pickups", "shifts", "optional visits"),
        *("a duration matrix", "open routes"),
    }
    assert skerry(*command[:-2], *QUICK)[0] == 0
    assert skerry("solve", file, "--given=margin=10", "--out=book.csv", *QUICK)[0] == 0
    plans = [
        [(row["route"], row["name"], row["start"]) for row in records(tmp_path / name)]
        for name in ("routes.csv", "book.csv")
    ]
    assert plans[0] == plans[1]


def test_limits_that_are_too_tight_give_a_partial_plan(command, skerry):
    status, output, _ = skerry(*command[:-2], "--given=max_duration=120", *QUICK)
    assert (status, "PARTIAL" in output) == (1, True)
    assert re.search(r"the limits that bind are .*max_duration", output)


def test_the_route_sheets_never_replace_one_of_the_tables(command, skerry):
    status, _, messages = skerry(*command[:-4], "--out=vehicles.csv")
    assert (status, "this would overwrite the instance" in messages) == (2, True)


def test_the_experiment_has_a_scenario_for_each_margin(command, tmp_path):
    instances = plan_experiment(tmp_path / "delivery-day.yaml").instances.values()
    assert [each.margin for each in instances] == [None, 10, 30]
