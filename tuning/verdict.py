"""Puts into words what a study has shown, and no more than that."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean
from textwrap import shorten

from skerry.tuning.comparison import Comparison, Means
from skerry.tuning.objectives import Objective, Result
from skerry.tuning.trials import Trial


@dataclass(frozen=True)
class Verdict:
    objective: Objective
    # What the baseline is called, if there is one.
    baseline: str | None
    # The trials other than the baseline.
    rivals: Sequence[Trial]
    has_effects: bool
    is_baseline_best: bool
    comparison: Comparison | None
    # The best candidate's held-out runs, where there was nothing to compare them with.
    alone: Sequence[Result]

    @property
    def headline(self) -> str:
        if self.rivals and not any(trial.solved for trial in self.rivals):
            return "Every candidate was rejected or failed."
        if self.comparison and self.comparison.better:
            return f"The tuned parameters beat {self.baseline}."
        if self.comparison or self.is_baseline_best:
            return f"Keep {self.baseline}."
        if self.alone:
            return "The best candidate has no baseline to beat."
        return "The best candidate is untested." if self.rivals else "No run found a solution."

    def __str__(self) -> str:
        return " ".join(self._sentences())

    def _sentences(self) -> Iterator[str]:
        if not any(trial.solved for trial in self.rivals):
            yield from self._nothing_worked()
            return
        yield f"The study optimised {self.objective.words}."
        if not self.has_effects:
            yield "No parameter had an effect that the training runs could show."
        if self.comparison:
            yield from self._compared(self.comparison)
        elif self.is_baseline_best:
            yield f"No candidate beat {self.baseline}, even on the training instances."
            yield self.headline
        elif self.alone:
            costs = [each.cost for each in self.alone if each.cost is not None]
            mean = f", at a mean cost of {fmean(costs):.6g}" if costs else ""
            yield f"The best candidate solved {len(costs)} of {len(self.alone)} test runs{mean}."
            yield "There is no baseline to compare it with; `initial` would give one."
        else:
            yield "The best candidate is untested: no instances were held out, so nothing shows"
            yield "how it does on others."

    def _nothing_worked(self) -> Iterator[str]:
        rejected = sum(trial.method is None for trial in self.rivals)
        if self.rivals:
            yield f"Every candidate was rejected or failed: the solver rejected {rejected:,},"
            yield f"and {len(self.rivals) - rejected:,} found no solution."
        else:
            yield f"No candidate was tried but {self.baseline}."
        if errors := [trial.error for trial in self.rivals if trial.error]:
            yield f"The first error: {shorten(errors[0], 200, placeholder=' ...').rstrip('.')}."
        if self.is_baseline_best:
            yield f"Keep {self.baseline}."

    def _compared(self, found: Comparison) -> Iterator[str]:
        if found.unit == "instance":
            basis = f"{found.count} held-out instances"
        else:
            which = "the one held-out instance" if found.unseen else "the one training instance"
            basis = f"{which}, which says nothing of others, with {found.count} fresh seeds"
        yield f"It tested the best candidate against {self.baseline} on {basis}."
        if found.cost and found.gap:
            yield f"The mean cost is {_both(found.cost, '.6g', '')}."
            yield f"The mean gap to {self._reference(found)} is {_both(found.gap, '.3g', '%')}."
        if found.zero_references:
            yield f"On {found.zero_references} of them the reference is 0, so the gap is in per"
            yield "cent of the mean cost there."
        if any(found.unsolved):
            yield "Runs without a solution: {} against {}.".format(*found.unsolved)
            yield "The means leave out both sides of those, and the objective penalises them."
        if self.objective.name not in ("gap", "cost") or any(found.unsolved):
            unit = self.objective.unit
            interval = _interval(found.low, found.high, unit)
            yield f"The objective differs by {found.difference:+.3g}{unit} ({interval})."
        yield self._advice(found)

    def _reference(self, found: Comparison) -> str:
        own = f"the cost of {self.baseline}"
        if found.best_known == (found.count if found.unit == "instance" else 1):
            return "the best known"
        return f"the best known, or else to {own}," if found.best_known else own

    def _advice(self, found: Comparison) -> str:
        if found.is_worse_on_both:
            return f"Its mean cost and mean gap are both higher: keep {self.baseline}."
        if not found.better:
            return f"It is not shown to be better: keep {self.baseline}."
        for name, means in (("cost", found.cost), ("gap", found.gap)):
            if means and means.is_worse:
                return f"It is better on the objective, though its mean {name} is higher."
        return "It is better: use it."


def _both(means: Means, style: str, unit: str) -> str:
    sides = " against ".join(
        f"{round(mean, 12) + 0.0:{style}}{unit}" for mean in (means.best, means.baseline)
    )
    difference = f"{means.best - means.baseline:+.3g}{unit}"
    return f"{sides} (difference {difference}, {_interval(means.low, means.high, unit)})"


def _interval(low: float | None, high: float | None, unit: str) -> str:
    if low is None or high is None:
        return "too little data for an interval"
    return f"95% interval {low:+.3g}{unit} to {high:+.3g}{unit}"
