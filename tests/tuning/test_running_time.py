"""Tuning for running time, with a tuning file and with irace's options."""

import json
import math

import numpy as np
import pytest
from scipy import stats

from skerry.datasets import InputError
from skerry.runner import load
from skerry.runner.plan.jobs import Case
from skerry.tuning import tune
from skerry.tuning.objectives import Objective, Result
from skerry.tuning.search.result_matrix import Block
from skerry.tuning.search.time_matrix import TimeMatrix
from skerry.tuning.study import plan_study

CASE = Case("a", "p", "id")
# It needs 100 units of time at x = 20, and at least 1,000 from x = 50 on.
RUNNER = """#!/bin/sh
time=$((100 + ($7 - 20) * ($7 - 20) + $3 % 3))
[ $time -lt $5 ] || time=$5
echo $5 $time >> calls.log
echo $time $time
"""


@pytest.fixture
def scenario(write):
    def with_options(options, runner=RUNNER, initial=60, **programs):
        for name, text in {"runner": runner, **programs}.items():
            write(f"target-{name}", text).chmod(0o755)
        write("parameters.txt", 'x "--x " i (0, 100)')
        write("initial.txt", f"x\n{initial}")
        write("train.txt", "a\nb\nc\nd\ne")
        write("test.txt", "f\ng\nh")
        files = 'trainInstancesFile = "train.txt"; testInstancesFile = "test.txt"'
        return write("scenario.txt", f'{files}\nconfigurationsFile = "initial.txt"\n{options}')

    return with_options


def calls(tmp_path):
    return [line.split() for line in (tmp_path / "calls.log").read_text().splitlines()]


def test_par10_charges_what_does_not_finish():
    results = [
        Result(3),
        Result(None, "late", status="timeout"),
        Result(None, "x", status="failed"),
    ]
    assert Objective("time", "seconds", 4).scores(CASE, results).tolist() == [3, 40, 40]
    assert Objective("time", "time", 4, 1).scores(CASE, results).tolist() == [3, 4, 40]


def test_a_capped_run_counts_as_its_expected_time_above_the_cutoff():
    matrix = TimeMatrix(Objective("time", "seconds", 1e6))
    for trial in range(200):
        matrix.add(Block(CASE, 0), trial, Result(1.0))
    for trial in (200, 201):
        matrix.add(Block(CASE, 0), trial, Result(None, status="capped", capped_at=2.0))
    matrix.expect(dict.fromkeys(range(201), 0.0) | {201: 5.0}, noise=0.9)
    [(_, scores)] = matrix.transformed()
    bound = 3 * math.log(3 / 2)
    assert scores[200] - scores[0] == pytest.approx(stats.truncnorm.mean(bound, np.inf), abs=0.02)
    # A cutoff far below what was expected of a trial is no evidence in its favour.
    assert scores[201] - scores[0] == pytest.approx(5, abs=0.02)


def test_one_very_lucky_run_does_not_outweigh_two_slow_ones():
    matrix = TimeMatrix(Objective("time", "seconds", 1e6))
    for seed, time in enumerate([0.1, 200, 200]):
        for trial, cost in enumerate([time, 100, 100, 100]):
            matrix.add(Block(CASE, seed), trial, Result(cost))
    lucky, steady, *_ = sum(scores for _, scores in matrix.transformed())
    assert steady < lucky


def test_a_scenario_with_capping_spends_its_time_on_many_short_runs(scenario, tmp_path):
    file = scenario("maxTime = 20000; boundMax = 1000; boundPar = 10")
    found = tune(file, tmp_path / "out", workers=1)
    searched = np.array(calls(tmp_path)[: found.runs], dtype=int)
    assert abs(found.best_params["x"] - 20) <= 3
    assert 3600 * found.cpu_hours == pytest.approx(searched[:, 1].sum())
    assert 19_000 < searched[:, 1].sum() < 20_400
    assert searched[0, 0] == 1000 and (searched[:, 0] < 250).sum() > 15
    assert {bound for bound, _ in calls(tmp_path)[found.runs :]} == {"1000"}
    assert found.comparison.objective.baseline == 10_000
    assert "(PAR10)" in found.verdict and "against 1e+04" in found.verdict
    assert "mean cost" not in found.verdict and not found.broken_runs
    count = len(calls(tmp_path))
    assert tune(file, tmp_path / "out", workers=1) == found and len(calls(tmp_path)) == count


def test_a_baseline_that_caps_every_candidate_is_kept(scenario, tmp_path):
    runner = "#!/bin/sh\n[ $7 = 20 ] && echo 1 1 || echo $5 $5"
    file = scenario("maxExperiments = 30; capping = 1; boundMax = 50", runner, initial=20)
    found = tune(file, tmp_path / "out", workers=1)
    assert found.headline == "Keep the initial candidate."


