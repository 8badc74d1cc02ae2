"""What a study found: the best candidate, how it does on unseen instances, and what mattered."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean, stdev
from typing import Any, Literal

import optuna
from optuna.trial import FrozenTrial
from scipy import stats

from skerry.tuning.scores import reference, score

Costs = Sequence[float | None]


@dataclass(frozen=True)
class Comparison:
    """The best candidate's score less that of the defaults, with its 95% confidence interval."""

    difference: float
    low: float | None
    high: float | None
    #: The unit of the interval. It is the seed only where a single instance is held out.
    unit: Literal["instance", "seed"]
    count: int
    #: False where the study had one instance, which then served for the test too.
    unseen: bool

    @property
    def better(self) -> bool:
        return self.high is not None and self.high < 0


@dataclass(frozen=True)
class Findings:
    folder: Path
    #: The best candidate, as an entry for `solvers`; and its tuned values alone.
    best: dict[str, Any]
    best_params: dict[str, Any]
    best_score: float
    #: None where the best candidate is the defaults themselves.
    comparison: Comparison | None
    #: How many trials are complete, pruned and rejected.
    trials: dict[str, int]
    runs: int
    importances: dict[str, float]
    #: For a factorial: each parameter's levels with their mean scores.
    main_effects: dict[str, list[tuple[Any, float]]]

    @property
    def recommends_defaults(self) -> bool:
        return self.comparison is None or not self.comparison.better

    @property
    def verdict(self) -> str:
        found = self.comparison
        if found is None:
            return (
                "No candidate beat the defaults, even on the training instances. Keep the defaults."
            )
        if found.unit == "instance":
            basis = f"On {found.count} held-out instances"
        else:
            which = "the one held-out instance" if found.unseen else "the one training instance"
            basis = f"On {which}, which says nothing of others, with {found.count} fresh seeds"
        interval = "too little data for an interval"
        if found.low is not None and found.high is not None:
            interval = f"95% interval {found.low:+.3g}% to {found.high:+.3g}%"
        advice = (
            "It is better: use it."
            if found.better
            else "It is not shown to be better: keep the defaults."
        )
        return (
            f"{basis}, the best candidate's cost differs from the defaults' by "
            f"{found.difference:+.3g}% ({interval}). {advice}"
        )


def compare(tuned: Sequence[Costs], defaults: Sequence[Costs], unseen: bool) -> Comparison:
    """Both go by instance and then by seed. The interval is Student's, on paired differences."""
    by_instance = []
    for ours, theirs in zip(tuned, defaults, strict=True):
        fixed = reference(theirs)
        by_instance.append(
            [score(a, fixed) - score(b, fixed) for a, b in zip(ours, theirs, strict=True)]
        )
    single = len(by_instance) == 1
    differences = by_instance[0] if single else [fmean(each) for each in by_instance]
    mean, count = fmean(differences), len(differences)
    low = high = None
    if count > 1:
        margin = float(stats.t.ppf(0.975, count - 1)) * stdev(differences) / math.sqrt(count)
        low, high = mean - margin, mean + margin
    return Comparison(mean, low, high, "seed" if single else "instance", count, unseen)


def main_effects(trials: Sequence[FrozenTrial]) -> dict[str, list[tuple[Any, float]]]:
    scores: dict[str, dict[Any, list[float]]] = {}
    for trial in trials:
        for key, level in trial.params.items():
            scores.setdefault(key, {}).setdefault(level, []).append(trial.user_attrs["score"])
    return {
        key: [(level, fmean(each)) for level, each in levels.items()]
        for key, levels in scores.items()
    }


def importances(trials: Sequence[FrozenTrial], keys: Mapping[str, Any]) -> dict[str, float]:
    """Optuna's PED-ANOVA. Dropped trials count with their estimated scores."""
    usable = [trial for trial in trials if trial.params.keys() == keys.keys()]
    if len({trial.user_attrs["score"] for trial in usable}) < 2 or len(usable) < 10:
        return {}
    study = optuna.create_study()
    study.add_trials(
        optuna.trial.create_trial(
            value=each.user_attrs["score"], params=each.params, distributions=each.distributions
        )
        for each in usable
    )
    return {
        key: float(share) for key, share in optuna.importance.get_param_importances(study).items()
    }
