"""Late runs, failed runs, timeouts and extreme costs must not lead to false advice."""

import json
import random
import sys

import pytest
import typer

from skerry.analysis import report
from skerry.cli.studies import finish
from skerry.runner.plan.jobs import Case
from skerry.tuning import tune
from skerry.tuning.objectives import Objective, Result

SHARE = {"a": {"low": 0.0, "high": 1.0}}
LARGEST = sys.float_info.max


def parabola(number, params, seed):
    return 100 + number + 10 * (params["a"] - 0.3) ** 2 + random.Random(seed).random()


def exit_status(findings):
    try:
        finish(findings)
    except typer.Exit as stop:
        return stop.exit_code
    return 0


def test_a_target_that_is_reached_after_the_budget_is_missed():
    case = Case("a", "p", "id", best_known=1.0)
    runs = [Result(1, trace=[(seconds, 1)]) for seconds in (0.4, 0.5, 1.2)]
    assert Objective("time_to_target", "seconds", 0.5).scores(case, runs).tolist() == [0.4, 0.5, 5]
    assert Objective("anytime", "seconds", 0.5).scores(case, runs).tolist() == [80, 100, 100]


@pytest.mark.parametrize(("runs", "seed"), [(300, 0), (300, 1), (300, 2)])
def test_the_one_parameter_of_a_parabola_has_all_the_importance(runs, seed, tuned):
    found = tuned(parabola, 20, space=SHARE, initial=[{"a": 0.9}], runs=runs, tuner_seed=seed)
    assert found.importances == {"a": 1}
    assert "No parameter" not in found.verdict and found.verdict.endswith("use it.")


@pytest.mark.parametrize("levels", [[0.3, 0.9], [0.3, 0.6, 0.9]], ids=str)
def test_an_effect_shows_among_few_candidates_even_if_the_baseline_wins(levels, tuned):
    found = tuned(parabola, space={"a": levels}, initial=[{"a": 0.3}], runs=100)
    assert found.importances == {"a": 1} and found.recommends_defaults
    assert "No parameter" not in found.verdict


def test_a_candidate_that_beats_the_baseline_has_had_an_effect(tuned):
    def cost(number, params, seed):
        return 100 + number - 10 * params.get("on", 0)

    found = tuned(cost, space={"on": [1]}, method="factorial")
    assert "No parameter" not in found.verdict and found.verdict.endswith("use it.")


@pytest.mark.parametrize("keys", [{"runs": 60}, {"method": "factorial"}], ids=str)
@pytest.mark.parametrize("sides", [(0.3, 0.9), (0.3,), (0.9,)], ids=str)
@pytest.mark.parametrize("missing", [(0,), (0, 1, 2)], ids=str)
def test_a_held_out_test_with_failed_runs_gives_no_advice(keys, sides, missing, write, tmp_path):
    for number in range(9):
        write(f"{'test' if number < 3 else 'train'}/{number}.txt", str(number))
    outage = write("outage", "")

    def solver(file, params, seed, budget):
        number = int(file.read_text())
        if number in missing and params["a"] in sides and outage.exists():
            raise FileNotFoundError(f"no file {number}")
        return parabola(number, params, seed)

    study = {"solver": solver, "space": {"a": [0.3, 0.9]}, "initial": [{"a": 0.9}]} | keys
    for key, name in (("instances", "train"), ("test_instances", "test")):
        study[key] = {"files": tmp_path / name / "*.txt", "problem": "opaque"}
    found = tune(study, tmp_path / "out", workers=1)
    assert found.failed_test_runs == 5 * len(sides) * len(missing)
    assert (exit_status(found), found.recommends_defaults, found.comparison) == (1, False, None)
    assert found.headline.startswith("There is no advice") and "no file" in found.verdict
    assert "keep" not in found.verdict.lower() and "use it" not in found.verdict

    outage.unlink()
    found = tune(study, tmp_path / "out", workers=1)
    assert exit_status(found) == 0 and found.verdict.endswith("use it.")


