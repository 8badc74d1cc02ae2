"""Any of Optuna's samplers in a race, and the journal that others read and write beside it."""

import json
import random
from importlib.util import find_spec

import optuna
import pytest
from optuna.storages.journal import JournalFileBackend, JournalStorage
from optuna.trial import TrialState
from scipy import stats

from skerry.datasets import InputError
from skerry.runner import load
from skerry.tuning import journal

SPACE = {
    "kind": ["a", "b", "c"],
    "x": {"low": 0.0, "high": 1.0},
    "shape": [[1, 2], [3]],
    "n": {"low": 1, "high": 20, "log": True},
    "m": {"low": 1, "high": "n", "when": "kind == 'b'"},
}


def bowl(number, params, seed):
    noise = random.Random(f"{seed} {params}").gauss(0, 0.01)
    return (1 + number) * (
        1 + (params.get("x", 1) - 0.3) ** 2 + (params.get("kind") != "b") + noise
    )


def points(found):
    return [json.loads(each) for each in load(found.folder).trials["params"].to_pylist()]


def storage_of(folder):
    return JournalStorage(JournalFileBackend(str(folder / "study.log")))


@pytest.mark.parametrize("sampler", ["auto", "tpe", "random", "cmaes", "gp"])
def test_each_sampler_is_raced_within_the_conditions_and_repeats_itself(sampler, tuned):
    keys = {"space": SPACE, "forbidden": "n > 10 and x > 0.5", "runs": 90, "sampler": sampler}
    if (package := {"gp": "torch", "cmaes": "cmaes"}.get(sampler)) and not find_spec(package):
        with pytest.raises(InputError, match=f"pip install {package}"):
            tuned(bowl, **keys)
        return
    found = tuned(bowl, **keys)
    assert found.best_params["kind"] == "b" and found.comparison.better
    assert found.trials["pruned"] > 30
    for point in (tried := points(found))[1:]:
        assert ("m" in point) == (point["kind"] == "b") and point.get("m", 1) <= point["n"]
        assert not (point["n"] > 10 and point["x"] > 0.5)
    assert points(tuned(bowl, **keys)) == tried


def test_a_users_sampler_is_asked_for_every_candidate_and_told_how_it_did(tuned):
    told = {}

    class Fixed(optuna.samplers.RandomSampler):
        def sample_independent(self, study, trial, name, distribution):
            return (
                0.7 if name == "y" else super().sample_independent(study, trial, name, distribution)
            )

        def after_trial(self, study, trial, state, values):
            told[trial.params["x"]] = values[0]

    space = {"x": SPACE["x"], "y": SPACE["x"]}
    found = tuned(bowl, space=space, runs=80, sampler=Fixed(seed=1))
    assert {point["y"] for point in points(found)[1:]} == {0.7}
    assert len(told) >= len(points(found)) - 1
    assert stats.spearmanr([abs(x - 0.3) for x in told], list(told.values())).statistic > 0.7


def test_tpe_learns_from_the_race(tuned):
    found = tuned(bowl, space={"x": {"low": 0.0, "high": 5.0}}, runs=120, sampler="tpe")
    assert sum(point["x"] < 1 for point in points(found)[-30:]) > 18


def test_an_unknown_sampler_is_refused(tuned):
    with pytest.raises(InputError, match="did you mean 'tpe'"):
        tuned(bowl, space=SPACE, sampler="tpee")


def test_a_reader_follows_the_journal_and_its_notes_outlast_later_studies(
    tuned, tmp_path, monkeypatch
):
    monkeypatch.setattr(journal, "_SAVE_SECONDS", 0)
    monkeypatch.setattr(journal, "_SAVING_SHARE", 1e9)
    out, save, readers, contents, states = tmp_path / "out", journal.Journal.save, [], [b""], set()

    def save_and_look(self):
        save(self)
        readers[:] = readers or [optuna.load_study(study_name="tuning", storage=storage_of(out))]
        readers[0].set_user_attr("note", "mine")
        states.update(trial.state for trial in readers[0].trials)
        contents.append((out / "study.log").read_bytes())
        assert contents[-1].startswith(contents[-2])

    monkeypatch.setattr(journal.Journal, "save", save_and_look)
    found = tuned(bowl, space=SPACE, runs=100)
    assert states == {TrialState.RUNNING, TrialState.PRUNED, TrialState.COMPLETE}
    first = readers[0].trials
    assert readers[0].best_value == found.best_score
    assert {each.user_attrs["trial"] for each in first} == set(range(len(points(found))))

    tuned(bowl, space=SPACE, runs=100)
    assert optuna.get_all_study_names(storage_of(out)) == ["tuning"]
    longer = tuned(bowl, space=SPACE, runs=120)
    assert (readers[0].trials, readers[0].user_attrs) == (first, {"note": "mine"})
    second = optuna.load_study(study_name="tuning (2)", storage=storage_of(out))
    assert second.best_value == longer.best_score


def test_a_line_that_a_killed_writer_left_unfinished_is_dropped(tuned):
    found = tuned(bowl, space=SPACE, runs=20)
    with (found.folder / "study.log").open("a") as file:
        file.write('{"op_code": 4, "wor')
    tuned(bowl, space=SPACE, runs=30)
    assert optuna.get_all_study_names(storage_of(found.folder)) == ["tuning", "tuning (2)"]
