"""A manifest gives back the methods that were written to it."""

import json

import pytest

from skerry.datasets.errors import InputError
from skerry.runner.plan.planning import plan_experiment
from skerry.runner.store.folder import Folder
from skerry.runner.store.manifest import read_manifest, write_manifest

EXPERIMENT = {
    "instances": [{"generate": "batch-delivery", "factors": {"n": 12}}],
    "budget": {"seconds": 1},
    "solvers": [
        {"islands": ["colony", "genetic"], "migration": {"every": 3}},
        {"command": "echo {params}", "params": {"size": 2}, "memory": "1GB", "cost": r"(\d+)"},
    ],
}


def written(path):
    plan, folder = plan_experiment(EXPERIMENT), Folder(path)
    write_manifest(folder, "experiment", plan.name, plan.design, plan.document)
    return folder, plan.design.methods


def test_methods_are_read_back_with_their_types(tmp_path):
    folder, methods = written(tmp_path)
    assert repr(read_manifest(folder).design.methods) == repr(methods)


def test_a_solver_that_is_not_valid_is_named_with_the_cause(tmp_path):
    folder, _ = written(tmp_path)
    content = json.loads(folder.manifest.read_text())
    content["solvers"][0]["budget"] = {"seconds": -1}
    folder.manifest.write_text(json.dumps(content))
    with pytest.raises(InputError, match=r"manifest\.json: .*budget: .*greater than 0"):
        read_manifest(folder)
