import itertools
import json
import signal
from collections import Counter

import optuna
import pyarrow.parquet as pq
import pytest
import yaml
from optuna.storages.journal import JournalFileBackend, JournalStorage

from skerry.datasets import InputError
from skerry.runner import load, run
from skerry.tuning import tune
from skerry.tuning.study import plan_study
from support import EXAMPLES, case, start_skerry, wait_until

# No job is ever late, so the cost is that of the batches. One batch is enough at x = 0.7.
PLANTED = """
import os, random, time
from typing import Literal
from skerry.solvers import Parameters, Span, parameter

class Knobs(Parameters):
    x: float = parameter(0.1, "", Span(0, 1), le=0.95)
    idle: int = parameter(3, "", Span(1, 100, log=True))
    mode: Literal["a", "b"] = parameter("a", "")

def solve(instance, params, seed, budget):
    time.sleep(float(os.environ.get("PLANTED_SLEEP", 0)))
    noise = random.Random(f"{seed} {params}").randint(0, 1)
    count = 1 + noise + round(30 * abs(params["x"] - 0.7)) + 3 * (params["mode"] == "a")
    jobs = range(len(instance.jobs))
    return {"batches": [list(jobs[start::count]) for start in range(count)]}

solve.parameters = Knobs
"""


@pytest.fixture
def study(write):
    write("planted.py", PLANTED)
    for number in range(12):
        jobs = [{"processing_time": 1, "weight": 1, "due_date": 999}] * 40
        instance = {
            "problem": "batch-delivery",
            "setup_time": 0,
            "delivery_cost": 10**number,
            "jobs": jobs,
        }
        write(f"data/{number}.json", instance)

    def with_keys(**keys):
        return write(
            "t.yaml", {"instances": ["data/*.json"], "solver": "planted:solve", "seeds": 2} | keys
        )

    return with_keys


def trials_of(folder):
    return pq.read_table(folder / "trials.parquet").to_pylist()


def optuna_study(folder):
    storage = JournalStorage(JournalFileBackend(str(folder / "study.log")))
    return optuna.load_study(study_name="t", storage=storage)


def test_a_factorial_runs_each_combination_once_and_skips_the_rejected(study, two_cores, tmp_path):
    space = {
        "x": [0.2, 0.7, 0.99],
        "mode": ["a", "b"],
        "idle": {"low": 1, "high": 100, "log": True, "levels": 3},
    }
    found = tune(study(method="factorial", space=space), tmp_path / "out", workers=2)
    rows = pq.read_table(found.folder / "runs").to_pylist()
    seen = Counter(
        (*json.loads(row["params"]).values(), row["instance"], row["seed"]) for row in rows
    )
    instances = {row["instance"] for row in rows}
    assert seen == Counter(itertools.product([1, 10, 100], "ab", [0.2, 0.7], instances, [0, 1]))
    assert found.trials == {"complete": 12, "rejected": 6}
    assert "less than or equal to 0.95" in trials_of(found.folder)[-1]["error"]
    assert (found.best_params["x"], found.best_params["mode"]) == (0.7, "b")
    assert dict(found.main_effects["mode"])["b"] < dict(found.main_effects["mode"])["a"]

    held_out = load(found.folder / "held-out").runs
    assert (len(instances), len(set(held_out["instance"].to_pylist()) | instances)) == (8, 12)
    assert min(held_out["seed"].to_pylist()) == 2


def test_a_planted_best_is_found_by_racing_whatever_the_workers(study, two_cores, tmp_path):
    file = study(trials=60)
    found, again = (tune(file, tmp_path / str(workers), workers=workers) for workers in (1, 2))
    assert found.best_params["x"] == pytest.approx(0.7, abs=0.02)
    assert found.best_params["mode"] == "b"
    assert not found.recommends_defaults
    assert found.trials["pruned"] > 20
    assert found.runs < 60 * 16 * 0.6
    assert max(found.importances, key=found.importances.get) != "idle"
    assert trials_of(found.folder) == trials_of(again.folder)
    first = optuna_study(found.folder).trials[0]
    assert first.params == {"x": 0.1, "idle": 3, "mode": "a"}
    assert optuna_study(found.folder).best_value == found.best_score


def test_when_nothing_helps_the_defaults_are_recommended(study, tmp_path):
    found = tune(study(trials=15, space={"idle": {"low": 5, "high": 99}}), tmp_path, workers=1)
    assert found.recommends_defaults
    assert "eep the defaults" in found.verdict
    assert "defaults" in (tmp_path / "best.yaml").read_text()


def test_the_search_learns_to_avoid_what_the_solver_rejects(study, tmp_path):
    found = tune(study(trials=120, space={"x": {"low": 0, "high": 4}}), tmp_path, workers=1)
    is_rejected = [row["state"] == "rejected" for row in trials_of(tmp_path)]
    # Three quarters of the range are rejected. A quarter of all trials go far on purpose.
    assert sum(is_rejected[-30:]) < 15 < sum(is_rejected[:30])
    assert found.best_params["x"] == pytest.approx(0.7, abs=0.03)


