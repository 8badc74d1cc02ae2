"""A scenario means what it means in irace. The values for R's rules are those that R gives."""

import math
import re

import pytest
import yaml

from skerry.datasets import InputError
from skerry.runner import load, run
from skerry.runner.plugins.programs.irace import printed_numbers
from skerry.tuning import tune
from skerry.tuning.spaces.expressions import Expression
from skerry.tuning.study import plan_study

LEVEL = 'level "--level " i (1, 9)'
# It fails if another run holds the lock, and logs how many runs go on beside it.
LOCKING = """mkdir {lock} || exit 1
touch running/$$; sleep 0.02; ls running | wc -l >> at-once.log; rm running/$$
rmdir {lock}; echo $6"""


@pytest.fixture
def scenario(write, tmp_path):
    def made(options="", parameters=LEVEL, runner="echo $6", runs=30, instances=3):
        for number in range(1, instances + 1):
            write(f"Instances/i{number}", f"{number}\n")
        write("Test/i", "test")
        write("parameters.txt", parameters)
        write("target-runner", f"#!/bin/sh\n{runner}\n").chmod(0o755)
        (tmp_path / "running").mkdir(exist_ok=True)
        return write("scenario.txt", f"maxExperiments = {runs}\n{options}\n")

    return made


@pytest.fixture
def study(scenario, tmp_path):
    def tuned(*arguments, out="out", workers=1, **keys):
        return tune(scenario(*arguments, **keys), tmp_path / out, workers=workers)

    return tuned


def most_at_once(folder):
    return max(map(int, (folder / "at-once.log").read_text().split()))


def rows(found):
    runs = load(found.folder).runs
    return sorted(zip(runs["run_id"].to_pylist(), runs["cost"].to_pylist(), strict=True))


@pytest.mark.parametrize("option", ["", "parallel = 0", "parallel = 1"])
def test_runs_go_one_at_a_time_and_the_user_hears_of_it(option, study, tmp_path, caplog):
    found = study(option, runner=LOCKING.format(lock="lock"), runs=12, workers=3)
    assert (load(found.folder).counts().keys(), most_at_once(tmp_path)) == ({"claimed"}, 1)
    assert caplog.text.count("only 1 of the 3 cores") == 1 and "`parallel = 3`" in caplog.text


def test_two_seeds_of_a_configuration_and_instance_never_run_at_once(study, write, tmp_path):
    write("start.txt", "level\n9")
    options = 'parallel = 3\ntestInstancesDir = "Test"\nconfigurationsFile = "start.txt"'
    found = study(options, runner=LOCKING.format(lock="lock-$1-$2"), instances=1, workers=5)
    results = load(found.folder)
    assert (results.counts().keys(), results.held_out.counts()) == ({"claimed"}, {"claimed": 10})
    assert 1 < most_at_once(tmp_path) <= 3


@pytest.mark.parametrize(("option", "lock"), [("", "lock"), ("parallel = 4", "lock-$1-$2")])
def test_the_limits_hold_for_the_best_entry_in_an_experiment(option, lock, study, tmp_path):
    found = study(option, runner=LOCKING.format(lock=lock), runs=6)
    best = yaml.safe_load((found.folder / "best.yaml").read_text())
    experiment = {
        "instances": {"files": tmp_path / "Instances" / "*", "problem": "opaque"},
        "solvers": [best, best | {"name": "twin"}, {"name": "free", "command": "echo 1"}],
        "seeds": 3,
    }
    assert run(experiment, tmp_path / "again", workers=4).counts() == {"claimed": 27}


def test_scheduling_options_change_neither_the_study_nor_its_run_ids(scenario, study):
    options = "parallel = 3\ntargetRunnerRetries = 2"
    assert rows(study()) == rows(study(options, out="other", workers=3))
    assert plan_study(scenario()).identity == plan_study(scenario(options)).identity


@pytest.mark.parametrize(("retries", "status"), [(0, "failed"), (1, "failed"), (2, "claimed")])
@pytest.mark.parametrize("failure", ["exit 1", "echo oops"])
def test_a_failed_call_is_retried(retries, status, failure, study, tmp_path):
    runner = f"""echo >> calls; echo >> tries-$1-$2-$3
        if [ $(wc -l < tries-$1-$2-$3) -le 2 ]; then {failure}; else echo $6; fi"""
    found = study(f"targetRunnerRetries = {retries}", runner=runner, runs=6)
    assert load(found.folder).counts() == {status: found.runs}
    assert len((tmp_path / "calls").read_text()) == found.runs * (retries + 1)


def test_a_timeout_is_retried_too(study):
    options = "targetRunnerRetries = 1\ntargetRunnerTimeout = 1"
    found = study(options, runner="mkdir once 2>/dev/null && exec sleep 60; echo $6", runs=2)
    assert load(found.folder).counts().keys() == {"claimed"}


