import os

import pytest

from skerry.runner import run


@pytest.fixture
def script(write):
    def write_script(name, body, first_line="#!/bin/sh\n"):
        (path := write(name, f"{first_line}{body}\n")).chmod(0o755)
        return path

    return write_script


@pytest.fixture
def experiment(write, tmp_path):
    """Runs entries on the opaque files `a.cnf` and `b.cnf`, always into the same folder."""
    write("a.cnf", "sat 3\n")
    write("b.cnf", "unsat 5\n")

    def run_entries(*solvers, beside=(), **keys):
        source = {"files": "*.cnf", "problem": "opaque", **dict(beside)}
        file = write("e.yaml", {"instances": [source], "solvers": list(solvers), **keys})
        return run(file, tmp_path / "out", workers=1)

    return run_entries


@pytest.fixture
def again(write, tmp_path):
    """Runs an experiment into one folder, and gives the runs that were done and all the costs."""

    def run_entries(*solvers, out="out", workers=1, **more):
        write("a.txt", "1\n")
        instances = [{"files": "a.txt", "problem": "opaque"}]
        file = write("e.yaml", {"instances": instances, "solvers": list(solvers)} | more)
        results = run(file, tmp_path / out, workers=workers)
        return results.done, results.runs["cost"].to_pylist()

    return run_entries


@pytest.fixture
def on_path(tmp_path, monkeypatch):
    def put_first(folder):
        monkeypatch.setenv("PATH", f"{tmp_path / folder}:{os.environ['PATH']}")

    return put_first