def test_when_every_candidate_is_rejected_the_verdict_says_so(study, tmp_path):
    found = tune(study(runs=500, space={"x": {"low": 1, "high": 4}}), tmp_path, workers=1)
    assert found.headline == "Every candidate was rejected or failed."
    assert "less than or equal to 0.95" in found.verdict
    assert found.recommends_defaults and found.runs < 10


def test_a_killed_study_resumes_and_ends_as_if_undisturbed(study, tmp_path, monkeypatch):
    file, out = study(trials=30), tmp_path / "out"
    with monkeypatch.context() as patch:
        patch.setenv("PLANTED_SLEEP", "0.3")
        process = start_skerry("tune", file, "--out", out, "--workers", 1)
    wait_until(lambda: (out / "trials.parquet").exists() and len(trials_of(out)) > 2)
    process.send_signal(signal.SIGKILL)
    process.communicate()
    before = pq.read_table(out / "runs").to_pylist()
    assert len(optuna_study(out).trials) > 2 and not (out / "findings.json").exists()

    tune(file, out, workers=1)
    after = pq.read_table(out / "runs").to_pylist()
    assert after[: len(before)] == before
    assert len({row["run_id"] for row in after}) == len(after) > len(before)
    assert [trial.state.is_finished() for trial in optuna_study(out).trials] == [True] * 30
    assert trials_of(out) == trials_of(tune(file, tmp_path / "calm", workers=1).folder)


@pytest.mark.parametrize(
    "contender",
    [
        {"solver": "colony", "params": {"ants": 2}},
        {"islands": ["colony", {"solver": "annealing", "params": {"effort": 0.1}}]},
        {
            "islands": ["acs", "annealing"],
            "space": {
                "islands": [["acs", "eas"], [{"solver": "acs", "count": 3}]],
                "acs.beta": [1, 3],
                "every": [1, 2],
            },
        },
    ],
)
def test_the_best_entry_works_in_an_experiment(contender, tmp_path):
    instances = [
        {"generate": "batch-delivery", "factors": {"n": 30, "due_dates": "tight"}, "replicates": 3}
    ]
    shared = {"instances": instances, "budget": {"iterations": 3}}
    found = tune(shared | contender | {"trials": 8}, tmp_path / "study", workers=1)
    entry = yaml.safe_load((found.folder / "best.yaml").read_text())
    seeds = list(load(found.folder).manifest.design.seeds)
    rerun = run(
        shared | {"solvers": [entry], "seeds": seeds}, tmp_path / "run", workers=1
    ).runs.to_pylist()
    best = min(
        (row for row in trials_of(found.folder) if row["state"] == "complete"),
        key=lambda row: row["score"],
    )
    trained = [
        row for row in load(found.folder).runs.to_pylist() if row["solver"] == best["solver"]
    ]
    assert len({row["params"] for row in load(found.folder).runs.to_pylist()}) > 3
    assert len(trained) == best["runs"]
    assert {(row["params"], row["cost"]) for row in trained} < {
        (row["params"], row["cost"]) for row in rerun
    }


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"space": {"xx": [1]}},
            "space: unknown parameter of planted:solve 'xx'; did you mean 'x'",
        ),
        ({"space": {"x": {"low": 0, "high": 1, "log": True}}}, "space.x: a log scale"),
        ({"space": {"x": {"low": 1, "hihg": 2}}}, "did you mean 'high'"),
        ({"space": {"x": [1, 1]}}, "appears twice"),
        ({"space": {"idle": {"low": 0.5, "high": 2}}}, "must be whole"),
        ({"solver": "acz"}, "solver: unknown batch-delivery solver 'acz'; did you mean 'acs'"),
        ({"solver": None, "islands": ["acs", "acz"]}, "islands: unknown batch-delivery solver"),
        ({"method": "factorial"}, "needs the levels"),
        ({"method": "factorial", "space": {"x": {"low": 0, "high": 1}}}, "`levels`"),
        ({"solver": "auto", "budget": {"seconds": 1}}, "declares nothing to tune"),
        ({"test_instances": [str(case("milk-run-1"))]}, "one problem"),
        ({"test_instances": ["data/1.json"]}, "two instances are called 1"),
    ],
)
def test_faults_are_found_before_anything_runs(keys, message, study):
    with pytest.raises(InputError, match=f"t.yaml: .*{message}"):
        plan_study(study(**keys))


def test_the_bundled_grid_has_the_published_size():
    study = plan_study(EXAMPLES / "studies" / "batch-delivery-tuning.yaml")
    assert len(list(study.space.grid())) * study.plan.design.runs == 157_464


@pytest.mark.parametrize(("budget", "every"), [({"seconds": 1}, 1), ({"iterations": 50}, 20)])
def test_an_archipelagos_defaults_migrate_as_they_would_in_an_experiment(budget, every):
    instances = [{"generate": "batch-delivery", "replicates": 2}]
    study = plan_study({"instances": instances, "islands": ["colony"] * 2, "budget": budget})
    algorithm = study.algorithm
    assert algorithm.resolve({}).migration.every == algorithm.default_values()["every"] == every
