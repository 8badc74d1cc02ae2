import json

import pytest

from skerry.runner import load, run
from skerry.runner.plan.jobs import Case
from skerry.tuning import tune
from skerry.tuning.objectives import Objective, Result
from support import FAULTS

# It falls from 1,000 by `speed` an iteration. Haste makes it stop higher.
SLOPE = """
from skerry.solvers import Parameters, Search

class Knobs(Parameters):
    speed: int = 1
    haste: bool = False

class Slope(Search):
    parameters = Knobs

    def __init__(self, instance, parameters, seed):
        self.knobs, self.level = parameters, 1000.0

    cost = property(lambda self: self.level)

    def best(self):
        return {"cost": self.level}

    def step(self, allowance):
        speed, floor = (900, 101) if self.knobs.haste else (self.knobs.speed, 100)
        self.level = float(max(floor, self.level - speed))
"""
PLAIN, KNOWN = Case("a", "p", "id"), Case("a", "p", "id", best_known=10.0)


def scores(name, case, costs):
    return Objective(name).scores(case, [Result(cost) for cost in costs]).tolist()


def test_gaps_costs_and_ranks():
    assert scores("gap", KNOWN, [10, 12, None]) == [0, 20, 300]
    assert scores("gap", PLAIN, [-11, -10, -5]) == [-10, 0, 50]
    assert scores("gap", PLAIN, [0, 0, 3]) == [0, 0, 300]
    assert scores("cost", KNOWN, [10, 900, None]) == [10, 900, 910]
    assert scores("rank", PLAIN, [5, 1e9, 5, None]) == [25, 62.5, 25, 87.5]


def test_time_to_target_and_the_area_under_a_trace():
    hit, miss = Result(10, trace=[(1, 20), (3, 10)]), Result(40, trace=[(2, 40)])
    results = [hit, miss, Result(None)]
    assert Objective("time_to_target", "seconds", 4).scores(KNOWN, results).tolist() == [3, 40, 40]
    # A second without a solution, two at a primal gap of a half, and one at the best known.
    assert Objective("anytime", "seconds", 4).scores(KNOWN, results).tolist() == [50, 87.5, 100]


@pytest.mark.parametrize("keys", [{"method": "factorial"}, {"runs": 150}], ids=str)
@pytest.mark.parametrize(
    ("objective", "best"), [("cost", "large"), ("gap", "small"), ("rank", "often")]
)
def test_each_objective_has_its_own_winner(objective, best, keys, tuned):
    def cost(number, params, seed):
        gaps = {
            "large": (20, 20, -5),
            "small": (-30, 10, 10),
            "often": (-1, -1, -1),
            None: (0, 0, 0),
        }
        return (10, 10, 1e5)[number % 3] * (1 + gaps[params.get("good_at")][number % 3] / 100)

    space = {"good_at": ["large", "small", "often"]}
    found = tuned(cost, count=6, space=space, objective=objective, holdout=0, **keys)
    assert found.best_params == {"good_at": best}
    assert f"optimised the mean {objective}" in found.verdict


@pytest.fixture
def slope(write):
    write("puppet.py", (FAULTS / "puppet.py").read_text())
    write("slope.py", SLOPE)
    write(
        "known.csv", "instance,cost\n" + "".join(f"puppet:number={at}#0,100\n" for at in range(6))
    )
    instances = {"generate": "puppet:PROBLEM", "factors": {"number": list(range(6))}}
    study = {"instances": instances, "solver": "slope:Slope", "best_known": "known.csv"}
    return lambda **keys: write("t.yaml", study | {"budget": {"iterations": 300}} | keys)


def test_a_race_to_the_target_cuts_hopeless_runs_short(slope, tmp_path):
    space = {"speed": {"low": 1, "high": 100, "log": True}, "haste": [False, True]}
    found = tune(
        slope(objective="time_to_target", space=space, runs=200), tmp_path / "o", workers=1
    )
    assert found.best_params["speed"] >= 90 and not found.best_params["haste"]
    assert found.comparison.difference == pytest.approx(9.5 - 3000, abs=0.5)
    rows = load(found.folder).runs.to_pylist()
    cut = [(row, json.loads(row["budget"])["cutoff"]) for row in rows if "cutoff" in row["budget"]]
    assert all(row["iterations"] <= cutoff for row, cutoff in cut)
    assert any(row["cost"] > 100 and row["iterations"] < 100 for row, _ in cut)
    assert found.runs == len(rows)


def test_anytime_prefers_an_early_good_solution_but_is_not_recommended_if_it_ends_worse(
    slope, tmp_path
):
    keys = {"method": "factorial", "space": {"haste": [False, True]}, "params": {"speed": 9}}
    found = tune(slope(objective="anytime", **keys), tmp_path / "o", workers=1)
    assert found.best_params == {"haste": True}
    assert found.comparison.high < 0
    assert found.recommends_defaults and "both higher" in found.verdict


def test_a_program_that_is_cut_off_has_not_failed(write, tmp_path):
    instances = {"files": write("a.txt", "a"), "problem": "opaque"}
    experiment = {"instances": instances, "solvers": [{"command": "sleep 60"}]}
    results = run(
        experiment | {"budget": {"seconds": 60, "cutoff": 0.05}}, tmp_path / "o", workers=1
    )
    assert results.counts() == {"infeasible": 1}
