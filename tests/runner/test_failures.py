"""Solvers that misbehave, and workers that die."""

import os
import signal
from unittest import mock

import pyarrow.parquet as pq
import pytest

from skerry.runner import run
from skerry.runner.backends.ray_members import Node
from support import case, repeatable_part

TROUBLE = """
import os, signal, time
from pathlib import Path
from skerry.solvers import Parameters, Search, find_solver

def plain(instance, params, seed, budget):
    return {"batches": [list(range(len(instance.jobs)))]}

def raising(instance, params, seed, budget):
    if not Path(params.get("cure", "/nowhere")).exists():
        raise ValueError("no luck")
    return plain(instance, params, seed, budget)

def crashing(instance, params, seed, budget):
    os.kill(os.getpid(), signal.SIGKILL)

def hanging(instance, params, seed, budget):
    time.sleep(1000)

def forgetful(instance, params, seed, budget):
    return {"batches": [[0]]}

def empty_handed(instance, params, seed, budget):
    return None

class Honest(Search):
    class parameters(Parameters):
        log: str = ""
        die_at: int = -1

    def __init__(self, instance, params, seed):
        self.inner = find_solver(instance.problem, "annealing").search(instance, seed, effort=0.05)
        self.params, self.steps = params, 0

    cost = property(lambda self: self.inner.cost)
    def best(self): return self.inner.best()
    def receive(self, migrant): return self.inner.receive(migrant)
    def save(self): return self.inner.save(), self.steps

    def restore(self, state):
        self.inner.restore(state[0])
        self.steps = state[1]

    def step(self, allowance):
        self.inner.step(allowance)
        self.steps += 1
        with open(self.params.log or os.devnull, "a") as log:
            print(self.steps, file=log)
        mark = Path(self.params.log + ".died")
        if self.steps == self.params.die_at and not mark.exists():
            mark.touch()
            os.kill(os.getpid(), signal.SIGKILL)

class Sloppy(Honest):
    def best(self): return {"batches": [[0, 10**9]]}

class Boastful(Honest):
    cost = property(lambda self: self.inner.cost - 1)
"""


@pytest.fixture
def experiment(write):
    write("trouble.py", TROUBLE)

    def with_solvers(*solvers, **more):
        instances = [{"files": str(case("batch-delivery-3"))}]
        document = {"instances": instances, "solvers": list(solvers), "budget": {"iterations": 2}}
        return write("e.yaml", document | more)

    return with_solvers


def by_solver(results):
    return {row["solver"].removeprefix("trouble:"): row for row in results.runs.to_pylist()}


@pytest.mark.parametrize("workers", [1, 2])
def test_each_kind_of_bad_result_gets_its_status(experiment, workers, two_cores, tmp_path):
    names = ["raising", "forgetful", "empty_handed", "Boastful", "plain"]
    hanging = {"solver": "trouble:hanging", "budget": {"timeout": 1}}
    file = experiment(hanging, *(f"trouble:{name}" for name in names))
    rows = by_solver(run(file, tmp_path / "out", workers=workers))
    expected = {
        "hanging": ("timeout", "no answer within"),
        "raising": ("failed", "ValueError: no luck (trouble.py, line 11)"),
        "forgetful": ("invalid", "missing job"),
        "empty_handed": ("infeasible", "no feasible solution"),
        "Boastful": ("invalid", "but the checker"),
    }
    for name, (status, cause) in expected.items():
        assert (rows[name]["status"], rows[name]["cost"]) == (status, None)
        assert cause in rows[name]["error"]
    assert rows["plain"]["status"] == "ok"


def test_a_broken_migrant_never_reaches_a_kernel(experiment, tmp_path):
    islands = {"islands": ["annealing", "trouble:Sloppy"], "migration": {"every": 1}}
    results = run(experiment(islands, budget={"iterations": 20}), tmp_path / "out", workers=1)
    from_sloppy = [row for row in results.migrations.to_pylist() if row["source"] == 1]
    assert [row["accepted"] for row in from_sloppy] == [False] * 19


def test_a_crash_fails_one_run_and_spares_its_batch(experiment, two_cores, tmp_path):
    plain = {"solver": "trouble:plain", "grid": {"copy": list(range(40))}}
    file = experiment(plain, "trouble:crashing", plain | {"name": "later"})
    results = run(file, tmp_path / "out", workers=2)
    assert results.counts() == {"ok": 80, "failed": 1}
    assert "crashed or was killed" in by_solver(results)["crashing"]["error"]
    assert "tried 3 times" in by_solver(results)["crashing"]["error"]


def test_a_failed_run_is_run_again_and_its_row_replaced(experiment, tmp_path):
    cure = tmp_path / "cure"
    file = experiment("trouble:plain", {"solver": "trouble:raising", "params": {"cure": str(cure)}})
    assert run(file, tmp_path / "out", workers=1).counts() == {"ok": 1, "failed": 1}
    cure.touch()
    run(file, tmp_path / "out", workers=1)
    assert pq.read_table(tmp_path / "out" / "runs")["status"].to_pylist() == ["ok", "ok"]


def test_islands_go_on_from_their_checkpoint_when_a_worker_dies(experiment, two_cores, tmp_path):
    log = tmp_path / "steps"
    mortal = {"solver": "trouble:Honest", "params": {"log": str(log), "die_at": 25}}
    file = experiment(
        {"islands": [mortal, "colony", "genetic"], "migration": {"every": 4}},
        instances=[{"generate": "batch-delivery", "factors": {"n": 60, "due_dates": "tight"}}],
        budget={"iterations": 30},
        checkpoint_every=1e-9,
    )
    disturbed = run(file, tmp_path / "disturbed", workers=2)
    steps = list(map(int, log.read_text().split()))
    assert steps == [*range(1, 26), *range(25, 31)]
    assert repeatable_part(disturbed) == repeatable_part(run(file, tmp_path / "calm", workers=1))
    assert not list((tmp_path / "disturbed" / "checkpoints").iterdir())


def test_an_interrupted_run_goes_on_from_where_it_stopped(experiment, tmp_path):
    log = tmp_path / "steps"
    logged = {"solver": "trouble:Honest", "params": {"log": str(log)}}
    file = experiment({"islands": [logged, "colony"]}, budget={"iterations": 6000})

    def interrupt(progress):
        if not sent:
            sent.append(os.kill(os.getpid(), signal.SIGTERM))

    sent = []
    with pytest.raises(KeyboardInterrupt):
        run(file, tmp_path / "out", workers=1, progress=interrupt)
    assert 0 < len(log.read_text().split()) < 6000
    resumed = run(file, tmp_path / "out", workers=1)
    assert list(map(int, log.read_text().split())) == list(range(1, 6001))
    assert repeatable_part(resumed) == repeatable_part(run(file, tmp_path / "calm", workers=1))


def test_a_run_on_a_node_that_has_vanished_is_no_timeout(experiment, two_cores, tmp_path):
    hanging = {"solver": "trouble:hanging", "budget": {"timeout": 0.01}}
    with mock.patch.object(Node, "answers", side_effect=[False, True]) as asked:
        results = run(experiment(hanging), tmp_path / "out", workers=2)
    assert (asked.call_count, results.counts()) == (2, {"timeout": 1})
