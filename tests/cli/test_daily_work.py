"""Running again, repeating one run, merging folders, and a paper's figures."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from skerry.datasets import InputError
from skerry.runner import load, merge, run
from skerry.runner.store.folder import Folder
from support import ROOT, case, repeatable_part

BATCHES = [str(case("batch-delivery-1"))]
OPAQUE = [{"files": "a.cnf", "problem": "opaque"}]
RAISING = """import os
def solve(*_):
    print("about to fail")
    return {"batches": [[0, 1, 2, 3]]} if os.path.exists("cure") else 1 / 0
"""


@pytest.fixture
def echoing(write, monkeypatch):
    """An experiment whose program gives the cost that a variable holds, unknown to skerry."""
    write("a.cnf", "1")
    write("mine", "#!/bin/sh\necho working on it\necho $COST\n").chmod(0o755)
    monkeypatch.setenv("COST", "5")
    solvers = [
        {"command": "./mine {params}", "grid": {"a": [1, 2]}},
        {"name": "b", "command": "./mine"},
    ]
    write("e.yaml", {"instances": OPAQUE, "solvers": solvers})
    return ("run", "e.yaml", "--out", "out", "--workers", 1)


def costs():
    return load("out").summary()["best"].to_pylist()


def test_redo_replaces_an_entrys_rows_and_no_others(echoing, skerry, monkeypatch):
    assert "3 done now, 0 reused." in skerry(*echoing)[1]
    monkeypatch.setenv("COST", "4")
    assert "0 done now, 3 reused." in skerry(*echoing)[1]
    assert "2 runs are missing" in skerry(*echoing, "--redo", "mine", "--dry-run")[1]
    assert "2 done now, 1 reused." in skerry(*echoing, "--redo", "mine")[1]
    assert costs() == [4, 4, 5]
    assert (
        sorted(pd.read_parquet("out/traces")["cost"])
        == sorted(pd.read_parquet("out/runs")["cost"])
        == [4, 4, 5]
    )
    assert not (load("out").folder / "redo").exists()
    status, _, messages = skerry(*echoing, "--redo", "mien")
    assert status == 2 and "did you mean 'mine'" in messages


def test_old_rows_outlast_a_redo_that_is_broken_off_or_fails(
    echoing, skerry, monkeypatch, tmp_path
):
    def interrupt(progress):
        if progress.done:
            raise KeyboardInterrupt

    skerry(*echoing)
    monkeypatch.setenv("COST", "4")
    with pytest.raises(KeyboardInterrupt):
        run("e.yaml", "out", workers=1, redo="mine", progress=interrupt)
    assert costs() == [5, 5, 5]
    monkeypatch.setenv("COST", "3")
    assert run("e.yaml", "out", workers=1, redo="mine").done == 1
    assert costs() == [4, 3, 5]
    monkeypatch.delenv("COST")
    assert "old rows are kept" in skerry(*echoing, "--redo", "b")[2]
    assert costs() == [4, 3, 5] and len(list(tmp_path.glob("out/logs/*"))) == 1


def test_a_redo_that_is_killed_while_it_swaps_is_completed(echoing, skerry, monkeypatch):
    skerry(*echoing)
    monkeypatch.setenv("COST", "4")
    remove = Folder.remove_runs
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(
            Folder, "remove_runs", lambda self, at, ids: remove(self, at, ids) or 1 / (not ids)
        )
        run("e.yaml", "out", workers=1, redo="mine")
    assert run("e.yaml", "out", workers=1).done == 0
    assert costs() == [4, 4, 5]


def test_rerun_shows_a_programs_output_and_stores_nothing(
    echoing, skerry, write, monkeypatch, tmp_path
):
    skerry(*echoing)
    monkeypatch.setenv("COST", "4")
    run_id = load("out").runs["run_id"][0].as_py()
    monkeypatch.chdir(tmp_path / "out")
    status, output, messages = skerry("rerun", ".", run_id[:8])
    assert status == 0 and "working on it" in output and "changed" not in messages
    assert "now:    claimed, cost 4" in output and "stored: claimed, cost 5" in output
    write("mine", "#!/bin/sh\nexit 7\n")
    status, output, messages = skerry("rerun", ".", run_id)
    assert status == 1 and "exit status 7" in output and "has changed" in messages
    assert load(".").counts() == {"claimed": 3}
    assert skerry("rerun", ".", "nonsense")[0] == skerry("rerun", ".", "")[0] == 2


def test_a_traceback_is_kept_until_the_run_succeeds_and_rerun_shows_it(skerry, write, tmp_path):
    write("mine.py", RAISING)
    write("e.yaml", {"instances": BATCHES, "solvers": ["mine:solve"]})
    command = ("run", "e.yaml", "--out", "out", "--workers", 1)
    assert "out/logs" in skerry(*command)[1]
    [log] = tmp_path.glob("out/logs/*.log")
    assert "Traceback" in log.read_text() and 'mine.py", line 4' in log.read_text()
    status, output, messages = skerry("rerun", "out", log.stem)
    assert status == 1 and "about to fail" in output and "Traceback" in messages
    write("cure", "")
    assert skerry(*command)[0] == 0 and not log.exists()


def test_a_function_that_overruns_records_by_how_much(write, tmp_path):
    write("mine.py", "import time\ndef solve(*_):\n    time.sleep(0.2)\n")
    solvers = ["mine:solve", {"name": "b", "solver": "mine:solve", "budget": {"seconds": 0.05}}]
    file = write("e.yaml", {"instances": BATCHES, "solvers": solvers})
    untimed, timed = run(file, tmp_path / "out", workers=1).runs.to_pylist()
    assert untimed["overrun_seconds"] is None
    assert timed["overrun_seconds"] == timed["seconds"] - 0.05 >= 0.15


def experiment(seeds, *solvers, iterations=3):
    instances = [str(case(f"batch-delivery-{number}")) for number in (1, 6)]
    budget = {"iterations": iterations}
    return {"instances": instances, "solvers": list(solvers), "seeds": seeds, "budget": budget}


def test_merged_folders_equal_one_run_of_everything(skerry):
    team = {"islands": ["annealing", "annealing"], "migration": {"every": 1}}
    run(experiment([0, 1], "annealing", team), "a", workers=1)
    run(experiment([1, 2], "annealing"), "b", workers=1)
    run(experiment([2], team), "c", workers=1)
    whole = run(experiment(3, "annealing", team), "whole", workers=1)
    for _ in range(2):
        assert skerry("merge", "out", "a", "b", "c", "a", "out")[0] == 0
        assert repeatable_part(load("out")) == repeatable_part(whole)
        assert len(pd.read_parquet("out/runs")) == 12
    assert load("out").instance("batch-delivery-6") == whole.instance("batch-delivery-6")
    assert run(experiment(3, "annealing", team), "out", workers=1).done == 0


def test_a_merge_prefers_a_result_to_a_failure(echoing, skerry, monkeypatch, tmp_path):
    run("e.yaml", "good", workers=1)
    monkeypatch.delenv("COST")
    run("e.yaml", "bad", workers=1)
    assert merge("only-bad", ["bad"]).counts() == {"failed": 3}
    assert len(list(tmp_path.glob("only-bad/logs/*"))) == 3
    for order in (["good", "bad"], ["bad", "good"]):
        assert merge(f"{order[0]}-first", order).counts() == {"claimed": 3}
        assert not list(tmp_path.glob(f"{order[0]}-first/logs/*"))


def test_what_a_merge_would_mix_up_is_refused(skerry, tmp_path):
    run(experiment(1, "annealing"), "a", workers=1)
    run(experiment(1, "annealing", iterations=4), "b", workers=1)
    status, _, messages = skerry("merge", "out", "a", "b")
    assert (
        status == 2
        and "a and b have different code, parameters or budgets for annealing" in messages
    )
    assert skerry("merge", "out", "a", "nowhere")[0] == 2 and not (tmp_path / "out").exists()


def test_a_first_releases_folder_merges_and_reruns(skerry, tmp_path):
    old = load(shutil.copytree(ROOT / "tests/fixtures/format-1", tmp_path / "old"))
    assert repeatable_part(merge("out", ["old"])) == repeatable_part(old)
    assert skerry("rerun", "old", old.runs["run_id"][0].as_py())[0] == 0


def test_a_papers_figures_stand_beside_ours_and_refute_nothing(skerry, write):
    table = "Solver;Instance;Cost;Seconds\nA;batch-delivery-1;-1,5;3\n"
    table += "B;batch-delivery-1;-;\nA;other;1;\n"
    write("paper.csv", table)
    write("e.yaml", {"instances": BATCHES, "solvers": ["exact"], "published": "paper.csv"})
    command = ("run", "e.yaml", "--out", "out", "--workers", 1)
    for _ in range(2):
        status, output, messages = skerry(*command)
        assert status == 0 and "2 of 2 runs" in output and "1 claimed, 1 optimal" in output
    assert "1 of 2 rows are left out" in messages and "unchecked" in output
    [row] = pd.read_parquet("out/runs").query("algorithm == 'published'").to_dict("records")
    assert (row["solver"], row["cost"], row["seconds"], row["status"]) == ("A", -1.5, 3, "claimed")
    write("paper.csv", table.replace("-1,5", "9000"))
    assert run("e.yaml", "out", workers=1).summary()["best"].to_pylist()[1:] == [9000]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("solver,instance\n", "no header row"),
        ("solver,instance,cost\nA,other,1\n", "no row names one of the instances"),
        ("solver,instance,cost\nexact,batch-delivery-1,1\n", "line 2: an entry is called exact"),
        ("solver,instance,cost\nA,batch-delivery-1,low\n", "line 2, cost: expected a number"),
        ("solver,instance,cost,secnds\nA,batch-delivery-1,1,1\n", "did you mean 'seconds'"),
    ],
)
def test_faults_in_a_papers_figures(table, message, write, tmp_path):
    write("paper.csv", table)
    file = write("e.yaml", {"instances": BATCHES, "solvers": ["exact"], "published": "paper.csv"})
    with pytest.raises(InputError, match=message):
        run(file, tmp_path / "out")


def test_a_run_that_lists_a_parameter_which_is_gone_can_be_repeated(skerry, write):
    write("e.yaml", {"instances": str(case("milk-run-1")), "solvers": ["aari"]})
    [run_id] = run("e.yaml", "out", workers=1).runs["run_id"].to_pylist()
    manifest = json.loads(Path("out/manifest.json").read_text())
    manifest["solvers"][0]["islands"][0]["params"]["retired"] = True
    write("out/manifest.json", manifest)
    status, _, messages = skerry("rerun", "out", run_id)
    assert status == 0 and "no longer has the parameter retired" in messages
