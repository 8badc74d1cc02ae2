"""Solvers, problems and instances that Python hands over as objects."""

import subprocess
import sys
import threading
from functools import partial

import numpy as np
import pytest

from skerry.datasets import InputError, generate
from skerry.runner import load, run
from support import CASES, case

NOTEBOOK = """
import sys
from pathlib import Path
import helper
from skerry.datasets import Instance, Problem, Solution, Verdict, generate
from skerry.runner import run
from skerry.runner.backends.ray_local import local_ray
from skerry.solvers import Parameters, Search, parameter

class Target(Instance):
    problem: str = "target"
    goal: int

class Guess(Solution):
    number: int

def judge(instance, guess):
    assert isinstance(instance, Target)
    return Verdict(abs(instance.goal - guess.number) - 100)

TARGET = Problem("target", "Guess a number", Target, Guess, judge)

class Settings(Parameters):
    stride: int = parameter(1, "how far a step goes")

class Walk(Search):
    parameters = Settings
    def __init__(self, instance, params, seed):
        self.instance, self.stride, self.guess = instance, params.stride, Guess(number=0)
    cost = property(lambda self: judge(self.instance, self.guess).cost)
    def best(self): return self.guess
    def step(self, allowance): self.guess = Guess(number=self.guess.number + self.stride)
    def receive(self, migrant):
        self.guess = max(self.guess, migrant, key=lambda each: each.number)
        return True

def fixed(instance, params, seed, budget):
    return {"number": helper.answer() + OFFSET}

def costs():
    team = {"islands": [Walk, {"solver": Walk, "params": {"stride": 2}}], "migration": {"every": 2}}
    experiment = {"instances": [Target(goal=50)], "problems": [TARGET], "budget": {"iterations": 5}}
    results = run(experiment | {"solvers": [fixed, team]}, Path("out"), workers=2)
    assert results.counts() == {"ok": 2}, results.runs["error"]
    print(results.done, *results.summary()["best"].to_pylist(), results.summary()["solver"][0])

Path(helper.__file__).unlink()
with local_ray(2):
    for OFFSET in map(int, sys.argv[1:]):
        costs()
"""


def test_a_notebooks_code_reaches_workers_and_an_edit_makes_new_runs(write, tmp_path):
    def session(answer, *offsets):
        write("helper.py", f"def answer():\n    return {answer}\n")
        command = [sys.executable, "-B", "-c", NOTEBOOK, *offsets]
        ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
        assert ended.returncode == 0, ended.stderr
        return ended.stdout.splitlines()

    assert session(7, "0", "1") == ["2 -57.0 -60.0 fixed", "1 -58.0 -60.0 fixed"]
    assert session(7, "1") == ["0 -58.0 -60.0 fixed"]
    assert len(load(tmp_path / "out").migrations) > 0


def one_batch(instance, params, seed, budget, order=1):
    return {"batches": [list(range(len(instance.jobs)))[::order]]}


def test_paths_instances_and_numpy_values(tmp_path):
    grid = {"a": np.arange(2), "b": [np.float32(0.1)], "c": np.array([True])}
    experiment = {
        "instances": [
            case("batch-delivery-1"),
            {"files": CASES.glob("batch-delivery-[23].json")},
            generate("batch-delivery", n=4).model_copy(update={"name": None}),
            {"generate": "batch-delivery", "factors": {"n": np.array([3])}},
        ],
        "solvers": [
            {"solver": one_batch, "grid": grid},
            partial(one_batch, order=-1),
            lambda *arguments: one_batch(*arguments),
        ],
        "seeds": np.arange(2),
        "budget": {"iterations": np.int64(1)},
    }
    results = run(experiment, tmp_path, workers=1)
    assert results.counts() == {"ok": 5 * 4 * 2}
    assert results.summary(["solver"])["solver"].to_pylist() == [
        "one_batch[a=0,b=0.1,c=true]",
        "one_batch[a=1,b=0.1,c=true]",
        "one_batch_2",
        "lambda",
    ]


def test_what_cannot_travel_is_named(tmp_path, two_cores):
    lock = threading.Lock()

    def locked(*arguments):
        with lock:
            return one_batch(*arguments)

    with pytest.raises(InputError, match=r"locked: it cannot be sent to workers.*lock"):
        run({"instances": [case("batch-delivery-1")], "solvers": [locked]}, tmp_path, workers=2)


@pytest.fixture
def editable(write, tmp_path, monkeypatch):
    write("source/plug/__init__.py", "")
    write("source/plug/deep/other.py", "")
    write("source/plug/main.py", "def solve(*_):\n    return {'batches': [[0, 1, 2, 3]]}\n")
    monkeypatch.syspath_prepend(tmp_path / "source")
    yield write(
        "e.yaml", {"instances": [str(case("batch-delivery-1"))], "solvers": ["plug.main:solve"]}
    )
    for name in ("plug", "plug.main"):
        sys.modules.pop(name, None)


def test_an_edit_anywhere_in_an_editable_package_makes_new_runs(editable, write, tmp_path):
    def done():
        return run(editable, tmp_path / "out", workers=1).done

    assert (done(), done()) == (1, 0)
    write("source/plug/deep/other.py", "edited = True")
    assert (done(), done()) == (1, 0)
