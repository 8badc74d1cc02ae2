"""One rule for gaps everywhere; extreme costs; timeouts; and targets reached too late."""

import re
import sys

import numpy as np
import pandas as pd
import pytest

from simulated import FAILED, anytime_of, entry, simulate
from skerry.analysis import report
from skerry.cli.output import number, per_cent
from skerry.datasets.costs import LARGEST_GAP, gap
from skerry.runner.plan.jobs import Case
from skerry.tuning.objectives import Objective, Result

LARGEST = sys.float_info.max


def table(folder, name):
    return pd.read_csv(folder / "report" / "tables" / f"toy-{name}.csv", index_col=0)


@pytest.mark.parametrize(
    ("cost", "reference", "expected"),
    [
        (110, 100, 10),
        (-90, -100, 10),
        (3, 0, 300),
        (0, 0, 0),
        (2e-300, 1e-300, 100),
        (LARGEST, -LARGEST, 200),
        (LARGEST, 1, LARGEST_GAP),
        (-LARGEST, 1, -LARGEST_GAP),
    ],
)
def test_the_gap(cost, reference, expected):
    assert gap(cost, reference) == pytest.approx(expected)


def test_the_rows_the_summary_the_report_and_the_tuner_agree_on_a_gap_to_zero(tmp_path):
    costs, cases = {"A": [3, 100], "B": [0, 150]}, [{"best_known": 0.0}, {"best_known": 100.0}]
    results = simulate(tmp_path, costs, cases=cases)
    report(results)
    assert sorted(results.runs["gap"].to_pylist()) == [0, 0, 50, 300]
    assert results.summary(["solver"])["mean_gap"].to_pylist() == [150, 25]
    assert table(tmp_path, "by-solver")["mean gap %"].to_dict() == {"A": 150, "B": 25}
    case = Case("a", "p", "id", best_known=0.0)
    assert Objective("gap").scores(case, [Result(3), Result(0)]).tolist() == [300, 0]


@pytest.mark.parametrize("extreme", [LARGEST, -LARGEST, 1e-300])
@pytest.mark.parametrize("known", [None, 100.0])
def test_extreme_costs_are_reported_as_they_are(extreme, known, tmp_path):
    costs = {name: 100.0 + np.arange(12).reshape(6, 2) + at for at, name in enumerate("abc")}
    costs["a"][:2], costs["c"][1] = extreme, -extreme
    cases = [{"best_known": known, "factors": f'{{"n": {at % 2}}}'} for at in range(6)]
    traces = {"a": lambda row: [(0, 1, 1.0, LARGEST), (0, 9, 2.0, row["cost"])]}
    page = report(simulate(tmp_path, costs, cases=cases, traces=traces)).read_text()
    text = re.sub(r"<[^>]*>", " ", page.partition("<body>")[2].partition("<script>")[0])
    assert not re.search(r"\bnan\b|[\d,]{30}", text)
    first = table(tmp_path, "by-instance").iloc[0]
    assert (first["solver"], first["mean"], first["sd"]) == ("a", pytest.approx(extreme), 0)
    mean = table(tmp_path, "mean-cost-and-its-parts").loc["a", "cost"]
    assert mean == pytest.approx(extreme / 3 + 430 / 6)
    assert ("counts as a real cost" in text) == (abs(extreme) > 1)


def test_huge_numbers_are_printed_with_an_exponent():
    assert (number(-LARGEST), per_cent(1e100)) == ("-1.79769e+308", "1e+100%")


def test_a_claimed_cost_below_the_best_known_is_warned_of(tmp_path):
    changes = {name: {"status": "claimed"} for name in "ab"}
    costs, cases = {"a": [90], "b": [100]}, [{"best_known": 100.0}]
    [warning] = simulate(tmp_path, costs, cases=cases, changes=changes).warnings
    assert warning.startswith("i0: a claims the cost 90, which is below the best known, 100.")


@pytest.mark.parametrize("limit", ["seconds", "timeout"])
def test_a_target_reached_after_the_time_limit_is_missed(limit, tmp_path):
    entries = [entry("late", **{limit: 5}), entry("slow", seconds=10)]
    traces = dict.fromkeys(["late", "slow"], lambda row: [(0, 1, 2.0 + 4 * row["seed"], 1.0)])
    costs = {"late": [[1, 1]], "slow": [[1, 1]]}
    anytime = anytime_of(simulate(tmp_path, costs, entries=entries, traces=traces))
    times = anytime.expected_running_time(0)
    assert times.T.to_dict("list") == {"late": [0.5, 2 + 5], "slow": [1, 4]}
    assert anytime.primal_integrals.to_dict() == {"late": (2 + 10) / 2, "slow": 4}


@pytest.mark.parametrize("stored_as", ["timeout", "failed"])
def test_timeouts_are_counted_apart_from_failures(stored_as, tmp_path):
    stopped = {"status": stored_as, "error": "timeout: it was stopped", "cost": None}
    results = simulate(tmp_path, {"a": [1, 1, 1], "b": [2, 2, FAILED]}, changes={"b": stopped})
    page = report(results).read_text()
    assert results.counts() == {"ok": 3, "timeout": 2, "failed": 1}
    assert table(tmp_path, "by-solver").loc["b", ["timeout", "failed"]].tolist() == [2, 1]
    totals = table(tmp_path, "instances-by-solvers").iloc[-1]
    assert totals[["b: timeout", "b: failed"]].tolist() == [2, 1]
    assert "2 runs reached the time limit. 1 run failed, which may be" in page


def test_the_summary_takes_a_mean_of_huge_costs(tmp_path):
    assert simulate(tmp_path, {"a": [[LARGEST] * 2]}).summary()["mean"].to_pylist() == [LARGEST]
