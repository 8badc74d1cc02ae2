"""Which parameters mattered. Each is judged only where it was active."""

from collections.abc import Sequence
from itertools import combinations
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, special

from skerry.tuning.search.factorial import Table
from skerry.tuning.search.sampler import Sampler
from skerry.tuning.spaces.dimensions import Array, label
from skerry.tuning.spaces.space import Space
from skerry.tuning.trials import Trial

# The model must explain the runs this much better than noise alone, as a logarithm.
_LEAST_EVIDENCE = 3.0
_MOST_TRIALS, _CHANGES_A_TRIAL = 150, 4
_MOST_COLUMNS = 600


class Term(NamedTuple):
    """A line of an analysis of variance."""

    term: str
    df: int
    sum_of_squares: float
    # None for the residual, and where the runs have no noise.
    f: float | None
    p: float | None


def importances(space: Space, sampler: Sampler) -> dict[str, float]:
    """Shares of how much the model's prediction moves when one parameter is drawn anew.

    Empty where the runs look like noise. These are no tests, as the samples were adaptive.
    """
    if len(sampler.ranking) < 2 or sampler.model.evidence() < _LEAST_EVIDENCE:
        return {}
    dice, moves = np.random.default_rng(0), {}
    tried = dice.permutation([sampler.positions[trial] for trial in sorted(sampler.ranking)])
    for column, (key, active) in enumerate(
        zip(space.dimensions, space.active(space.centred(tried)).T, strict=True)
    ):
        if active.any():
            before = np.repeat(tried[active][:_MOST_TRIALS], _CHANGES_A_TRIAL, axis=0)
            after = before.copy()
            after[:, column] = dice.random(len(after))
            moves[key] = float(
                np.mean((sampler.model.mean(after) - sampler.model.mean(before)) ** 2)
            )
    total = sum(moves.values())
    ordered = sorted(moves, key=moves.__getitem__, reverse=True)
    return {key: round(moves[key] / total, 4) for key in ordered} if total else {}


def main_effects(trials: Sequence[Trial]) -> dict[str, list[tuple[Any, float]]]:
    scores: dict[str, dict[Any, list[float]]] = {}
    for trial in trials:
        for key, level in trial.point.items():
            scores.setdefault(key, {}).setdefault(label(level), []).append(trial.score or 0.0)
    return {
        key: [(level, fmean(each)) for level, each in levels.items()]
        for key, levels in scores.items()
    }


def anova(table: Table) -> list[Term]:
    """Type II, on every run, with the instance as a block and with two-way interactions.

    All combinations have the same runs, so the fit needs only their means.
    """
    settings, instances, seeds = table.scores.shape
    if settings < 2:
        return []
    within = table.scores - table.scores.mean(axis=(0, 2), keepdims=True)
    within /= (scale := float(abs(within).max()) or 1.0)
    terms = _terms(table.trials)
    columns = np.hstack(list(terms.values()))
    columns -= columns.mean(axis=0)
    owners = np.repeat(np.arange(len(terms)), [each.shape[1] for each in terms.values()])
    gram, moments = columns.T @ columns, columns.T @ within.mean(axis=(1, 2))

    def explained(included: Sequence[bool]) -> tuple[float, int]:
        if not (kept := np.array(included)[owners]).any():
            return 0.0, 0
        inverse, rank = linalg.pinvh(gram[np.ix_(kept, kept)], atol=1e-8, return_rank=True)
        return instances * seeds * float(moments[kept] @ inverse @ moments[kept]), int(rank)

    whole, rank = explained([True] * len(terms))
    total = float((within**2).sum())
    residual, spare = max(0.0, total - whole), within.size - instances - rank
    lines = []
    for term in terms:
        others = [not set(term) <= set(other) for other in terms]
        without, with_it = (
            explained(others),
            explained([a or b == term for a, b in zip(others, terms, strict=True)]),
        )
        if df := with_it[1] - without[1]:
            squares, f, p = max(0.0, with_it[0] - without[0]), None, None
            if spare and residual > 1e-10 * total:
                f = (squares / df) / (residual / spare)
                p = float(special.fdtrc(df, spare, f))
            lines.append(Term(" by ".join(term), df, squares * scale * scale, f, p))
    return [*lines, Term("residual", spare, residual * scale * scale, None, None)]


def _terms(trials: Sequence[Trial]) -> dict[tuple[str, ...], Array]:
    """Contrasts that add up to 0 over a parameter's levels, and are 0 where it is inactive."""
    mains: dict[tuple[str, ...], Array] = {}
    for key, levels in main_effects(trials).items():
        numbers = {level: at for at, (level, _) in enumerate(levels)}
        codes = [numbers[label(each.point[key])] if key in each.point else -1 for each in trials]
        indicators = (np.array(codes)[:, None] == np.arange(len(levels))).astype(float)
        mains[key,] = indicators[:, 1:] - indicators[:, :1]
    pairs = list(combinations(mains, 2))
    if sum(mains[a].shape[1] * mains[b].shape[1] for a, b in pairs) > _MOST_COLUMNS:
        return mains
    products = {a + b: mains[a][:, :, None] * mains[b][:, None, :] for a, b in pairs}
    return mains | {term: each.reshape(len(trials), -1) for term, each in products.items()}


def shows_an_effect(lines: Sequence[Term]) -> bool:
    """With Bonferroni's correction. Without noise, any difference is an effect."""
    return any(
        line.sum_of_squares > 1e-18 if line.p is None else line.p < 0.05 / (len(lines) - 1)
        for line in lines[:-1]
    )
