"""Which of the changed parameters gave the gain."""

import json
import random

import pandas as pd
import pyarrow.parquet as pq
import pytest

from skerry.analysis.sections.studies import _history
from skerry.datasets import InputError
from skerry.tuning import ablate, tune

# Each switch lowers the cost by its gain. `depth` counts only with `search`.
PLANTED = """
import random

def solve(file, params, seed, budget):
    gains = {"small": 4, "idle": 0, "large": 30, "search": 6, "depth": 9, "spare": 0}
    gain = sum(gains[key] for key, value in params.items() if value == "on")
    noise = random.Random(f"{seed} {params}").gauss(0, 0.5)
    return (1 + int(file.read_text())) * (100 - gain + noise)
"""
NAMES = ["small", "idle", "large", "depth", "search", "spare"]


@pytest.fixture
def study(write):
    write("planted.py", PLANTED)
    for number in range(12):
        write(f"instances/{number}.txt", str(number))
    space = {name: ["on"] for name in NAMES}
    space["depth"] = {"values": ["on"], "when": "search == 'on'"}
    instances = {"files": "instances/*.txt", "problem": "opaque"}
    keys = {"instances": instances, "solver": "planted:solve", "space": space, "runs": 20}
    return lambda **more: write("t.yaml", keys | more)


def test_planted_parameters_are_found_in_their_order(study, skerry, tmp_path):
    found = tune(study(), tmp_path / "out", workers=1)
    status, output, _ = skerry("ablate", "out", "--workers", 1)
    steps = pq.read_table(tmp_path / "out/ablation.parquet").to_pydict()
    assert (status, steps["step"]) == (0, list(range(7)))
    assert steps["parameter"][:5] == [None, "large", "search", "depth", "small"]
    assert steps["score"] == pytest.approx([0, -30, -36, -45, -49, -49, -49], abs=0.6)
    assert steps["score"][-1] == pytest.approx(found.comparison.difference)
    assert "large to on, search to on, depth to on, small to on gives" in output
    assert "The other 2 can stay" in output
    assert skerry("report", "out")[0] == 0
    assert "The other 2 can stay" in (tmp_path / "out/report.html").read_text()

    tune(study(), tmp_path / "out", workers=1)
    assert (tmp_path / "out/ablation.parquet").exists()
    tune(study(runs=30), tmp_path / "out", workers=1)
    assert not (tmp_path / "out/ablation.parquet").exists()
    assert (tmp_path / "out/earlier/1/ablation.parquet").exists()


def test_the_path_from_an_initial_candidate_has_only_allowed_points(study, tmp_path):
    space = {name: ["off", "on"] for name in ("large", "small", "search")}
    space["depth"] = {"values": ["off", "on"], "when": "search == 'on'"}
    initial = dict.fromkeys(("large", "small", "search"), "off")
    keys = {"space": space, "initial": initial, "forbidden": "large != small", "runs": 80}
    tune(study(**keys), tmp_path / "out", workers=1)
    steps = ablate(tmp_path / "out", workers=1).steps.to_pydict()
    assert steps["parameter"] == [None, "search", "large, small"]
    assert json.loads(steps["params"][1]) == initial | {"search": "on", "depth": "on"}


def test_where_nothing_matters_no_change_is_named(study, tmp_path):
    keys = {"space": {"idle": ["on"], "spare": ["on"]}, "method": "factorial", "runs": None}
    file = study(**keys)
    file.write_text(file.read_text().replace(', "runs": null', ""))
    tune(file, tmp_path / "out", workers=1)
    found = ablate(tmp_path / "out", workers=1)
    assert (found.steps.num_rows, found.useful) == (3, {})
    assert "no change is shown to be useful" in found.verdict


def test_what_cannot_be_ablated_is_refused(study, tuned, tmp_path):
    tune(study(), tmp_path / "a", workers=1)
    study(space={"large": ["on"]})
    with pytest.raises(InputError, match="had another `space`"):
        ablate(tmp_path / "a")
    tune(study(defaults=False), tmp_path / "b", workers=1)
    with pytest.raises(InputError, match="no baseline"):
        ablate(tmp_path / "b")
    found = tuned(lambda *_: random.Random(1).random(), space={"x": [1]}, runs=9)
    with pytest.raises(InputError, match="cannot find the study's file"):
        ablate(found.folder)


def test_the_history_draws_no_lucky_trial_below_the_winner():
    states = ["complete", "pruned", "complete", "pruned"]
    trials = pd.DataFrame({"trial": range(4), "state": states, "score": [0, -9, -2, 5.0]})
    [axes] = _history(trials, "score").figure.axes
    drawn = sorted(tuple(each) for marks in axes.collections for each in marks.get_offsets())
    assert drawn == [(0, 0), (1, -2), (2, -2), (3, 5)]
