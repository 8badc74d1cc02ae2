"""A sampled search: many candidates on few instances each, then a last race among the best.

Each decision uses only rounds that have ended, in the order in which they started. So a study does
not depend on which run ends first, or on the number of workers.
"""

import itertools
import logging
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial

from skerry.datasets.errors import InputError
from skerry.runner.scheduling.concurrency import usable_cores
from skerry.tuning.evaluation import Evaluator
from skerry.tuning.search.blocks import Blocks
from skerry.tuning.search.cutoffs import Cutoffs
from skerry.tuning.search.replay_log import ReplayLog
from skerry.tuning.search.result_matrix import Block, ResultMatrix
from skerry.tuning.search.rounds import PlannedRun, Rounds
from skerry.tuning.search.sampler import Sampler
from skerry.tuning.search.schedule import Schedule
from skerry.tuning.search.screening import Screening
from skerry.tuning.spaces.dimensions import Array
from skerry.tuning.study import Study
from skerry.tuning.trials import Trial, Trials

_log = logging.getLogger("skerry")
# The search gives up after this many draws that are forbidden, draws that repeat a known trial,
# candidates in a row that the solver rejects, or runs of which every one has failed.
_MOST_FORBIDDEN, _MOST_KNOWN, _MOST_REJECTED, _MOST_BROKEN = 20_000, 300, 200, 50
_FINALISTS_FOR_A_MODEL_OPTIMUM = 5
# With more, the neighbours of the best trial would take too many places in a round.
_FEW_PARAMETERS = 2


