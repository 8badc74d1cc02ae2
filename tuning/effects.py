"""Which parameters mattered. Each is judged only where it was active."""

from collections.abc import Sequence
from statistics import fmean
from typing import Any

import numpy as np

from skerry.analysis.statistics.anova import Term
from skerry.analysis.statistics.anova import anova as type_two_anova
from skerry.analysis.statistics.estimates import LEVEL
from skerry.tuning.search.factorial import Table
from skerry.tuning.search.ranking import Ranking
from skerry.tuning.spaces.dimensions import label
from skerry.tuning.spaces.space import Space
from skerry.tuning.trials import Trial

# There are importances only if the runs are e^3, or 20, times as likely as under noise.
_LEAST_EVIDENCE = 3.0
_MOST_TRIALS, _CHANGES_A_TRIAL = 150, 4


def importances(space: Space, ranking: Ranking) -> dict[str, float]:
    """Each parameter's share in how far the model's prediction moves when it is drawn anew.

    The result is empty where the runs look like noise. These are not significance tests, since
    the search chose its samples from earlier results.
    """
    if len(ranking.estimates) < 2 or ranking.model.evidence() < _LEAST_EVIDENCE:
        return {}
    rng, moves = np.random.default_rng(0), {}
    tried = rng.permutation([ranking.positions[trial] for trial in sorted(ranking.estimates)])
    activity = space.active(space.centred(tried))
    for column, key in enumerate(space.dimensions):
        if len(active := tried[activity[:, column]]):
            before = np.repeat(active[:_MOST_TRIALS], _CHANGES_A_TRIAL, axis=0)
            after = before.copy()
            after[:, column] = rng.random(len(after))
            change = ranking.model.mean(after) - ranking.model.mean(before)
            moves[key] = float(np.mean(change**2))
    total = sum(moves.values())
    ordered = sorted(moves, key=moves.__getitem__, reverse=True)
    return {key: round(moves[key] / total, 4) for key in ordered} if total else {}


def main_effects(trials: Sequence[Trial]) -> dict[str, list[tuple[Any, float]]]:
    """For each parameter, each of its levels with the mean score of the trials that have it."""
    scores: dict[str, dict[Any, list[float]]] = {}
    for trial in trials:
        for key, level in trial.point.items():
            scores.setdefault(key, {}).setdefault(label(level), []).append(trial.score or 0.0)
    return {
        key: [(level, fmean(each)) for level, each in levels.items()]
        for key, levels in scores.items()
    }


def anova(table: Table) -> list[Term]:
    """The analysis of variance of a factorial's runs, with each instance as a block."""
    if len(table.trials) < 2:
        return []
    levels = {}
    for key, means in main_effects(table.trials).items():
        numbers = {level: at for at, (level, _) in enumerate(means)}
        points = (trial.point for trial in table.trials)
        levels[key] = np.array(
            [numbers[label(each[key])] if key in each else -1 for each in points]
        )
    settings, instances, _ = np.indices(table.scores.shape).reshape(3, -1)
    return type_two_anova(levels, settings, table.scores.ravel(), instances)


def shows_an_effect(lines: Sequence[Term]) -> bool:
    """Whether a term is significant after Bonferroni's correction, or, without noise, not 0."""
    rounding = sum(1e-12 * line.sum_of_squares for line in lines)
    return any(
        line.sum_of_squares > rounding if line.p is None else line.p < LEVEL / (len(lines) - 1)
        for line in lines[:-1]
    )
