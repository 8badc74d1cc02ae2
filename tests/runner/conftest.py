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
