"""The results of a search, by block. A block is an instance with a seed."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, special
from scipy.sparse.linalg import spsolve

from skerry.runner.plan.jobs import Case
from skerry.tuning.objectives import Objective, Result, shares_below
from skerry.tuning.spaces.dimensions import Array

# Differences are measured against the usual spread of scores in this many of the latest blocks.
_RECENT_BLOCKS = 12
# A weak prior on a block's level, which is needed if the block shares no candidate with others.
LEVEL_PRECISION = 0.05
# Compression starts this many times later for gains than for losses.
_GAIN_RANGE = 6.0
# A difference counts as at most this many usual ones, so that it cannot overflow.
_MOST_SPREADS = 1e30


class Block(NamedTuple):
    """An instance with a seed. Runs are compared with others on the same block."""

    case: Case
    seed: int


class Scores(NamedTuple):
    """The scores of the runs on one block, with the numbers of their trials."""

    trials: NDArray[np.intp]
    values: Array


class ResultMatrix:
    """The result of each trial on each block, and the scores that follow from them."""

    def __init__(self, objective: Objective) -> None:
        self.objective = objective
        self.results: dict[Block, dict[int, Result]] = {}
        self.has_capped_runs = False
        self._scores: dict[Block, tuple[Scores, Array, Array]] = {}

    def add(self, block: Block, trial: int, result: Result) -> None:
        """Record a result, in place of any that the trial has on this block."""
        self.results.setdefault(block, {})[trial] = result
        self.has_capped_runs |= result.capped_at is not None
        self._scores.pop(block, None)

    def void(self, trial: int) -> None:
        """Count all of a trial's runs so far as having found no solution."""
        for block, results in self.results.items():
            if trial in results:
                self.add(block, trial, Result(None))

    def _scored(self) -> Iterable[tuple[Scores, Array, Array]]:
        """Each block's scores, their normal quantiles, and their excess over the 20% quantile."""
        for block, results in self.results.items():
            if block not in self._scores:
                values = self.objective.scores(block.case, list(results.values()))
                scores = Scores(np.fromiter(results, np.intp), values)
                behind = values - np.sort(values)[len(values) // 5]
                self._scores[block] = scores, special.ndtri(shares_below(values)), behind
            yield self._scores[block]

    def _raw(self) -> Iterator[Scores]:
        """Each block's scores in the objective's units, up to a constant."""
        return (Scores(scores.trials, behind) for scores, _, behind in self._scored())

    def expect(self, effects: Mapping[int, float], noise: float) -> None:
        """Take what the model expects of the trials. Only capped runs have a use for that."""

    def transformed(self) -> list[Scores]:
        """The scores as the model sees them. On raw scores it would fit only the worst runs.

        Each is a blend of the run's rank in its block and its score, with large differences
        compressed.
        """
        blocks = list(self._scored())
        spreads = [np.median(np.abs(behind)) for *_, behind in blocks[-_RECENT_BLOCKS:]]
        scale = 0.5 * np.median([each for each in spreads if each] or [np.inf])
        limit = _MOST_SPREADS * float(scale)
        return [
            Scores(
                scores.trials, 0.5 * ranks + 0.4 * _compressed(behind.clip(-limit, limit) / scale)
            )
            for scores, ranks, behind in blocks
        ]

    def ranks_by_instance(self) -> dict[int, float]:
        """Each trial's mean rank, from 0 to 1, among all runs on an instance with any seed."""
        runs: dict[Case, list[tuple[int, Result]]] = defaultdict(list)
        for block, results in self.results.items():
            runs[block.case] += results.items()
        ranks = defaultdict(list)
        for case, own in runs.items():
            shares = shares_below(self.objective.scores(case, [result for _, result in own]))
            for (trial, _), share in zip(own, shares.tolist(), strict=True):
                ranks[trial].append(share)
        return {trial: fmean(shares) for trial, shares in ranks.items()}

    def estimates(self, trials: Sequence[int]) -> Array:
        """Each trial's objective, up to a constant: least squares with a level for each block."""
        blocks = list(self._raw())
        numbers, values = (np.concatenate(each) for each in zip(*blocks, strict=True))
        sizes = [len(each.trials) for each in blocks]
        places = np.repeat(np.arange(len(blocks)), sizes)
        counts = np.maximum(np.bincount(numbers, minlength=max(trials) + 1), 1)
        means = np.bincount(numbers, values, len(counts)) / counts
        ran = sparse.csr_array(
            (np.ones(len(values)), (places, numbers)), (len(blocks), len(counts))
        )
        system = sparse.diags_array(np.add(sizes, LEVEL_PRECISION)) - (ran / counts) @ ran.T
        levels = np.atleast_1d(spsolve(system.tocsc(), np.bincount(places, values) - ran @ means))
        return np.asarray(means - (ran.T @ levels) / counts)[list(trials)]

    def means(self, trials: Sequence[int], blocks: Iterable[Block]) -> Array | None:
        """The trials' mean objectives, up to a constant, on the blocks that all of them ran."""
        rows = [
            self.objective.scores(block.case, [results[trial] for trial in trials])
            for block in blocks
            if all(map((results := self.results.get(block, {})).__contains__, trials))
        ]
        return np.mean([row - row.min() for row in rows], axis=0) if rows else None


def _compressed(differences: Array) -> Array:
    """Compresses large losses more than large gains, since a few large gains can decide a mean."""
    ranges = np.where(differences < 0, _GAIN_RANGE, 1.0)
    return np.asarray(ranges * np.arcsinh(differences / ranges))