def test_failed_runs_of_the_search_are_in_the_verdict(tuned):
    def cost(number, params, seed):
        if params["a"] < 0.6:
            raise FileNotFoundError("no file")
        return 100 + params["a"]

    found = tuned(cost, space={"a": [0.3, 0.9]}, initial=[{"a": 0.9}], method="factorial")
    assert exit_status(found) == 1
    assert "7 of the search's 14 runs failed (the first: FileNotFoundError" in found.verdict


def test_a_timeout_is_a_result_and_no_failure(write, tmp_path):
    instances = {"files": write("a.txt", "a"), "problem": "opaque"}
    study = {"instances": instances, "command": "sh -c 'sleep {pause}; echo 5'", "holdout": 0}
    study |= {"space": {"pause": [0, 60]}, "method": "factorial", "budget": {"timeout": 1}}
    found = tune(study, tmp_path / "out", workers=1)
    assert (exit_status(found), found.best_params) == (0, {"pause": 0})
    assert found.trials == {"complete": 2}
    assert "1 of the search's 2 runs reached the time limit" in found.verdict


def test_the_verdict_counts_rejected_candidates_and_gives_the_first_reason(tmp_path):
    instances = {"generate": "batch-delivery", "factors": {"n": 6}}
    study = {"instances": instances, "solver": "acs", "budget": {"iterations": 1}, "holdout": 0}
    study |= {"space": {"rho": [0.5, 7.0, 8.0]}, "method": "factorial"}
    verdict = tune(study, tmp_path / "out", workers=1).verdict
    assert "rho" in verdict.partition("2 candidates were rejected (the first: ")[2]


@pytest.mark.parametrize("method", ["bayesian", "factorial", "random"])
@pytest.mark.parametrize(
    ("objective", "huge"), [("gap", 1e30), ("gap", LARGEST), ("cost", LARGEST)]
)
def test_a_placeholder_cost_loses_and_hides_no_difference(method, objective, huge, tuned):
    def cost(number, params, seed):
        return huge if params["level"] < 6 else 1000 - 10 * params["level"] + number

    keys = {"method": method, "objective": objective, "initial": [{"level": 1}]}
    found = tuned(cost, space={"level": {"low": 1, "high": 8}}, **keys)
    assert found.best_params == {"level": 8} and found.verdict.endswith("use it.")
    json.loads((found.folder / "findings.json").read_text(), parse_constant=pytest.fail)


@pytest.mark.parametrize("objective", ["gap", "cost", "rank"])
@pytest.mark.parametrize("keys", [{"runs": 60}, {"method": "factorial"}], ids=str)
def test_the_lowest_double_wins(objective, keys, tuned):
    def cost(number, params, seed):
        return -LARGEST if params["level"] == 3 else 100 + number

    space = {"level": [1, 2, 3, 4]}
    found = tuned(cost, space=space, initial=[{"level": 1}], objective=objective, **keys)
    assert found.best_params == {"level": 3} and "nan" not in found.verdict
    assert report(found.folder).exists()


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_the_scale_of_the_costs_does_not_change_the_advice(scale, tuned):
    def cost(number, params, seed):
        return scale * (1 + number / 10) * parabola(number, params, seed)

    found = tuned(cost, space=SHARE, initial=[{"a": 0.9}], runs=100)
    assert found.best_params["a"] == pytest.approx(0.3, abs=0.05)
    assert found.comparison.cost.low < found.comparison.cost.high < 0
    assert found.verdict.endswith("use it.") and "cost is 0 " not in found.verdict


def test_tiny_differences_decide_under_the_cost_objective(tuned):
    keys = {"space": SHARE, "initial": [{"a": 0.9}], "runs": 100, "objective": "cost"}
    found = tuned(lambda *run: 1e-20 * parabola(*run), **keys)
    assert found.best_params["a"] == pytest.approx(0.3, abs=0.05)
