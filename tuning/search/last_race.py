"""The end of a search: the best trials on fresh runs, since their earlier ones were partly luck."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from skerry.tuning.search.blocks import PlannedRun
from skerry.tuning.search.result_matrix import Block, ResultMatrix
from skerry.tuning.search.rounds import Rounds
from skerry.tuning.spaces.dimensions import Array
from skerry.tuning.trials import Trial

_PART, _FEWEST_BLOCKS = 0.4, 3


class Finish(NamedTuple):
    """The trials that stayed to the end, and their mean objectives if they ran on common blocks."""

    finalists: list[Trial]
    means: Array | None


class LastRace:
    """Runs the finalists on `fresh` blocks, and drops the worse half after half of the runs.

    `runs_left` says how many runs the budget still allows. `ranked` gives the trials that can
    still win, best first, which is needed if finalists are rejected. `challengers` gives at most
    a number of new trials beside the leader, which join for the second half.
    """

    def __init__(
        self,
        rounds: Rounds,
        matrix: ResultMatrix,
        fresh: Iterator[Block],
        runs_left: Callable[[Sequence[Trial]], float],
        ranked: Callable[[], list[Trial]],
        challengers: Callable[[Trial, float], list[Trial]],
    ) -> None:
        self._rounds, self._matrix, self._fresh = rounds, matrix, fresh
        self._runs_left, self._ranked, self._challengers = runs_left, ranked, challengers

    def run(self, finalists: list[Trial], is_estimated: bool) -> Finish:
        """Race these trials to the end of the budget.

        If the runs that are left are only an estimate, they are spent in several small parts.
        """
        used: list[Block] = []
        means = None
        for is_last in (False, True):
            share = 1.0 if is_last or len(finalists) <= 2 else 0.5
            left = self._runs_left(finalists)
            kept = (1 - share) * left
            if is_estimated:
                used += self._run_in_parts(finalists, kept)
            else:
                used += self._run_stage(finalists, share * left)
            if len(survivors := unrejected(finalists)) < len(finalists):
                finalists = survivors
                if len(finalists) < 2 and not is_last:
                    others = (trial for trial in self._ranked() if trial not in survivors)
                    finalists = [*survivors, *others][:2]
                    continue
            numbers = [trial.number for trial in finalists]
            if not finalists or (means := self._matrix.means(numbers, used)) is None:
                return Finish((self._ranked() or finalists)[:1], None)
            if not is_last:
                order = (means / (means.max() or 1.0)).round(10).argsort(kind="stable")
                leader = finalists[order[0]]
                finalists = [finalists[at] for at in sorted(order[: max(2, len(order) // 2)])]
                # A challenger joins only if all can still run on a few blocks.
                room = kept / _FEWEST_BLOCKS - len(finalists)
                finalists += self._challengers(leader, room)
        return Finish(finalists, means)

    def _run_in_parts(self, finalists: list[Trial], kept: float) -> list[Block]:
        """Spend the runs that are left but for `kept`, and estimate them anew after each part."""
        used = []
        while (runs := self._runs_left(finalists) - kept) >= len(finalists):
            if not (blocks := self._run_stage(finalists, max(_PART * runs, len(finalists)))):
                break
            used += blocks
        return used

    def _run_stage(self, finalists: list[Trial], runs: float) -> list[Block]:
        """Run all finalists on as many fresh blocks as `runs` allows, and return those blocks."""
        rounds, blocks = self._rounds, []
        extra = rounds.screening.extra_runs(finalists)
        planned = [run for run in extra if rounds.is_new(run.trial, run.block)]
        while len(finalists) > 1 and len(planned) + len(finalists) <= runs:
            if (block := next(self._fresh, None)) is None:
                break
            blocks.append(block)
            planned += [PlannedRun(each, block) for each in finalists if rounds.is_new(each, block)]
        rounds.start(planned, runs)
        rounds.finish_oldest()
        return blocks


def unrejected(trials: Sequence[Trial]) -> list[Trial]:
    """The trials that have not been rejected for a cost of Inf."""
    return [trial for trial in trials if trial.rejected_on is None]
