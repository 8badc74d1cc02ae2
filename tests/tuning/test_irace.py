import random
import re
import sys

import pytest
import yaml

from skerry.datasets import InputError
from skerry.runner import load, run
from skerry.tuning import tune
from skerry.tuning.irace.parameters import read_configurations, read_parameters
from skerry.tuning.study import plan_study
from support import PUBLIC_DATA

FILES = {
    "scenario.txt": """
## Paths are as from this file.
execDir <- './arena'; maxExperiments = 6e1
trainInstancesDir = "data"  # "the # in here is no comment"
trainInstancesFile = "train.txt"
testInstancesDir = "data/test"
configurationsFile = "initial.txt"
forbiddenFile = "forbidden.txt"
digits = 2
seed = 7
capping = FALSE
firstTest = 5
""",
    "parameters.txt": """
# name     switch       type   values                  condition
kind       "--"         c      (fast, "slow", 'a#b')
iterations "-n "        i,log  (1, 64)
keep.n     "--keep="    i      (1, "min(iterations, 8)") | kind %in% c("fast", "slow") # Why not.
rate       "--rate  "   r      (0.0, 1)                | kind == "slow" && iterations > 2
level      "-l "        o      (0.00001, 1.0, 2)
extra      ""           c      ("", "-x 1")
fixed      "-f"         i      (3, 3)

[forbidden]
(kind == "fast") & (iterations > 32)
""",
    "forbidden.txt": "# Nothing else.\nkeep.n == 7\n",
    "initial.txt": 'kind iterations keep.n rate level extra\nslow 3 2 0.5 1e-5 "-x 1"\n',
    "train.txt": "1.txt --time 5\n\n2.txt  # the second\nwith space.txt\n",
    "target-runner": """#!/bin/sh
printf '%s|' "$@" >> calls.log; echo >> calls.log
case "$*" in *--fast*) echo "-10 0.5";; *) echo "-5 99";; esac
""",
    "arena/calls.log": "",
    **{f"data/{name}.txt": name for name in ("1", "2", "with space", "test/3", "test/deep/4")},
}


@pytest.fixture
def scenario(write):
    def with_changes(more="", **changed):
        files = FILES | {f"{name}.txt": text for name, text in changed.items()}
        paths = {
            name: write(name, text + more * (name == "scenario.txt"))
            for name, text in files.items()
        }
        paths["target-runner"].chmod(0o755)
        return paths["scenario.txt"]

    return with_changes


def test_the_target_runner_is_called_as_irace_calls_it(scenario, skerry, tmp_path):
    status, output, messages = skerry("tune", scenario(), "--out", "out", "--workers", 1)
    calls = [
        line.split("|")[:-1] for line in (tmp_path / "arena/calls.log").read_text().splitlines()
    ]
    assert (status, "no use for firstTest" in messages) == (0, True)
    assert len(calls) == load("out").runs.num_rows + 2 * 2 * 5 > 75
    assert calls[0][-10:] == "--slow -n 3 --keep=2 --rate 0.5 -l 0.00001 -x 1 -f3".split()[1:]  # noqa: SIM905
    assert {(call[1], call[3], call[4] == "--time") for call in calls} == {
        ("1", f"{tmp_path}/data/1.txt", True),
        ("2", f"{tmp_path}/data/2.txt", False),
        ("3", f"{tmp_path}/data/with space.txt", False),
        ("1", f"{tmp_path}/data/test/3.txt", False),
        ("2", f"{tmp_path}/data/test/deep/4.txt", False),
    }
    assert len({tuple(call[:3]) for call in calls}) == len(calls)
    assert all(0 < int(number) < 2**31 for call in calls for number in call[:3])
    for line in map(" ".join, calls):
        assert not re.search(r"--keep=7|--rate \d\.\d{3}|-l 1 |--a#b.*--keep|--fast.*--rate", line)

    best = yaml.safe_load((tmp_path / "out" / "best.yaml").read_text())
    assert best["params"]["kind"] == "fast" and best["params"]["iterations"] <= 32
    assert f"Command line: --fast -n {best['params']['iterations']} --keep=" in output
    assert "The mean cost is -10 against -5" in output
    experiment = {"instances": {"files": "data/1.txt", "problem": "opaque"}, "solvers": [best]}
    assert run(experiment, "again", workers=1).runs["cost"].to_pylist() == [-10]


def test_without_test_instances_all_train_and_the_verdict_says_untested(scenario, write, tmp_path):
    write("runner.py", "import sys; print(int(sys.argv[4]) + ('--fast' in sys.argv))")
    text = f"""maxExperiments = 9
        trainInstancesFile = "train.txt"
        targetRunner = "runner.py"
        targetRunnerLauncher = "{sys.executable}"
        targetRunnerLauncherArgs = "-S {{targetRunner}} {{targetRunnerArgs}}"
    """
    found = tune(scenario(scenario=text, train="10\n20\n30\n"), tmp_path / "out", workers=1)
    results = load(found.folder)
    assert [case.name for case in results.manifest.design.cases] == ["10", "20", "30"]
    assert (results.counts().keys(), results.held_out, found.test_runs) == ({"claimed"}, None, 0)
    assert "untested" in found.headline and "untested" in found.verdict


