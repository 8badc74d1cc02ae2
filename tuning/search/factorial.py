"""Every combination, once, on every instance and seed."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from skerry.datasets.errors import InputError
from skerry.tuning.evaluation import Evaluator
from skerry.tuning.spaces.dimensions import Array
from skerry.tuning.study import Study
from skerry.tuning.trials import Trial, Trials


class Table(NamedTuple):
    """The combinations that ran, and their scores by combination, instance and seed."""

    trials: list[Trial]
    scores: Array


def enumerate_trials(study: Study, trials: Trials) -> int:
    """Add every combination and initial point to `trials`, and return the grid's size.

    Optuna's GridSampler is not used, since it may repeat points. Raises InputError if the solver
    rejects them all.
    """
    for point in study.space.grid():
        trials.make(point)
    size = len(trials)
    for point in study.initial:
        trials.make(point)
    if not any(trial.method for trial in trials):
        raise InputError(
            f"space: the solver rejects every combination; the first: {trials[0].error}"
        )
    return size


def run_factorial(study: Study, trials: Trials, size: int, evaluator: Evaluator) -> Table:
    """Run and score all trials. The table has those of the grid, which are the first `size`."""
    design, ran = trials.design(), [trial for trial in trials if trial.method]
    scores = np.empty((len(ran), len(design.cases), len(design.seeds)))
    for at, (case, rows) in enumerate(evaluator.by_case(design)):
        scores[:, at] = study.objective.scores(case, list(chain(*rows))).reshape(len(ran), -1)
        for trial, row in zip(ran, rows, strict=True):
            for result in row:
                trials.record(trial, case, result)
    means = scores.mean(axis=(1, 2))
    for trial, mean in zip(ran, means.tolist(), strict=True):
        trial.score, trial.is_complete = mean, True
    trials.warn_of_bad_runs()
    combinations = [trial for trial in ran if trial.number < size]
    return Table(combinations, scores[: len(combinations)])
