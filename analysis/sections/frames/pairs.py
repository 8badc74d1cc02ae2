"""Solvers compared in pairs. A pair's figures come from its own two solvers' runs alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from skerry.analysis.sections.frames.runs import Runs, without_noise
from skerry.analysis.sections.frames.timed import TimedRuns
from skerry.analysis.statistics.estimates import (
    LEVEL,
    Estimate,
    Floats,
    difference_of_means,
    mean_of,
    paired_mean,
)
from skerry.analysis.statistics.significance import a12, holm, rank_sum, signed_rank
from skerry.datasets.costs import gap

Pair = tuple[str, str]
_MOST_PAIRS = 2000
_MOST_SEED_TESTS = 60_000


class PairResult(NamedTuple):
    """How the solver `one` did against the solver `other`."""

    one: str
    other: str
    # Counts of the instances that both have run.
    wins: int
    ties: int
    losses: int
    # Where both have a result: `one`'s cost less `other`'s, in the user's sign and in per cent of
    # the better. For times, it is the logarithm of `one`'s over `other`'s.
    difference: Estimate
    a12: float
    # The rank-biserial correlation: 1 where `one` is always better.
    effect: float
    p: float
    p_holm: float = 1.0
    # Why the solver that the test favours cannot win, if it cannot.
    objection: str | None = None
    level: float = LEVEL

    @property
    def instances(self) -> int:
        """How many instances both have run."""
        return self.wins + self.ties + self.losses

    @property
    def is_significant(self) -> bool:
        """Whether the test finds a difference."""
        return self.p_holm < self.level

    @property
    def winner(self) -> str | None:
        """The solver that is significantly ahead, if one is and there is no objection."""
        if self.objection or not self.is_significant:
            return None
        return self.one if self.effect > 0 else self.other

    def from_side_of(self, solver: str) -> "PairResult":
        """The same result, with this solver as `one`."""
        if solver == self.one:
            return self
        mean, low, high = self.difference
        sides = self._replace(one=self.other, other=self.one, wins=self.losses, losses=self.wins)
        return sides._replace(
            difference=Estimate(-mean, -high, -low), a12=1 - self.a12, effect=-self.effect
        )


@dataclass(frozen=True)
class Comparisons:
    """The significance tests between all of one problem's solvers."""

    runs: Runs

    @property
    def pair_count(self) -> int:
        """How many pairs of solvers there are, whether they were tested or not."""
        return math.comb(len(self.runs.solvers), 2)

    @cached_property
    def pairs(self) -> list[PairResult]:
        """The result of each tested pair, with Holm's correction."""
        found = [compare_pair(self.runs, *pair) for pair in self._pairs_to_test(_MOST_PAIRS)]
        compared = [each for each in found if each is not None]
        corrected = self._corrected(compared, np.array([each.p for each in compared]))
        return [each._replace(p_holm=float(p)) for each, p in zip(compared, corrected, strict=True)]

    def pairs_of(self, solver: str) -> list[PairResult]:
        """The results of one solver's pairs, each with that solver as `one`."""
        return [each.from_side_of(solver) for each in self.pairs if solver in each[:2]]

    @cached_property
    def defeats(self) -> pd.Series:
        """For each solver, how many others are significantly ahead of it."""
        losers = [each.other if each.effect > 0 else each.one for each in self.pairs if each.winner]
        return pd.Series(losers, dtype=str).value_counts().reindex(self.runs.solvers, fill_value=0)

    @cached_property
    def contenders(self) -> list[str]:
        """The solvers that gave no wrong answer."""
        return [name for name in self.runs.solvers if name not in self.runs.wrong]

    @cached_property
    def leaders(self) -> list[str]:
        """The contenders with a result that no other beats, and whose answers nobody disputes."""
        has_result = self.runs.costs.notna().any()
        unbeaten = [name for name in self.contenders if has_result[name] and not self.defeats[name]]
        return [name for name in unbeaten if name not in self.runs.disputed]

    @property
    def best(self) -> str | None:
        """The solver that is significantly ahead of every other contender."""
        if len(self.leaders) != 1:
            return None
        [leader] = self.leaders
        beaten = {each.other for each in self.pairs_of(leader) if each.winner}
        return leader if beaten and beaten >= set(self.contenders) - {leader} else None

    @cached_property
    def seed_tests(self) -> pd.DataFrame:
        """Mann and Whitney's test over the seeds, with a row for each instance and pair."""
        runs = self.runs
        pairs = self._pairs_to_test(min(_MOST_PAIRS, _MOST_SEED_TESTS // len(runs.instances)))
        chances = np.full((len(runs.instances), len(pairs)), np.nan)
        p = np.ones_like(chances)
        for at, pair in enumerate(pairs):
            if (rows := _run_by_both(runs, *pair)).any():
                samples = [runs.seeds[name][rows] for name in pair]
                chances[rows, at] = a12(*samples)
                p[rows, at] = rank_sum(*samples)
        table = pd.DataFrame(pairs * len(runs.instances), columns=["solver", "against"])
        table.insert(0, "instance", runs.instances.repeat(len(pairs)))
        found = {"A12": chances, "p": p, "Holm p": self._corrected(pairs, p)}
        return table.assign(**{name: each.ravel() for name, each in found.items()}).dropna()

    def _pairs_to_test(self, most: int) -> list[Pair]:
        """Each solver against the baseline, and about `most` pairs in all, best solvers first."""
        baseline = self.runs.baseline
        names = [name for name in self.runs.solvers if name != baseline]
        pairs = [] if baseline is None else [(name, baseline) for name in names]
        for at, name in enumerate(names):
            if at and len(pairs) + len(names[at + 1 :]) > most:
                break
            pairs += [(name, other) for other in names[at + 1 :]]
        return pairs

    def _corrected(self, pairs: Sequence[Pair] | Sequence[PairResult], p: Floats) -> Floats:
        """Holm's correction. The planned comparisons with the baseline are corrected separately."""
        corrected = holm(p, self.pair_count)
        planned = np.array([pair[1] == self.runs.baseline for pair in pairs], bool)
        corrected[..., planned] = holm(p[..., planned], len(self.runs.solvers) - 1)
        return corrected


def compare_pair(runs: Runs, one: str, other: str) -> PairResult | None:
    """Test one solver against another. It is None if they have no instance in common."""
    if not (rows := _run_by_both(runs, one, other)).any():
        return None
    ours, theirs = (runs.costs[name].to_numpy()[rows] for name in (one, other))
    failing = (runs.failures[one].to_numpy() - runs.failures[other].to_numpy())[rows]
    signed = _signed_sizes(ours, theirs, failing)
    counts = (int((signed < 0).sum()), int((signed == 0).sum()), int((signed > 0).sum()))
    samples = (runs.seeds[one][rows], runs.seeds[other][rows])
    chance = float(a12(*samples).mean())
    if runs.unit == "seed":
        p, effect = float(rank_sum(*samples)[0]), 2 * chance - 1
        difference = _difference_over_seeds(runs, *(each[np.isfinite(each)] for each in samples))
    else:
        p, effect = signed_rank(signed)
        difference = _difference_over_instances(runs, ours, theirs)
    objection = _objection(runs, *((one, other) if effect > 0 else (other, one)))
    result = PairResult(one, other, *counts, difference, chance, effect, p)
    return result._replace(objection=objection, level=runs.level)


def _objection(runs: Runs, ahead: str, behind: str) -> str | None:
    if ahead in runs.wrong:
        return f"{ahead} gave wrong answers"
    if ahead in runs.disputed and behind in runs.disputed:
        return "the answers of both are disputed"
    # Being a little faster on many easy instances must not make up for failing on the hard ones.
    if isinstance(runs, TimedRuns):
        extra = runs.par2[ahead].to_numpy() - runs.par2[behind].to_numpy()
        if np.nansum(extra) > 0:
            return f"{behind} has the lower PAR2"
    return None


def _run_by_both(runs: Runs, one: str, other: str) -> np.ndarray:
    rows: np.ndarray = ~np.isnan(runs.failures[one].to_numpy() + runs.failures[other].to_numpy())
    return rows


def _per_cent(ours: Floats, theirs: Floats) -> Floats:
    """Our gap to the lower of the two costs, less theirs. NaN where a side has no solution."""
    lower = np.minimum(ours, theirs)
    shares = gap(ours, lower) - gap(theirs, lower)
    return np.where(without_noise(ours) == without_noise(theirs), 0, shares)


def _signed_sizes(ours: Floats, theirs: Floats, failing: Floats) -> Floats:
    """What Wilcoxon's test ranks. Failing more often outweighs any difference in cost."""
    shares = np.nan_to_num(_per_cent(ours, theirs))
    # A gap to 0 can be tiny without being rounding noise.
    rounded = np.where(abs(shares) < 1e-9, shares, shares.round(9))
    sizes = np.unique(abs(rounded), return_inverse=True)[1] + 1.0
    by_failures = np.sign(failing) * (len(sizes) + 1 + np.abs(failing).round(9))
    signed: Floats = np.where(failing != 0, by_failures, np.sign(shares) * sizes)
    return signed


def _difference_over_instances(runs: Runs, ours: Floats, theirs: Floats) -> Estimate:
    if isinstance(runs, TimedRuns):
        differences = np.log(ours / theirs)
    else:
        differences = runs.sign * _per_cent(ours, theirs)
    return paired_mean(differences[~np.isnan(differences)])


def _difference_over_seeds(runs: Runs, ours: Floats, theirs: Floats) -> Estimate:
    if not (len(ours) and len(theirs)):
        return Estimate()
    if isinstance(runs, TimedRuns):
        return difference_of_means(np.log(ours), np.log(theirs))
    lower = min(mean_of(ours), mean_of(theirs))
    return difference_of_means(runs.sign * gap(ours, lower), runs.sign * gap(theirs, lower))