def test_without_capping_every_run_gets_the_whole_bound(scenario, tmp_path):
    found = tune(scenario("minExperiments = 40; boundMax = 700"), tmp_path / "out", workers=1)
    assert {bound for bound, _ in calls(tmp_path)} == {"700"}
    assert (found.objective, 35 < found.runs <= 40) == ("rank", True)


def test_a_bound_is_rounded_up_to_its_digits(scenario):
    study = plan_study(scenario("maxTime = 9; boundMax = 2.5; boundDigits = 1"))
    methods = (study.algorithm.resolve({"x": 1}, cutoff=each) for each in (0.001, 0.3, 0.31, 2.6))
    assert [each.program.keys.irace.bound for each in methods] == [0.1, 0.3, 0.4, 2.5]


def test_the_command_line_may_have_any_order(scenario, write, tmp_path):
    line = "-e {targetRunner} --i={instance} '{targetRunnerArgs}' {seed} {bound} ${unknown}"
    runner = 'printf "%s|" "$1" "$2" "$4" "$5" >> calls.log; echo >> calls.log; echo 1'
    options = f'maxExperiments = 1; targetRunnerLauncher = "sh"; targetCmdline = "{line}"'
    with pytest.raises(InputError, match=r"targetCmdline: '\$'"):
        plan_study(scenario(options, runner))
    file = scenario(options.replace("$", ""), runner)
    write("train.txt", "'two words'")
    tune(file, tmp_path / "out", workers=1)
    assert (tmp_path / "calls.log").read_text() == "--i=two words|--x 60|{unknown}||\n"


def test_an_evaluator_is_called_once_a_run_when_all_its_rivals_have_ended(scenario, tmp_path):
    runner = "#!/bin/sh\necho $((($6 - 20) * ($6 - 20))) > c$1-$2-$3; echo 2"
    # Its costs are shifted by an amount that differs from group to group.
    evaluator = """#!/bin/sh
        own=c$1-$2-$3 run=$2-$3 count=$5
        shift 5
        [ $count = $# ] || exit 1
        for id; do [ -f c$id-$run -o -f c$id-$run.done ] || exit 1; done
        echo $count >> calls.log
        echo $(($(cat $own) + $1 % 100000 + 1)) && mv $own $own.done
    """
    file = scenario(
        'maxTime = 240; targetEvaluator = "./target-evaluator"', runner, evaluator=evaluator
    )
    found = tune(file, tmp_path / "out", workers=1)
    assert abs(found.best_params["x"] - 20) <= 2 and not found.broken_runs
    assert 110 < found.runs <= 120 and found.comparison.better
    assert len(calls(tmp_path)) == found.runs + found.test_runs
    assert max(int(count) for [count] in calls(tmp_path)) > 8
    assert tune(file, tmp_path / "out", workers=1) == found


def test_a_program_needs_no_cost_and_is_stopped_when_far_behind(write, tmp_path):
    write("solver", '#!/bin/sh\n[ "$2" -lt 50 ] || sleep 600\nexit 10').chmod(0o755)
    for name in "abcd":
        write(f"instances/{name}", name)
    study = {
        "instances": {"files": "instances/*", "problem": "opaque"},
        "command": "./solver {instance} {x}",
        "exit_codes": [10],
        "space": {"x": {"low": 0, "high": 99}},
        "initial": {"x": 1},
        "objective": "time",
        "runs": 30,
        "holdout": 0,
    }
    with pytest.raises(InputError, match="time needs a budget"):
        plan_study(write("t.yaml", study))
    found = tune(write("t.yaml", study | {"budget": {"seconds": 2}}), tmp_path / "o", workers=1)
    assert found.best_params["x"] < 50 and not found.broken_runs
    rows = [row for row in load(found.folder).runs.to_pylist() if row["status"] == "timeout"]
    assert any("cutoff" in json.loads(row["budget"]) for row in rows)


@pytest.mark.parametrize(
    "keys", [{"runs": 80}, {"method": "factorial", "objective": "cost"}], ids=str
)
def test_a_maximised_study_finds_the_highest_value_and_keeps_its_sign(keys, tuned, write, tmp_path):
    def value(number, params, seed):
        return 100 + number - abs(params.get("x", 0) - 6)

    write("known.csv", "instance,cost\n" + "".join(f"{at},{100 + at}\n" for at in range(10)))
    files = {"files": tmp_path / "instances/*.txt", "problem": "opaque", "direction": "maximize"}
    keys = keys | {"instances": files, "best_known": tmp_path / "known.csv"}
    found = tuned(value, space={"x": [2, 4, 6, 8, 30]}, **keys)
    assert found.best_params == {"x": 6} and found.comparison.better
    cost, gap = found.comparison.cost, found.comparison.gap
    assert cost.best == pytest.approx(cost.baseline + 6) and cost.best > 100
    assert gap.best == 0 and gap.baseline > 5
    assert "The mean value is 10" in found.verdict and "It is better: use it." in found.verdict