def test_a_timeout_is_not_taken_for_inf(study):
    runner = "mkdir once 2>/dev/null && exec sleep 60; echo $6"
    found = study("targetRunnerTimeout = 1", runner=runner, runs=6)
    assert load(found.folder).counts()["timeout"] == 1 and "rejected" not in found.trials


@pytest.mark.parametrize(("option", "winner"), [("", "B"), ('testType = "t.holm"', "A")])
def test_ranks_decide_by_default(option, winner, study):
    runner = "read n < $4; [ $6 = A ] && echo 100 && exit; [ $n -le 2 ] && echo 150 || echo 98"
    found = study(option, 'x "--x " c (A, B)', runner, runs=60, instances=10)
    assert found.best_params == {"x": winner}


@pytest.mark.parametrize("infinity", ["Inf", "-Inf", "inf 0"])
def test_the_first_inf_rejects_a_configuration(infinity, study, caplog):
    runner = f"[ $6 = safe ] && echo 100 && exit; grep -q 7 $4 && echo {infinity} || echo 50"
    found = study("seed = 3", 'x "--x " c (safe, risky)', runner, runs=200, instances=10)
    assert (found.best_params, found.trials) == ({"x": "safe"}, {"complete": 1, "rejected": 1})
    assert "rejected 1 configuration. The first was `--x risky`, on Instances/i7" in caplog.text
    assert "rejected" in found.verdict and "printed Inf on Instances/i7" in found.verdict


@pytest.mark.parametrize("seed", range(3))
def test_the_winner_has_run_on_the_instance_that_rejects_others(seed, study):
    runner = "read n < $4; [ $n = 7 -a $6 -lt 50 ] && echo Inf || echo $6"
    found = study(f"seed = {seed}", 'x "--x " i (1, 100)', runner, runs=80, instances=10)
    assert 50 <= found.best_params["x"] < 70


def test_nothing_wins_if_every_configuration_is_rejected(study):
    found = study("", 'x "--x " c (a, b)', "grep -q 2 $4 && echo Inf || echo 1")
    assert (found.best, found.trials) == ({}, {"rejected": 2})
    assert "printed Inf on Instances/i2" in found.verdict


def test_a_rejected_initial_configuration_is_not_recommended(study, write, caplog):
    write("start.txt", "x\nrisky")
    options = 'testInstancesDir = "Test"\nconfigurationsFile = "start.txt"'
    runner = "[ $6 = safe ] && echo 100 && exit; grep -q 2 $4 && echo Inf || echo 50"
    found = study(options, 'x "--x " c (safe, risky)', runner)
    assert (found.best_params, found.recommends_defaults) == ({"x": "safe"}, False)
    assert "`--x risky`, the initial one" in caplog.text


def test_the_user_hears_of_the_winners_failed_runs(study, caplog):
    runner = "[ $6 = b ] && echo 9 && exit; grep -q 2 $4 && exit 1; echo 1"
    assert study("", 'x "--x " c (a, b)', runner, instances=5).best_params == {"x": "a"}
    assert "runs failed or timed out, where irace would have stopped" in caplog.text


def test_results_among_the_instances_do_not_become_instances(scenario, write, tmp_path):
    write("data/manifest.json", '{"about": "a user\'s own file"}')
    file = scenario('trainInstancesDir = "./"', runs=4)
    before = plan_study(file).plan.design.cases
    tune(file, tmp_path / "anywhere" / "out", workers=1)
    assert plan_study(file).plan.design.cases == before
    assert "data/manifest.json" in [case.name for case in before]


def test_a_listed_path_reaches_the_runner_as_it_is(scenario, write, caplog):
    write("list.txt", "i1\nInstances/i2 --size 3\n")
    instances = plan_study(scenario('trainInstancesFile = "list.txt"')).plan.instances
    words = [each.arguments for each in instances.values()]
    assert words == [("i1",), ("Instances/i2", "--size", "3")]
    assert "gets the instance 'i1' as it is listed" in caplog.text


@pytest.mark.parametrize("option", ["sampleInstances = 0", "elitist = FALSE", 'logFile = ""'])
def test_an_ignored_option_is_named_whatever_its_value(option, scenario, caplog):
    plan_study(scenario(f".mine = 5\n{option}"))
    assert f"no use for {option.split()[0]}." in caplog.text


def test_default_files_are_found_in_the_working_directory(scenario, write, monkeypatch, tmp_path):
    scenario()
    monkeypatch.chdir(tmp_path)
    file = write("tuning/scenario.txt", 'maxExperiments = 9\ntrainInstancesDir = "../Instances"')
    assert plan_study(file).tuning.command == (str(tmp_path / "target-runner"),)