class Race:
    """Runs the search of a Bayesian or random study, and adds its candidates to `trials`."""

    def __init__(
        self, study: Study, trials: Trials, evaluator: Evaluator, replay: ReplayLog
    ) -> None:
        self._study, self._trials, self._tuning = study, trials, study.tuning
        self._evaluator, self._replay = evaluator, replay
        self._schedule, self.matrix = Schedule(study), ResultMatrix(study.objective)
        self._rounds = Rounds(trials, self.matrix, evaluator)
        self.sampler = Sampler(study.space, study.tuning.tuner_seed)
        self._blocks, self._screening = Blocks(study), Screening()
        is_timed = study.tuning.is_race and study.objective.name == "time_to_target"
        self._cutoffs = Cutoffs(study.objective) if is_timed else None
        # How many new candidates the latest round had room for.
        self._size = self._rejected_in_a_row = 0
        self._finalists: list[Trial] = []
        self._last_means: Array | None = None

    def run(self) -> None:
        """Search until the budget is spent, and score the trials."""
        rounds, returning = self._rounds, self._initial_trials()
        for number in itertools.count():
            if not (self._start_round(returning) or self._start_round_near_leader(returning)):
                break
            if number == 0:
                self._warn_of_idle_cores()
            if len(rounds) >= self._schedule.rounds_in_flight:
                self._finish_rounds(keep=len(rounds) - 1)
            if self._is_over():
                break
            returning = self._leaders(returning)
        self._finish_rounds(keep=0)
        if self._tuning.is_race and any(trial.solved for trial in self._trials):
            self._last_race()
        self.score_trials()
        self._trials.warn_of_bad_runs()

    def _initial_trials(self) -> list[Trial]:
        """The baseline and the initial candidates."""
        study, given = self._study, []
        for point in ([] if study.baseline is None else [study.baseline]) + list(study.initial):
            if self._has_trials_left:
                given.append(trial := self._trials.make(point)[0])
                # The defaults may lie outside the space, in which case the model ignores them.
                with suppress(InputError):
                    inside = study.space.point_of(point or study.algorithm.default_values())
                    self.sampler.positions[trial.number] = study.space.position_of(inside)
        return list(dict.fromkeys(given))

    @property
    def _has_trials_left(self) -> bool:
        return len(self._trials) < (self._tuning.most_trials or math.inf)

    def _leaders(self, before: list[Trial]) -> list[Trial]:
        """The best trials so far, which run again in the next round."""
        if not self._tuning.is_race:
            return []
        leaders = self._ranked()[: self._schedule.leaders(self._size)]
        return leaders or _unrejected(before)[:1] or _unrejected(self._trials)[:1]

    def _ranked(self) -> list[Trial]:
        """The trials that can still win, in the order of the model's estimates, best first."""
        stopped = self._cutoffs.stopped if self._cutoffs else ()
        ranked = (self._trials[number] for number in self.sampler.ranking if number not in stopped)
        return [trial for trial in ranked if trial.solved]

    def _start_round(self, old: list[Trial]) -> bool:
        """Start the `old` trials and some new ones. Returns whether there was a new one."""
        schedule, spent = self._schedule, self._rounds.started
        cores = 0
        if self._tuning.parallel == "auto":
            cores = int(
                self._replay.take("cores", lambda: self._evaluator.executor.cores(start=True))
            )
        self._size, count = schedule.new_candidates(spent, cores), schedule.blocks(spent)
        if not self._tuning.has_endless_seeds:
            count = min(count, self._study.plan.design.runs)

        room = schedule.most_runs * schedule.search_share - spent
        places = int(min(len(old) + self._size, room / count))
        if not self._tuning.is_race:
            old = old[:places]
        known = len(self._trials)
        chosen = self._choose(max(places - len(old), int(not spent and not old)), old)
        if spent and not chosen:
            return False
        self._rounds.start(self._planned_runs(old, chosen, count), schedule.most_runs - spent)
        return len(self._trials) > known

    def _start_round_near_leader(self, old: list[Trial]) -> bool:
        """Before the search ends, wait for all results, since they may bring a new leader."""
        if not (self._tuning.is_race and self._neighbours(old)):
            return False
        self._finish_rounds(keep=0)
        leaders = self._leaders(old)
        return bool(self._untried(self._neighbours(leaders))) and self._start_round(leaders)

    def _neighbours(self, old: Sequence[Trial]) -> list[Array]:
        """A model of few runs is too coarse to find the last step to the best integer."""
        space = self._study.space
        if not (old and self.sampler.ranking and len(space.dimensions) <= _FEW_PARAMETERS):
            return []
        return list(space.neighbours(old[0].point))

    def _planned_runs(
        self, old: list[Trial], chosen: list[Trial], count: int
    ) -> Iterator[PlannedRun]:
        self._blocks.begin_round()
        cutoffs, is_new = self._cutoffs, self._rounds.is_new
        for trial in (*old, *chosen):
            blocks = self._blocks.assign(count, partial(is_new, trial))
            cutoff = cutoffs.of(blocks) if cutoffs and trial in chosen and not trial.runs else None
            yield from (PlannedRun(trial, block, cutoff) for block in blocks)
        if self._tuning.is_race:
            yield from self._screening.extra_runs(old, chosen)
        if cutoffs and self.sampler.ranking and old:
            blocks = list(filter(partial(is_new, old[0]), self._blocks.open_and_next(3 * count)))
            yield from cutoffs.ahead(PlannedRun(old[0], block) for block in blocks)

    def _choose(self, count: int, old: Sequence[Trial]) -> list[Trial]:
        """Up to `count` candidates for a round.

        One that the solver rejects costs no runs, so it counts only if the number of trials is
        limited.
        """
        chosen: list[Trial] = []
        proposals = self.sampler.proposals()
        if self._tuning.method == "random":
            proposals = itertools.repeat(self.sampler.at_random())
        else:
            proposals = itertools.chain(self._untried(self._neighbours(old)), proposals)
        while count and self._has_trials_left and self._rejected_in_a_row < _MOST_REJECTED:
            if (trial := self._first_allowed(next(proposals), [*old, *chosen])) is None:
                break
            chosen.append(trial)
            count -= bool(trial.method or self._tuning.most_trials)
            self._rejected_in_a_row = 0 if trial.method else self._rejected_in_a_row + 1
        return chosen

    def _untried(self, positions: Iterable[Array]) -> list[Iterator[Array]]:
        """Those of the positions that no trial has, each as the proposal for one new candidate."""
        tried, point_at = [trial.point for trial in self._trials], self._study.space.point_at
        return [iter([each]) for each in positions if point_at(each) not in tried]

    def _first_allowed(self, positions: Iterator[Array], entered: list[Trial]) -> Trial | None:
        """The trial at the first position that is allowed and not in this round already.

        It must be a new trial, unless the study limits only runs or hours and has fresh seeds.
        """
        may_repeat = self._tuning.has_endless_seeds and not self._tuning.most_trials
        known = 0
        for position in itertools.islice(positions, _MOST_FORBIDDEN):
            if (point := self._study.space.point_at(position)) is None:
                continue
            trial, is_new = self._trials.make(point)
            self.sampler.positions.setdefault(trial.number, position)
            if is_new or (may_repeat and trial.state != "rejected" and trial not in entered):
                return trial
            if (known := known + 1) == _MOST_KNOWN:
                break
        return None

    def _finish_rounds(self, keep: int) -> None:
        while len(self._rounds) > keep:
            for run, result in self._rounds.finish_oldest():
                self._screening.note(run, result)
                if self._cutoffs:
                    self._cutoffs.note(run, result)
        if self.matrix.results and (self._tuning.method == "bayesian" or not keep):
            self.sampler.learn(self.matrix)

    def _is_over(self) -> bool:
        rounds, trials = self._rounds, self._trials
        if rounds.ended >= _MOST_BROKEN and sum(trial.broken for trial in trials) == rounds.ended:
            return sum(trial.runs > 0 for trial in trials) > 1
        if self._tuning.hours and rounds.ended:
            when_done = self._replay.seconds() * rounds.started / rounds.ended
            if when_done >= 3600 * self._tuning.hours * self._schedule.search_share:
                return True
        return not self._has_trials_left

    def _last_race(self) -> None:
        """Compare the best trials on fresh runs, since their earlier results were partly luck.

        The worse half is dropped after half of the runs.
        """
        rounds = self._rounds
        end = rounds.started + self._schedule.last_race(rounds.started, self._has_trials_left)
        runs = self._affordable(end)
        finalists = self._choose_finalists(self._schedule.finalists(runs))
        fresh, used = self._blocks.fresh(max(self._trials.seeds) + 1), list[Block]()
        for is_last in (False, True):
            runs = self._affordable(end) if is_last else runs / (2 if len(finalists) > 2 else 1)
            used += self._run_stage(finalists, fresh, runs)
            if len(survivors := _unrejected(finalists)) < len(finalists):
                self.sampler.learn(self.matrix)
                finalists = survivors
                if len(finalists) < 2 and not is_last:
                    others = (trial for trial in self._ranked() if trial not in survivors)
                    finalists = [*survivors, *others][:2]
                    continue
            numbers = [trial.number for trial in finalists]
            if not finalists or (means := self.matrix.means(numbers, used)) is None:
                finalists = (self._ranked() or finalists)[:1]
                break
            shares = means / (means.max() or 1.0)
            kept = sorted(shares.round(10).argsort(kind="stable")[: max(2, len(finalists) // 2)])
            if is_last:
                self._last_means = means
            else:
                finalists = [finalists[at] for at in kept]
        self._finalists = finalists
        self.sampler.learn(self.matrix)

    def _run_stage(
        self, finalists: list[Trial], fresh: Iterator[Block], runs: float
    ) -> list[Block]:
        """Run all finalists on as many fresh blocks as `runs` allows, and return those blocks."""
        is_new, blocks = self._rounds.is_new, []
        extra = self._screening.extra_runs(finalists)
        planned = [run for run in extra if is_new(run.trial, run.block)]
        while len(finalists) > 1 and len(planned) + len(finalists) <= runs:
            if (block := next(fresh, None)) is None:
                break
            blocks.append(block)
            planned += [PlannedRun(trial, block) for trial in finalists if is_new(trial, block)]
        self._rounds.start(planned, runs)
        for run, result in self._rounds.finish_oldest():
            self._screening.note(run, result)
        return blocks

    def _choose_finalists(self, count: int) -> list[Trial]:
        """The baseline, the leaders and, if there is room, the optimum that the model predicts."""
        baseline = self._trials.baseline
        finalists = [baseline] if baseline and baseline.solved else []
        leaders = self._ranked() or [trial for trial in self._trials if trial.solved]
        others = [trial for trial in leaders if trial not in finalists]
        finalists += others[: count - len(finalists)]
        if len(finalists) >= _FINALISTS_FOR_A_MODEL_OPTIMUM and self._has_trials_left:
            optimum = self._first_allowed(self.sampler.model_optimum(), finalists)
            finalists[-1] = optimum if optimum and optimum.state != "rejected" else finalists[-1]
        elif len(finalists) < _FINALISTS_FOR_A_MODEL_OPTIMUM and others:
            # In a small study each block holds about two runs, which may mislead the model.
            ranks = self.matrix.ranks_by_instance()
            lowest = min(others, key=lambda trial: ranks[trial.number])
            finalists += [lowest] if lowest not in finalists else []
        return finalists

    def _affordable(self, end: float) -> float:
        """How many more runs fit into both the limit of `end` runs and the study's hours."""
        runs = end - self._rounds.started
        if hours := self._tuning.hours:
            seconds = max(1e-3, self._replay.seconds())
            runs = min(runs, (3600 * hours - seconds) * self._rounds.ended / seconds)
        return max(0.0, runs)

    def score_trials(self) -> None:
        """Set each trial's score and state. Before the last race, only the leader is complete."""
        if not (ran := [trial for trial in self._trials if trial.state in ("complete", "pruned")]):
            return
        estimates = self.matrix.estimates([trial.number for trial in ran])
        scores = dict(zip(ran, estimates - estimates[0], strict=True))
        if (means := self._last_means) is not None:
            first = scores.get(self._finalists[0], 0.0)
            scores |= dict(zip(self._finalists, first + means - means[0], strict=True))
        complete = (self._finalists or self._ranked()[:1]) if self._tuning.is_race else ran
        for trial, score in scores.items():
            trial.score = float(f"{score:.8g}")
            trial.is_complete = not self._tuning.is_race or trial in complete

    def fraction(self) -> float:
        """The share of the study's budget that is spent, from 0 to 1."""
        tuning = self._tuning
        runs = self._rounds.ended / (tuning.runs or math.inf)
        trials = len(self._trials) / (tuning.most_trials or math.inf)
        hours = self._replay.seconds_now() / 3600 / (tuning.hours or math.inf)
        return min(1.0, max(runs, self._schedule.search_share * trials, hours))

    def _warn_of_idle_cores(self) -> None:
        """Only warn: larger rounds would change the result, so the user has to ask for them."""
        if self._tuning.parallel == "auto":
            return
        cores, schedule = self._evaluator.executor.cores(start=False), self._schedule
        cores = int(min(cores, usable_cores(methods := self._study.plan.design.methods)))
        runs = schedule.rounds_in_flight * (self._size + schedule.leaders(self._size))
        if runs * schedule.blocks(0) * methods[0].most_cores < cores:
            how = (
                "A tuning file with `parallel: auto`" if self._tuning.irace else "`parallel: auto`"
            )
            _log.warning(f"Some of the {cores} cores will be idle. {how} uses more.")


def _unrejected(trials: Sequence[Trial]) -> list[Trial]:
    """The trials that have not been rejected for a cost of Inf."""
    return [trial for trial in trials if trial.rejected_on is None]
