"""Knowing where an experiment stands, and submitting it to Slurm."""

import os
import re
import shlex
import sys
from pathlib import Path

import pytest

from support import case, start_skerry, wait_until

SOLVER = """
import time
def solve(instance, params, seed, budget):
    time.sleep(params.get("seconds", 0))
    return {"batches": [[0, 1, 2, 3]]}
"""
SIZE = ("--nodes", 2, "--cpus-per-node", 4, "--time", "01:00:00")


@pytest.fixture
def experiment(write):
    def write_experiment(*solvers, name="e.yaml", **more):
        write(Path(name).with_name("mine.py"), SOLVER)
        instances = [str(case("batch-delivery-1"))]
        return write(name, {"instances": instances, "solvers": list(solvers)} | more)

    return write_experiment


def test_a_dry_run_counts_what_is_missing_and_its_core_hours(skerry, experiment):
    team = {"islands": ["auto"] * 3, "budget": {"seconds": 1800}}
    output = skerry("run", experiment(team, "mine:solve", seeds=4), "--dry-run")[1]
    assert "8 runs are missing: about 6.00 core-hours, and an unknown time for 4" in output
    sleeper = {"solver": "mine:solve", "params": {"seconds": 0.05}}
    skerry("run", experiment(sleeper), "--workers", 1)
    assert "No run is missing" in skerry("run", "e.yaml", "--dry-run")[1]
    output = skerry("run", experiment(sleeper, seeds=72_001), "--dry-run")[1]
    assert float(re.search(r"72,000 runs are missing: about (\S+) core-hours\.", output)[1]) >= 1


def test_status_says_whether_a_driver_is_alive_and_what_runs(skerry, experiment):
    file = experiment({"solver": "mine:solve", "params": {"seconds": 0.2}}, seeds=5000)
    process = start_skerry("run", file, "--out", "out", "--workers", 1)
    line = next(line for line in process.stderr if "left" in line)
    assert re.match(r" +\d+%  \d+/5,000 runs  \d+:\d\d:\d\d left  best 2902", line)
    output = wait_until(lambda: (text := skerry("status", "out")[1]) * ("About" in text))
    assert f"A driver is alive: process {process.pid}" in output
    assert re.search(r"Running\n(.*\n){2}mine:solve +batch-delivery-1", output)
    process.kill()
    process.wait()
    assert (
        f"No driver is running. The last one, process {process.pid}" in skerry("status", "out")[1]
    )


def test_paths_stay_text_in_the_slurm_script(skerry, experiment, tmp_path):
    file = experiment("mine:solve", name="""it's "a" $(b) `c`/e.yaml""")
    status, script, _ = skerry("slurm", file, *SIZE, "--out", "a\nb;", "--print", "--", "-p", "x y")
    assert status == 0 and not Path("a\nb;").exists()
    assert '#SBATCH -p "x y"\n' in script and "#SBATCH --cpus-per-task=4\n" in script
    command = shlex.split(script.partition("\nexec ")[2].replace("\\\n", ""))
    assert command[0] == sys.executable and command[-2:] == [str(file), str(tmp_path / "a\nb;")]


def test_slurm_submits_the_script_that_it_prints(skerry, experiment, write, monkeypatch):
    write("bin/sbatch", "#!/bin/sh\ncat > submitted\necho '17;cluster'\n").chmod(0o755)
    monkeypatch.setenv("PATH", f"{Path('bin').absolute()}:{os.environ['PATH']}")
    assert "Submitted job 17." in skerry("slurm", experiment("mine:solve"), *SIZE)[1]
    assert Path("submitted").read_text() == skerry("slurm", "e.yaml", *SIZE, "--print")[1]


@pytest.mark.parametrize(
    ("entry", "more", "message"),
    [
        ("mine:slove", (), "did you mean 'solve'"),
        ({"solver": "mine:solve", "cores": 5}, (), "asks for 5 cores, but a node has 4"),
        ("mine:solve", ("--time", "soon"), "--time: expected HH:MM:SS"),
        ("mine:solve", ("--nodes", 0), "--nodes: expected"),
        ("mine:solve", ("--", "--comment=a\nreboot"), "must fit on one line"),
        ("mine:solve", (), "found no `sbatch`"),
    ],
)
def test_a_job_that_could_not_work_is_not_submitted(
    entry, more, message, skerry, experiment, monkeypatch
):
    monkeypatch.setenv("PATH", "")
    status, _, messages = skerry("slurm", experiment(entry), *SIZE, *more)
    assert status == 2 and message in messages
