"""The first release's methods can still be asked for, and their runs keep their ids.

That release wrote `format-1-published.csv` from these experiments, without the parameters.
"""

import csv
import json

import pytest

from skerry.runner import run
from support import ROOT

FULL = {"params": {"part_full": False}}
EXPERIMENTS = {
    "batch-delivery": (
        {"n": 25, "due_dates": ["tight", "medium", "loose"]},
        [{"solver": name, "params": {"local_search": False}} for name in ("acs", "eas")],
    ),
    "supplier-scheduling": (
        {"n": 12},
        [
            {"solver": "ga-sa"} | FULL,
            {"solver": "dga"} | FULL,
            {"islands": [{"solver": "ga"} | FULL, {"solver": "sa"} | FULL]},
        ],
    ),
    "inventory-routing": ({"n": 6}, [{"solver": "ga", "params": {"both_children": False}}]),
    "milk-run": ({"n": 25}, ["aari", "aari-gamma"]),
}


def experiment(problem):
    factors, solvers = EXPERIMENTS[problem]
    instances = [{"generate": problem, "factors": factors}]
    return {"instances": instances, "solvers": solvers, "budget": {"iterations": 8}}


@pytest.mark.parametrize("problem", EXPERIMENTS)
def test_the_ids_and_costs_are_those_of_the_release(problem, tmp_path):
    stored = csv.DictReader((ROOT / "tests/fixtures/format-1-published.csv").read_text().split())
    costs = {row["run_id"]: float(row["cost"]) for row in stored if row["problem"] == problem}
    runs = run(experiment(problem), tmp_path, workers=1).runs.to_pylist()
    assert {row["run_id"]: row["cost"] for row in runs} == pytest.approx(costs)


def test_an_old_batch_run_is_kept_and_not_taken_for_a_corrected_one(tmp_path, caplog):
    old = experiment("batch-delivery")
    run(old, tmp_path, workers=1)
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    for method in manifest["solvers"]:
        del method["islands"][0]["params"]["local_search"]
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    new = run(old | {"solvers": ["acs", "eas"]}, tmp_path, workers=1)
    assert (new.done, new.earlier_runs()) == (6, 6)
    assert all(json.loads(params)["local_search"] for params in new.runs["params"].to_pylist())
    assert 'give it the params {"local_search": false}' in caplog.text
    assert run(old, tmp_path, workers=1).done == 0
