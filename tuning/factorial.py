"""Every combination, once, on every instance and seed."""

from collections.abc import Sequence
from statistics import fmean
from typing import Any

import optuna
from optuna.trial import TrialState

from skerry.datasets.errors import InputError
from skerry.runner.plan.design import Design
from skerry.runner.plan.jobs import Method
from skerry.tuning.candidates import Study
from skerry.tuning.evaluation import Evaluator, by_case_and_method
from skerry.tuning.journal import Journal
from skerry.tuning.scores import reference, score
from skerry.tuning.space import Point, label


def run_factorial(study: Study, journal: Journal, evaluator: Evaluator) -> None:
    """Optuna's GridSampler may repeat points, so the grid is spelled out here."""
    grid = [(point, _candidate_or_error(study, point)) for point in study.space.grid()]
    design = study.design()
    if not design.methods:
        raise InputError(f"space: the solver rejects every combination; the first: {grid[0][1]}")
    costs = evaluator.costs(evaluator.submit(design.jobs()), journal.save_now_and_then)
    scores = _mean_scores(
        design, costs, study.methods.get(study.defaults.params, design.methods[0])
    )

    distributions, runs = study.space.distributions, len(design.cases) * len(design.seeds)
    for point, method in grid:
        attributes: dict[str, Any] = {"point": point, "error": method, "runs": 0}
        if isinstance(method, Method):
            attributes = {
                "point": point,
                "solver": method.name,
                "score": scores[method.name],
                "runs": runs,
            }
        trial = optuna.trial.create_trial(
            state=TrialState.COMPLETE if "score" in attributes else TrialState.FAIL,
            value=attributes.get("score"),
            params={key: label(level) for key, level in point.items()},
            distributions=distributions,
            user_attrs=attributes,
        )
        journal.optuna.add_trial(trial)


def _candidate_or_error(study: Study, point: Point) -> Method | str:
    try:
        return study.candidate(point)
    except InputError as error:
        return str(error)


def _mean_scores(design: Design, costs: Sequence[float | None], anchor: Method) -> dict[str, float]:
    scores: dict[str, list[float]] = {method.name: [] for method in design.methods}
    anchor_at = design.methods.index(anchor)
    for rows in by_case_and_method(design, costs):
        fixed = reference(rows[anchor_at])
        for method, row in zip(design.methods, rows, strict=True):
            scores[method.name] += [score(cost, fixed) for cost in row]
    return {name: fmean(values) for name, values in scores.items()}
