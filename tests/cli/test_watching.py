"""The tables of `run` and `status` for each objective, and `status --watch`."""

import os
import pty
import re
import signal
import subprocess
from contextlib import suppress
from functools import partial
from pathlib import Path

import pytest

from skerry.cli import watching
from skerry.runner import load
from skerry.runner.store.folder import Folder
from support import SKERRY, STARTED, start_skerry, wait_until

OPAQUE = {"files": "*.cnf", "problem": "opaque"}


@pytest.fixture
def experiment(write, skerry):
    """Writes an experiment with a program for each script, and returns the command to run it."""

    def write_experiment(scripts, keys=(), beside=(), **more):
        write("a.cnf", "1")
        write("b.cnf", "1000")
        for name, script in scripts.items():
            write(name, f"#!/bin/sh\n{script}\n").chmod(0o755)
        solvers = [{"command": f"./{name} {{instance}}", **dict(keys)} for name in scripts]
        write("e.yaml", {"instances": [OPAQUE | dict(beside)], "solvers": solvers} | more)
        return "run", "e.yaml", "--out", "out", "--workers", 1

    return write_experiment


def table(output, title):
    """The rows of the last table with this title, each as a list of its cells."""
    lines = output.rpartition(title)[2].split("\n\n")[0].splitlines()
    return [re.split(r"\s{2,}", line.strip()) for line in [lines[1], *lines[3:]]]


def test_times_are_shown_as_solved_runs_and_par2(experiment, skerry):
    scripts = {
        "stuck": "i=0; while [ $i -lt 9000000 ]; do i=$((i + 1)); done; echo s SAT",
        "quick": "echo s SAT",
    }
    command = experiment(
        scripts, {"answer": r"s (\w+)"}, objective="time", budget={"cpu_seconds": 0.2}
    )
    status, output, _ = skerry(*command)
    heading, stuck, quick = table(output, "By solver")
    assert status == 0 and heading == ["solver", "solved", "timeouts", "PAR2"]
    assert stuck == ["stuck", "0/2", "2", "0.400"] and quick[:3] == ["quick", "2/2", "0"]
    watched = skerry("status", "out", "--watch")[1]
    assert table(watched, "Standings") == [heading, quick, stuck]
    for text in (output, watched, skerry("status", "out")[1]):
        assert "PAR2 in CPU seconds" in text
        assert not re.search("cost|gap|best|without a result", text)


def test_a_wrong_answer_is_counted_and_fails_the_command(experiment, skerry, write):
    write("about.csv", "instance,answer\na,SAT\nb,UNSAT\n")
    keys, beside = {"answer": r"s (\w+)"}, {"properties": "about.csv"}
    command = experiment(
        {"yes": "echo s SAT"}, keys, beside, objective="time", budget={"seconds": 60}
    )
    status, output, _ = skerry(*command)
    row = dict(zip(*table(output, "By solver"), strict=True))
    assert (status, row["solved"], row["wrong answers"]) == (1, "1/2", "1")


def test_a_program_that_never_gives_a_verdict_fails_the_command(experiment, skerry):
    scripts, timed = {"unsure": "[ $(cat $1) = 1 ] && echo s SAT; true"}, {"seconds": 60}
    status, output, _ = skerry(
        *experiment(scripts, {"answer": r"s (\w+)"}, objective="time", budget=timed)
    )
    assert (status, dict(zip(*table(output, "By solver"), strict=True))["no verdict"]) == (0, "1")
    status, output, _ = skerry(
        *experiment(scripts, {"answer": r"x (\w+)"}, objective="time", budget=timed)
    )
    assert status == 1 and "Runs without a result" in output


@pytest.mark.parametrize(("direction", "first"), [("minimize", "low"), ("maximize", "high")])
def test_standings_of_costs_follow_the_direction(direction, first, experiment, skerry):
    scripts = {"high": "echo $(($(cat $1) + 1))", "low": "cat $1", "also": "exit 1"}
    output = skerry(*experiment(scripts, beside={"direction": direction}))[1]
    assert ("higher is better" in output) == (direction == "maximize")
    rows = table(skerry("status", "out", "--watch")[1], "Standings")[1:]
    assert [row[-1] for row in rows] == ["1", "2", "3"]
    assert (rows[0][1], rows[2][1]) == (first, "also")


def unfinished_standings(skerry, monkeypatch, is_missing):
    missing = [row["run_id"] for row in load("out").runs.to_pylist() if is_missing(row)]
    Folder(Path("out")).remove_runs(["runs"], missing)
    monkeypatch.setattr(watching, "_START_SECONDS", 0)
    return table(skerry("status", "out", "--watch")[1], "Standings")[1:]


def test_costs_count_only_on_instances_that_all_have_run(experiment, skerry, monkeypatch):
    skerry(*experiment({"high": "echo $(($(cat $1) + 1))", "low": "cat $1"}))
    rows = unfinished_standings(skerry, monkeypatch, lambda row: row["cost"] == 1001)
    assert [row[1] for row in rows] == ["low", "high"]


def test_times_count_only_on_instances_that_all_have_run(experiment, skerry, monkeypatch):
    scripts = {"late": "exit 0", "early": "[ $(cat $1) = 1 ]"}
    skerry(*experiment(scripts, objective="time", budget={"seconds": 60}))
    rows = unfinished_standings(
        skerry, monkeypatch, lambda row: (row["solver"], row["instance"]) == ("late", "b")
    )
    assert [row[1:-1] for row in rows] == [["1/1", "0"]] * 2


@pytest.fixture
def held_up(experiment, tmp_path):
    """A driver whose second run waits until the file `go` exists."""
    waiting = f"while [ $(cat $1) != 1 -a ! -d {tmp_path}/go ]; do sleep 0.05; done; echo 5"
    driver = start_skerry(*experiment({"mine": waiting}))
    wait_until(Path("out/manifest.json").exists)
    return driver


def test_a_pipe_gets_each_change_until_the_end(held_up):
    watcher = start_skerry("status", "out", "--watch")
    next(line for line in watcher.stdout if "1 of 2 runs" in line)
    Path("go").mkdir()
    rest = watcher.stdout.read()
    assert watcher.wait() == 0 and "\x1b" not in rest and "1 of 2 runs" not in rest
    assert rest.endswith("e: 2 of 2 runs in out: 2 claimed\nNo driver is running.\n")


def test_a_terminal_is_drawn_over_until_ctrl_c(held_up):
    ours, theirs = pty.openpty()
    command, variables = [*SKERRY, "status", "out", "--watch"], os.environ | {"TERM": "xterm"}
    # Tests that were started in the background would pass on that SIGINT is ignored.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    watcher = subprocess.Popen(
        command, stdout=theirs, stderr=theirs, env=variables, preexec_fn=heed
    )
    STARTED.append(watcher)
    os.close(theirs)
    shown = b""
    while shown.count(b"1 of 2 runs") < 2:
        shown += os.read(ours, 4096)
    watcher.send_signal(signal.SIGINT)
    with suppress(OSError):
        while more := os.read(ours, 4096):
            shown += more
    os.close(ours)
    assert watcher.wait() == 130 and held_up.poll() is None
    # It erases lines, and shows the cursor again.
    assert b"\x1b[2K" in shown and b"\x1b[?25h" in shown and b"Traceback" not in shown


def test_watching_a_folder_without_results_is_an_error(skerry, monkeypatch):
    monkeypatch.setattr(watching, "_START_SECONDS", 0)
    status, _, messages = skerry("status", "nothing", "--watch")
    assert status == 2 and "not a results folder" in messages
