"""Puts into words what a study has shown, and no more than that."""

import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from textwrap import shorten

from skerry.tuning.comparison import Comparison, Means
from skerry.tuning.objectives import Objective, Result
from skerry.tuning.trials import Trial


@dataclass(frozen=True)
class Verdict:
    """What a study advises. `headline` says it in one sentence, and `str` gives the whole text."""

    objective: Objective
    # What the baseline is called, if there is one.
    baseline: str | None
    # The trials other than the baseline.
    rivals: Sequence[Trial]
    has_best: bool
    has_effects: bool
    is_baseline_best: bool
    is_baseline_rejected: bool
    holds_out: bool
    comparison: Comparison | None
    search_runs: Sequence[Result]
    # The held-out runs of the best candidate, and of the baseline if there is one.
    test_runs: Sequence[Result]

    @property
    def headline(self) -> str:
        """The advice in one sentence."""
        if _failed(self.test_runs):
            return "There is no advice, since runs of the held-out test failed."
        if self._has_no_candidate:
            if self.rivals:
                return "Every candidate was rejected or failed."
            return f"Keep {self.baseline}." if self.has_best else "No run found a solution."
        if self.comparison and self.comparison.better:
            return f"The tuned parameters beat {self.baseline}."
        if self.comparison or self.is_baseline_best:
            return f"Keep {self.baseline}."
        if self.test_runs:
            return "The best candidate has no baseline to beat."
        return "The best candidate is untested."

    def __str__(self) -> str:
        return " ".join(self._no_candidate() if self._has_no_candidate else self._sentences())

    @property
    def _cost(self) -> str:
        return self.objective.cost_word

    @property
    def _has_no_candidate(self) -> bool:
        is_usable = (
            (trial.solved or trial.capped) and trial.state != "rejected" for trial in self.rivals
        )
        return not (self.has_best and any(is_usable))

    def _sentences(self) -> Iterator[str]:
        yield f"The study optimised {self.objective.words}."
        yield from self._search_losses()
        if not (self.has_effects or (self.comparison and self.comparison.shows_a_difference)):
            yield "No parameter had an effect that the training runs could show."
        if failed := _failed(self.test_runs):
            yield f"{len(failed):,} of the {len(self.test_runs):,} runs of the held-out test failed"
            yield f"(the first: {_brief(failed[0].error)}). That may be the machine's doing, so"
            yield "there is no advice. Remove the cause and run the same command again."
        elif self.comparison:
            yield from self._compared(self.comparison)
        elif self.is_baseline_best:
            yield f"No candidate beat {self.baseline}, even on the training instances."
            if not self.holds_out:
                yield "That is untested on others, since none were held out."
            yield self.headline
        elif runs := self.test_runs:
            costs = [each.cost for each in runs if each.cost is not None]
            is_time, mean = self.objective.name == "time", ""
            if costs:
                word, sign = ("time", 1) if is_time else (self._cost, self.objective.sign)
                mean = f", at a mean {word} of {sign * statistics.mean(costs):.6g}"
            yield f"The best candidate solved {len(costs)} of {len(runs)} test runs{mean}."
            if self.is_baseline_rejected:
                yield "There is no baseline to compare it with, since the baseline was rejected."
            else:
                yield "There is no baseline to compare it with; `initial` would give one."
        else:
            yield "The best candidate is untested: no instances were held out, so nothing shows"
            yield "how it does on others."

    def _search_losses(self) -> Iterator[str]:
        if rejected := [trial for trial in self.rivals if trial.state == "rejected"]:
            were = "candidate was" if len(rejected) == 1 else "candidates were"
            yield f"{len(rejected):,} {were} rejected (the first: {_brief(rejected[0].error)})."
        runs = f"of the search's {len(self.search_runs):,} runs"
        if timeouts := _timeouts(self.search_runs):
            yield f"{timeouts:,} {runs} reached the time limit without a solution."
        if failed := _failed(self.search_runs):
            yield f"{len(failed):,} {runs} failed (the first: {_brief(failed[0].error)})."
            yield "They count against their candidates. If the machine caused that, the search was"
            yield "misled: remove the cause and run the same command again."

    def _no_candidate(self) -> Iterator[str]:
        rejected = sum(trial.state == "rejected" for trial in self.rivals)
        if self.rivals:
            yield f"Every candidate was rejected or failed: the solver rejected {rejected:,},"
            yield f"and {len(self.rivals) - rejected:,} found no solution."
        else:
            yield f"No candidate was tried but {self.baseline}."
        yield from self._search_losses()
        invalid = [each.error for each in self.search_runs if each.status == "invalid"]
        if invalid:
            yield f"The first invalid run: {_brief(invalid[0])}."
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
            yield f"The mean {self._cost} is {_both(found.cost, '.6g', '')}."
            yield f"The mean gap to {self._reference(found)} is {_both(found.gap, '.3g', '%')}."
        if found.zero_references:
            yield f"On {found.zero_references} of them the reference is 0. It divides as 1 there,"
            yield "so each unit of cost is a gap of 100%."
        if any(found.unsolved):
            yield "Runs without a solution: {} against {}.".format(*found.unsolved)
            if timeouts := _timeouts(self.test_runs):
                yield f"Of these, {timeouts:,} reached the time limit."
            if found.cost:
                yield "The means leave out both sides of those, and the objective penalises them."
        if found.objective and (self.objective.name not in ("gap", "cost") or any(found.unsolved)):
            yield f"The objective is {_both(found.objective, '.4g', self.objective.unit)}."
        yield self._advice(found)

    def _reference(self, found: Comparison) -> str:
        own = f"the {self._cost} of {self.baseline}"
        if found.best_known == (found.count if found.unit == "instance" else 1):
            return "the best known"
        return f"the best known, or else to {own}," if found.best_known else own

    def _advice(self, found: Comparison) -> str:
        worse = "higher" if self.objective.sign > 0 else "worse"
        if found.is_worse_on_both:
            start = "It is better on the objective, but its" if found.wins_on_objective else "Its"
            return f"{start} mean {self._cost} and mean gap are both {worse}: keep {self.baseline}."
        if not found.better:
            # The interval of the mean cost or gap may lie below 0 where the objective's does not.
            where = " on the objective" * found.shows_a_difference
            return f"It is not shown to be better{where}: keep {self.baseline}."
        for name, means in ((self._cost, found.cost), ("gap", found.gap)):
            if means and means.is_worse:
                return f"It is better on the objective, though its mean {name} is {worse}."
        return "It is better: use it."


def _failed(runs: Sequence[Result]) -> list[Result]:
    return [each for each in runs if each.status == "failed"]


def _timeouts(runs: Sequence[Result]) -> int:
    return sum(each.status == "timeout" for each in runs)


def _brief(error: str | None) -> str:
    return shorten(error or "no reason was given", 200, placeholder=" ...").rstrip(".")


def _both(means: Means, style: str, unit: str) -> str:
    # The baseline's gap to its own mean cost is 0, but for rounding noise.
    pair, noise = (means.best, means.baseline), 1e-12 * (unit == "%")
    sides = " against ".join(f"{mean * (abs(mean) >= noise):z{style}}{unit}" for mean in pair)
    difference = f"{means.best - means.baseline:+.3g}{unit}"
    return f"{sides} (difference {difference}, {_interval(means.low, means.high, unit)})"


def _interval(low: float | None, high: float | None, unit: str) -> str:
    if low is None or high is None:
        return "too little data for an interval"
    return f"95% interval {low:+.3g}{unit} to {high:+.3g}{unit}"
