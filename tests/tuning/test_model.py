"""The model of the Bayesian search, on effects that are known."""

import numpy as np
import pytest

from skerry.tuning.search.model import Model
from skerry.tuning.search.result_matrix import Scores
from skerry.tuning.spaces.dimensions import Choice, Range
from skerry.tuning.spaces.space import Space

SHARE = {"low": 0.0, "high": 1.0, "integer": False}


def fitted(space, truth, count):
    """Each trial has one noisy run, and each block of ten a level of its own."""
    rng, model, trials = np.random.default_rng(0), Model(space), np.arange(count)
    positions = rng.random((count, len(space.dimensions)))
    values = truth(positions) + rng.normal(0, 0.2, count)
    blocks = [Scores(each, values[each] + rng.normal(0, 100)) for each in trials.reshape(-1, 10)]
    model.fit(trials, positions, blocks, steps=12)
    return model


def own_effects(positions):
    return (4 * (positions - np.linspace(0.3, 0.7, positions.shape[1])) ** 2).sum(1)


def interaction(positions):
    return 12 * (positions[:, 0] - 0.5) * (positions[:, 1] - 0.5)


@pytest.mark.parametrize("truth", [own_effects, interaction])
def test_ten_runs_a_parameter_predict_settings_that_were_not_tried(truth):
    space = Space({f"x{at}": Range(**SHARE) for at in range(12)})
    untried = np.random.default_rng(1).random((500, 12))
    predicted = fitted(space, truth, 120).mean(untried)
    assert np.corrcoef(predicted, truth(untried))[0, 1] > 0.9


def test_a_parameter_counts_only_where_it_is_active():
    space = Space({"kind": Choice(values=["a", "b"]), "x": Range(**SHARE, when="kind == 'b'")})
    model = fitted(space, lambda at: (at[:, 0] > 0.5) * 2 * at[:, 1], 80)
    idle, active = (model.mean(np.array([[kind, 0.1], [kind, 0.9]])) for kind in (0.25, 0.75))
    assert idle[1] == pytest.approx(idle[0])
    assert active[1] - active[0] == pytest.approx(1.6, abs=0.3)
