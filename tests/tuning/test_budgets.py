import json
import random
import time

import pytest

from skerry.runner import load
from skerry.runner.executor import Executor
from support import FAULTS

SPACE = {"x": {"low": 0.0, "high": 1.0}, "y": {"low": 0.0, "high": 1.0}}


def bowl(number, params, seed):
    noise = random.Random(f"{seed} {params}").gauss(0, 0.01)
    return (1 + number) * (1 + (params.get("x", 1) - 0.3) ** 2 + noise)


def trials_of(found):
    return load(found.folder).trials.to_pylist()


@pytest.mark.parametrize(
    "keys",
    [
        {"runs": 1},
        {"runs": 7},
        {"runs": 90},
        {"runs": 90, "seeds": [4, 9]},
        {"runs": 90, "parallel": 1},
        {"runs": 90, "parallel": 500},
        {"runs": 90, "racing": False},
        {"runs": 90, "method": "random"},
        {"runs": 90, "deterministic": True},
    ],
    ids=str,
)
def test_the_budget_is_spent_but_never_passed_and_the_counts_are_true(keys, tuned):
    found = tuned(bowl, space=SPACE, **keys)
    results = load(found.folder)
    assert keys["runs"] - 7 < found.runs <= keys["runs"]
    assert found.runs == results.runs.num_rows == sum(row["runs"] for row in trials_of(found))
    assert found.test_runs == results.held_out.runs.num_rows
    assert sum(found.trials.values()) == len({row["params"] for row in trials_of(found)})
    assert found.best_score == min(x["score"] for x in trials_of(found) if x["state"] == "complete")
    assert set(results.runs["seed"].to_pylist()).isdisjoint(
        results.held_out.runs["seed"].to_pylist()
    )


@pytest.mark.parametrize(
    "keys", [{"trials": 50}, {"runs": 500, "deterministic": True}, {"runs": 99}], ids=str
)
def test_a_repeated_candidate_uses_up_nothing(keys, tuned):
    found = tuned(bowl, space={"x": [0.0, 0.3, 0.9]}, **keys)
    assert (sum(found.trials.values()), found.best_params) == (4, {"x": 0.3})
    assert found.runs == load(found.folder).runs.num_rows < 100


def test_a_larger_budget_goes_on_from_the_stored_runs(tuned):
    before = set(load(tuned(bowl, space=SPACE, runs=200).folder).runs["run_id"].to_pylist())
    after = set(load(tuned(bowl, space=SPACE, runs=260).folder).runs["run_id"].to_pylist())
    assert len(before & after) > 0.75 * len(before)


def test_hours_end_a_study_and_a_replay_ends_at_the_same_place(tuned, monkeypatch):
    class Clock:
        """Each look at it takes a minute."""

        now = 0.0

        def monotonic(self):
            self.now += 60
            return self.now

    monkeypatch.setattr("skerry.tuning.search.replay_log.time", Clock())
    found = tuned(bowl, space=SPACE, hours=0.5)
    [readings] = json.loads((found.folder / "readings.json").read_text()).values()
    assert 900 < readings["seconds"][-1] <= 1800
    trials = trials_of(found)
    monkeypatch.setattr("skerry.tuning.search.replay_log.time", time)
    assert trials_of(tuned(bowl, space=SPACE, hours=0.5)) == trials


def test_only_auto_follows_the_cores_and_it_resumes_the_same_on_others(tuned, monkeypatch, caplog):
    def study(cores, out, **keys):
        monkeypatch.setattr(Executor, "cores", lambda *_, **__: cores)
        return trials_of(tuned(bowl, space=SPACE, runs=320, out=out, **keys))

    fixed = study(2, "a")
    assert not caplog.messages or "idle" not in caplog.text
    assert study(64, "b") == fixed
    assert "Some of the 64 cores will be idle" in caplog.text
    wide = study(64, "c", parallel="auto")
    assert wide != fixed
    assert study(2, "c", parallel="auto") == wide


def test_a_dry_run_says_what_is_left_and_runs_nothing(skerry, write, tmp_path):
    def left(**keys):
        instances = {"generate": "puppet:PROBLEM", "factors": {"number": list(range(10))}}
        write("t.yaml", {"instances": instances, "solver": "puppet:bowl"} | keys)
        status, output, _ = skerry("tune", "t.yaml", "--out", "out", "--dry-run")
        assert status == 0
        return " ".join(output.split())

    write("puppet.py", (FAULTS / "puppet.py").read_text())
    timed = left(space=SPACE, runs=90, budget={"seconds": 60})
    assert "tuning 90 1.50 held-out test 30 0.500 At most 120 runs" in timed
    assert "after 2 hours in all, with as many more runs" in left(space=SPACE, hours=2)
    assert "tuning 168 -" in left(space=SPACE, trials=10)
    assert not (tmp_path / "out").exists()
    assert skerry("tune", "t.yaml", "--out", "out", "--workers", 1)[0] == 0
    assert load(tmp_path / "out").runs.num_rows <= 168
    assert "No run is missing" in left(space=SPACE, trials=10)

    assert "tuning 14 " in left(space={"x": [0.1, 0.2]}, method="factorial")
    assert skerry("tune", "t.yaml", "--out", "out", "--workers", 1)[0] == 0
    assert "No run is missing" in left(space={"x": [0.1, 0.2]}, method="factorial")
    assert "tuning 7 " in left(space={"x": [0.1, 0.2, 0.3]}, method="factorial")
