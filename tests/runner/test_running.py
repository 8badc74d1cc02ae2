import json

import pyarrow.parquet as pq
import pytest

from skerry.datasets import check, generate
from skerry.datasets.registry import PROBLEM_NAMES
from skerry.runner import load, run, solve
from skerry.runner.islands.topology import targets
from support import CASES, OPTIMA, case, repeatable_part

MIXED = ["colony", "genetic", "annealing"] * 2


def archipelago(problem, topology="ring", **budget):
    islands = [{"solver": solver, "params": {"effort": 0.1}} for solver in MIXED]
    return {
        "instances": [{"generate": problem, "factors": {"n": 50}}],
        "solvers": [{"islands": islands, "migration": {"topology": topology, "every": 3}}],
        "budget": budget or {"iterations": 10},
    }


@pytest.mark.parametrize("problem", PROBLEM_NAMES)
def test_six_mixed_islands_do_the_same_on_one_worker_and_on_two(problem, two_cores, tmp_path):
    one, two = (run(archipelago(problem), tmp_path / str(count), workers=count) for count in (1, 2))
    assert [each.runs["cores"].to_pylist() for each in (one, two)] == [[1], [2]]
    assert one.counts() == {"ok": 1}
    assert len(one.migrations) == 3 * 6
    assert any(one.migrations["accepted"].to_pylist())
    assert repeatable_part(one) == repeatable_part(two)


@pytest.mark.parametrize("topology", ["none", "ring", "star", "hypercube", "complete"])
def test_migrants_follow_the_topology_in_every_epoch(topology, tmp_path):
    results = run(archipelago("batch-delivery", topology), tmp_path, workers=1)
    found = [(row["epoch"], row["source"], row["target"]) for row in results.migrations.to_pylist()]
    edges = [(source, target) for source in range(6) for target in targets(topology, source, 6)]
    assert found == [(epoch, *edge) for epoch in (1, 2, 3) for edge in edges]


def test_timed_islands_share_the_cores_and_trade_migrants(two_cores, tmp_path):
    results = run(archipelago("fleet-routing", seconds=1), tmp_path, workers=2)
    [row] = results.runs.to_pylist()
    assert (row["status"], row["cores"]) == ("ok", 2)
    assert row["seconds"] >= 1
    assert set(results.traces["island"].to_pylist()) == set(range(6))
    assert len(results.migrations) > 0


def test_batches_of_short_runs_give_what_one_worker_gives(two_cores, tmp_path):
    experiment = {
        "instances": [{"generate": "batch-delivery", "factors": {"n": [3, 8]}, "replicates": 5}],
        "solvers": ["annealing", {"islands": ["colony", "genetic"], "migration": {"every": 1}}],
        "seeds": 30,
        "budget": {"iterations": 2},
    }
    one, two = (run(experiment, tmp_path / str(count), workers=count) for count in (1, 2))
    assert two.counts() == {"ok": 600}
    assert repeatable_part(one) == repeatable_part(two)


def test_the_folder_stands_alone(tmp_path):
    experiment = {
        "instances": [{"files": str(CASES / "*-1.json")}],
        "best_known": str(CASES / "optima.csv"),
        "solvers": [{"name": "chain", "solver": "annealing"}],
        "budget": {"iterations": 20},
    }
    run(experiment, tmp_path / "here", workers=1)
    results = load((tmp_path / "here").rename(tmp_path / "there"))
    rows = pq.read_table(results.folder / "runs").to_pylist()
    assert len(rows) == len(PROBLEM_NAMES)
    for row in rows:
        verdict = check(results.instance(row["instance"]), json.loads(row["solution"]))
        assert (row["solver"], row["status"], row["iterations"]) == ("chain", "ok", 20)
        assert (row["cost"], json.loads(row["parts"])) == (verdict.cost, verdict.parts)
        assert row["best_known"] == OPTIMA[row["instance"]]
        assert row["gap"] == pytest.approx(100 * (row["cost"] / row["best_known"] - 1))
        traces = pq.read_table(results.folder / "traces", filters=[("run_id", "=", row["run_id"])])
        assert traces["cost"].to_pylist()[-1] == pytest.approx(row["cost"])
    assert pq.read_table(results.folder / "migrations").column_names[:2] == ["run_id", "epoch"]
    manifest = json.loads((results.folder / "manifest.json").read_text())
    assert manifest["format"] == 1
    assert manifest["versions"].keys() >= {"skerry", "numba", "ray"}


def test_a_target_and_a_stall_end_runs_early(tmp_path):
    experiment = {
        "instances": [{"files": str(case("batch-delivery-2"))}],
        "best_known": str(CASES / "optima.csv"),
        "solvers": [
            {"solver": "annealing", "budget": {"iterations": 10**6, "target": "best_known"}},
            {"solver": "genetic", "budget": {"iterations": 10**6, "stall": 7}},
            {"islands": MIXED, "budget": {"seconds": 1000, "target": "best_known"}},
        ],
    }
    results = run(experiment, tmp_path, workers=1)
    aimed, stalled, islands = results.runs.to_pylist()
    last = {row["run_id"]: row["iteration"] for row in results.traces.to_pylist()}
    assert aimed["gap"] == islands["gap"] == 0
    assert aimed["iterations"] == last[aimed["run_id"]]
    assert stalled["iterations"] == last[stalled["run_id"]] + 7


def test_solve_gives_auto_an_island_a_core_and_reports_progress(two_cores):
    seen = []
    answer = solve(generate("fleet-routing", n=20), iterations=45, workers=2, progress=seen.append)
    assert (answer.cores, answer.iterations, len(answer.migrations)) == (2, 90, 88)
    assert check(answer.instance, answer.solution).cost == answer.cost
    assert [each.fraction for each in seen] == sorted(each.fraction for each in seen)
    assert (seen[-1].fraction, seen[-1].best_cost) == (1, pytest.approx(answer.cost))