def test_a_test_instance_with_the_content_of_a_training_one_is_left_out(scenario, write):
    file = scenario()
    write("data/test/3.txt", "2")
    assert [case.name for case in plan_study(file).held_out] == ["data/test/deep/4.txt"]


def test_the_seed_and_the_test_type_carry_over(scenario):
    tuning = plan_study(scenario('testType = "t-test"')).tuning
    assert (tuning.tuner_seed, tuning.runs, tuning.objective) == (7, 60, "cost")


def test_a_target_runner_that_talks_too_much_has_failed(scenario, write, skerry):
    file = scenario()
    write("target-runner", "#!/bin/sh\necho step 1 cost 5\n")
    status, output, _ = skerry("tune", file, "--workers", 1)
    assert (status, "a target runner prints only a cost" in output) == (1, True)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"more": "batchmode = 'slurm'"}, "scenario.txt: line 13: batchmode is not supported"),
        ({"more": "capping = 1"}, "capping: it needs boundMax"),
        ({"more": "boundMax = -1"}, "line 13: boundMax: expected a number from 0"),
        ({"more": "maxTime = 100"}, "maxTime: give either this or a number of experiments"),
        ({"more": 'targetEvaluator = "./e"'}, "targetEvaluator: there is no file"),
        ({"more": "repairConfiguration = function(x) {"}, "repairConfiguration is not supported"),
        ({"more": "targetRunner = function(x) {"}, "targetRunner: expected a number, or text"),
        ({"more": 'targetCmdline = "{seed}"'}, "targetCmdline: it must contain {instance}"),
        ({"more": 'source("other.txt")'}, "R code is not run"),
        ({"more": "maxExperiment = 5"}, "did you mean 'maxExperiments'"),
        ({"more": "maxExperiments = 0"}, "maxExperiments: give the number"),
        ({"more": 'execDir = "nowhere"'}, "nowhere is not a folder"),
        ({"more": 'testInstancesDir = "nowhere"'}, "found no instances in"),
        ({"parameters": 'a "-a" x (1, 2)'}, "parameters.txt: line 1: a: unknown type 'x'"),
        ({"parameters": 'a "-a" r (0,5, 1,5)'}, "expected two bounds"),
        ({"parameters": 'a "-a" r,log (0, 1)'}, "line 1: a: a log scale needs"),
        ({"parameters": 'a "-a" c (1, 2) | grepl("x", b)'}, "unknown function 'grepl'"),
        ({"forbidden": "kin == 1"}, "did you mean 'kind'"),
        ({"initial": "kind rate\nslow"}, "initial.txt: line 2: expected 2 values, found 1"),
    ],
)
def test_what_is_wrong_or_not_supported_is_refused_by_name(changes, message, scenario):
    with pytest.raises(InputError, match=re.escape(message)):
        plan_study(scenario(**changes))


@pytest.mark.skipif(not (PUBLIC_DATA / "irace").is_dir(), reason="needs irace's example files")
def test_the_parameter_files_of_iraces_examples():
    ants = read_parameters(PUBLIC_DATA / "irace" / "acotsp-parameters.txt", 4)
    assert (len(ants.space), len(ants.forbidden)) == (11, 1)
    [initial] = read_configurations(PUBLIC_DATA / "irace" / "acotsp-default.txt", ants)
    assert (initial["algorithm"], initial["rho"], "nnls" in initial) == ("as", 0.95, False)
    spear = read_parameters(PUBLIC_DATA / "irace" / "spear-parameters.txt", 4).space
    assert (len(spear), sum("when" in each for each in spear.values())) == (26, 9)


def test_any_damage_to_the_files_gives_a_study_or_a_clear_error(scenario, write, monkeypatch):
    monkeypatch.setattr("skerry.tuning.study._PROBES", 5)
    monkeypatch.setattr("skerry.tuning.study._MOST_DRAWS", 50)
    pieces = [*"\"'()[],|#;=\\~{} \n\t\0é-.019", "NA", "1e999", "nan", "c(", "log", "kind", "", ""]
    names = [name for name in FILES if name.endswith(".txt") and "/" not in name]
    rng, file, planned = random.Random(1), scenario(), 0
    for _ in range(500):
        text = FILES[name := rng.choice([*names, "parameters.txt"])]
        for _ in range(rng.randint(1, 2)):
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice(pieces) + text[at + rng.choice([0, 1, 4]) :]
        write(name, text)
        try:
            planned += bool(plan_study(file))
        except InputError as error:
            assert str(error).startswith("/")
        write(name, FILES[name])
    assert 50 < planned < 450