@pytest.mark.parametrize(
    ("options", "parameters", "message"),
    [
        ("", 'x "" r (0.00001, 0.00009)', "`digits = 5`"),
        ("", 'x "" r,log (1e-9, 1)', "`digits = 9`"),
        ("digits = 1", 'x "" r (0, 0.25)', "`digits = 2`"),
        ("", f'{LEVEL}\nx "" r (0.125, "level")\n[global]\ndigits = 2', "line 2: x: the bounds"),
        ("", 'x "--x $HOME/" c (a, b)', "'$' in '--x $HOME/' is not supported"),
        ("", 'x "" c (a, "b > log")', "'>' in 'b > log' is not supported"),
        ("parallel = -1", LEVEL, "parallel: expected a whole number that is not negative"),
        ("deterministic = 2", LEVEL, "deterministic: expected 0 or 1"),
    ],
)
def test_what_would_mean_something_else_is_refused(options, parameters, message, scenario):
    with pytest.raises(InputError, match=re.escape(message)):
        plan_study(scenario(options, parameters))


def test_a_fine_range_is_searched_with_enough_digits(scenario):
    space = plan_study(scenario("", 'x "" r (0.00001, 0.00009)\n[global]\ndigits = 5')).space
    assert space.dimensions["x"].value_at(0.5) == 0.00005


def test_a_dependent_integer_bound_is_truncated(scenario):
    space = plan_study(scenario("", f'{LEVEL}\nx "" i ("-level / 2", "level / 2")')).space
    halves = plan_study(scenario("", f'{LEVEL}\nx "" i ("level / 2", 9)')).space
    assert space.domain("x", {"level": 3}).factorial_levels() == [-1, 0, 1]
    assert halves.domain("x", {"level": 3}).low == 1


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("size kick\n37 6 b\n12 2 <NA>", [{"size": 6, "kick": "b"}, {"size": 2}]),
        ('"size" "kick"\n"best" 6 "1.0"', [{"size": 6, "kick": "1.0"}]),
        ("size kick\n3 NA\n2 NA", [{"size": 2}]),
    ],
    ids=["numbered rows", "named rows", "a forbidden row"],
)
def test_initial_configurations(table, expected, scenario, write):
    write("start.txt", table)
    parameters = 'size "" i (1, 9)\nkick "" c (1, 1.0, b) | size > 4\n[forbidden]\nsize == 3'
    assert plan_study(scenario('configurationsFile = "start.txt"', parameters)).initial == expected


def test_an_initial_real_is_rounded_to_the_digits(scenario, write):
    write("start.txt", "x\n0.126")
    file = scenario('configurationsFile = "start.txt"\ndigits = 2', 'x "" r (0, 1)')
    assert plan_study(file).initial == [{"x": 0.13}]


def test_single_quotes_keep_a_category_one_argument(scenario):
    tuning = plan_study(scenario("", "x \"-x \" c ('a $b', c)")).tuning
    assert tuning.irace.command_line({"x": tuning.space["x"].values[0]}) == ["-x", "a $b"]


@pytest.mark.parametrize(
    ("text", "truth"),
    [
        ("ten < 5", True),
        ("as.numeric(ten) < 5", False),
        ("ten %in% 1:10 & ten == 10.0", True),
        ("small == 0.0001 | small %in% c(0.0001)", False),
        ("small == '0.0001' & real == 0.0001 & real == '1e-04'", True),
        ("large == 100000", False),
        ("large == 100000L", True),
        ("flag == TRUE", False),
        ("ten > 'a' | !(gone %in% c(1))", True),
        ("1 / zero > 5 & min(1 / zero, 3) == 3", True),
        ("zero / zero < 5 | gone < 5", False),
    ],
)
def test_categories_are_text_as_in_r(text, truth):
    categories = {"ten": 10, "small": 0.0001, "large": 100000, "flag": "true"}
    values = categories | {"real": 0.0001, "zero": 0}
    assert Expression(text, [*categories, "gone"]).holds(values) is truth


def test_a_scenarios_conditions_and_rules_follow_r(scenario, caplog):
    parameters = """a "" o (0.0001, 7, 10)
        b "" c (x, y) | a < 5
        [forbidden]
        a == 0.0001 | (a > 5 & a != 10)"""
    points = plan_study(scenario("", parameters)).space.grid()
    assert [(each["a"], each["b"]) for each in points] == [
        (a, b) for a in (0.0001, 10) for b in "xy"
    ]
    assert "R compares a category as text" in caplog.text


@pytest.mark.parametrize(
    ("printed", "cost"), [("-1.5e2\n0.3\n", -150), ("0x1A", 26), ("-Inf", math.inf), (".5", 0.5)]
)
def test_a_cost_is_read_as_r_reads_it(printed, cost):
    assert printed_numbers(printed)[0] == cost


@pytest.mark.parametrize("printed", ["", "27_591", "1D+04", "٣", "1,5", "NaN", "1 NA", "1 2 3"])
def test_what_r_does_not_read_is_no_cost(printed):
    with pytest.raises(InputError, match="prints only a cost"):
        printed_numbers(printed)
