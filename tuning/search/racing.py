"""A sampled search: many candidates on few instances each, then a last race among the best.

Each decision uses only rounds that have ended, in the order in which they started. So a study does
not depend on which run ends first, or on the number of workers.
"""

import itertools
import logging
import math
from collections.abc import Iterator, Sequence
from functools import partial
from statistics import fmean

from skerry.runner.scheduling.concurrency import usable_cores
from skerry.tuning.evaluation import Evaluator
from skerry.tuning.search.blocks import Blocks, PlannedRun
from skerry.tuning.search.candidates import Candidates
from skerry.tuning.search.cutoffs import Cutoffs
from skerry.tuning.search.last_race import Finish, LastRace, unrejected
from skerry.tuning.search.ranking import Ranking
from skerry.tuning.search.replay_log import ReplayLog
from skerry.tuning.search.result_matrix import ResultMatrix
from skerry.tuning.search.rounds import Rounds
from skerry.tuning.search.schedule import Schedule
from skerry.tuning.search.time_matrix import TimeMatrix
from skerry.tuning.spaces.dimensions import Array
from skerry.tuning.study import Study
from skerry.tuning.trials import Trial, Trials

_log = logging.getLogger("skerry")
# The search gives up after this many candidates in a row that the solver rejects, or after this
# many runs of which every one has failed.
_MOST_REJECTED, _MOST_BROKEN = 200, 50
_FINALISTS_FOR_A_MODEL_OPTIMUM = 5
# With more, the neighbours of the best trial would take too many places in a round.
_FEW_PARAMETERS = 2
# Until some runs have ended, nothing says what a run costs or where to cap it.
_NEW_IN_A_PILOT_ROUND = 3
# The CPU time of the next runs is estimated from this many of the latest.
_RECENT_RUNS = 40
# A trial that is not among this many of the best seldom comes back.
_CONTENDERS = 30
# Cutoffs follow from this many leaders, and at first from this share of the study's CPU time.
_LEADERS_FOR_CUTOFFS, _FIRST_SHARE = 3, 0.001


class Race:
    """Runs the search of a Bayesian or random study, and adds its candidates to `trials`."""

    def __init__(
        self, study: Study, trials: Trials, evaluator: Evaluator, replay: ReplayLog
    ) -> None:
        self._study, self._trials, self._tuning = study, trials, study.tuning
        self._evaluator, self._replay = evaluator, replay
        is_timed = study.tuning.is_race and study.objective.is_time
        self._is_capped = is_timed and study.algorithm.can_be_stopped
        self.matrix = (TimeMatrix if is_timed else ResultMatrix)(study.objective)
        self.ranking = Ranking(study.space)
        self._candidates = Candidates(study, trials, self.ranking)
        self._rounds = Rounds(trials, self.matrix, evaluator)
        self._schedule, self._blocks = Schedule(study), Blocks(study)
        # How many new candidates the latest round had room for.
        self._size = self._rejected_in_a_row = 0
        self._finish = Finish([], None)
        # Until a run has finished, its time is taken to be this, which doubles in each round.
        self._guess = math.inf
        if study.tuning.cpu_hours and study.objective.clock != "iterations":
            self._guess = _FIRST_SHARE * 3600 * study.tuning.cpu_hours

    def run(self) -> None:
        """Search until the budget is spent, and score the trials."""
        rounds, returning = self._rounds, self._initial_trials()
        for number in itertools.count():
            if not (self._start_round(returning) or self._start_round_near_leader(returning)):
                break
            if number == 0:
                self._warn_of_idle_cores()
            if self._is_pilot or len(rounds) >= self._schedule.rounds_in_flight:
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
        study = self._study
        points = ([] if study.baseline is None else [study.baseline]) + list(study.initial)
        given = (self._candidates.given(point) for point in points if self._has_trials_left)
        return list(dict.fromkeys(given))

    @property
    def _has_trials_left(self) -> bool:
        return len(self._trials) < (self._tuning.most_trials or math.inf)

    @property
    def _is_pilot(self) -> bool:
        """Whether the search must keep its round small, and wait for it."""
        if self._is_capped:
            return not any(trial.solved for trial in self._trials)
        return not self._rounds.ended and bool(self._tuning.cpu_hours)

    def _leaders(self, before: list[Trial]) -> list[Trial]:
        """The best trials so far, which run again in the next round."""
        if not self._tuning.is_race:
            return []
        leaders = self._ranked()[: self._schedule.leaders(self._size)]
        if self._is_capped:
            return leaders
        return leaders or unrejected(before)[:1] or unrejected(self._trials)[:1]

    def _ranked(self) -> list[Trial]:
        """The trials that can still win, in the order of the model's estimates, best first."""
        ranked = (self._trials[number] for number in self.ranking.estimates)
        return [trial for trial in ranked if trial.solved]

    def _start_round(self, old: list[Trial]) -> bool:
        """Start the `old` trials and some new ones. Returns whether there was a new one."""
        schedule, spent = self._schedule, self._rounds.started
        cores = 0
        if self._tuning.parallel == "auto":
            cores = int(
                self._replay.take("cores", lambda: self._evaluator.executor.cores(start=True))
            )
        expected = min(schedule.most_runs, spent + self._runs_in_cpu_hours(1.0))
        self._size, count = schedule.new_candidates(spent, expected, cores), schedule.blocks(spent)
        if not self._tuning.has_endless_seeds:
            count = min(count, self._study.plan.design.runs)

        room = schedule.most_runs * schedule.search_share - spent
        room = min(room, self._runs_in_cpu_hours(schedule.search_share))
        size = min(self._size, _NEW_IN_A_PILOT_ROUND) if self._is_pilot else self._size
        places = int(min(len(old) + size, room / count))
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
        return bool(self._untried_neighbours(leaders)) and self._start_round(leaders)

    def _neighbours(self, old: Sequence[Trial]) -> list[Array]:
        """A model of few runs is too coarse to find the last step to the best integer."""
        space = self._study.space
        if not (old and self.ranking.estimates and len(space.dimensions) <= _FEW_PARAMETERS):
            return []
        return list(space.neighbours(old[0].point))

    def _untried_neighbours(self, old: Sequence[Trial]) -> list[Array]:
        tried, point_at = [trial.point for trial in self._trials], self._study.space.point_at
        return [each for each in self._neighbours(old) if point_at(each) not in tried]

    def _planned_runs(
        self, old: list[Trial], chosen: list[Trial], count: int
    ) -> Iterator[PlannedRun]:
        self._blocks.begin_round()
        cutoffs = self._cutoffs()
        for trial in (*old, *chosen):
            for block in self._blocks.assign(count, partial(self._rounds.is_new, trial)):
                # The given candidates are what the user knows, so their first runs are whole.
                is_whole = trial in old and not trial.runs
                cutoff = None if not cutoffs or is_whole else cutoffs.of(block, trial in old)
                yield PlannedRun(trial, block, cutoff)
        if self._tuning.is_race:
            yield from self._rounds.screening.extra_runs(old, chosen)

    def _cutoffs(self) -> Cutoffs | None:
        if not (self._is_capped and isinstance(self.matrix, TimeMatrix)):
            return None
        fitted, limit, times = self.ranking.fitted, self._study.objective.limit, {}
        effects = [fitted[each.number] for each in self._ranked() if each.number in fitted]
        if effects:
            times = self.matrix.expected_times(fmean(effects[:_LEADERS_FOR_CUTOFFS]), fitted)
        self._guess = min(limit, 2 * self._guess)
        return Cutoffs(times, self._guess, limit)

    def _choose(self, count: int, old: Sequence[Trial]) -> list[Trial]:
        """Up to `count` candidates for a round.

        One that the solver rejects costs no runs, so it counts only if the number of trials is
        limited.
        """
        chosen: list[Trial] = []
        candidates, neighbours = self._candidates, iter(self._untried_neighbours(old))
        while count and self._has_trials_left and self._rejected_in_a_row < _MOST_REJECTED:
            entered = {*old, *chosen}
            if not (trial := candidates.first_of(neighbours, entered) or candidates.ask(entered)):
                break
            chosen.append(trial)
            count -= bool(trial.method or self._tuning.most_trials)
            self._rejected_in_a_row = 0 if trial.method else self._rejected_in_a_row + 1
        return chosen

    def _finish_rounds(self, keep: int) -> None:
        while len(self._rounds) > keep:
            self._rounds.finish_oldest()
        if self.matrix.results and (self._tuning.method == "bayesian" or not keep):
            self.ranking.learn(self.matrix)
            self._candidates.tell()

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
        rounds, schedule = self._rounds, self._schedule
        end = rounds.started + schedule.last_race(rounds.started, self._has_trials_left)
        runs_left = partial(self._runs_left, end)

        def ranked_anew() -> list[Trial]:
            self.ranking.learn(self.matrix)
            return self._ranked()

        finalists = self._choose_finalists(schedule.finalists(runs_left(())))
        fresh = self._blocks.fresh(max(self._trials.seeds) + 1)
        race = LastRace(rounds, self.matrix, fresh, runs_left, ranked_anew, self._challengers)
        self._finish = race.run(finalists, is_estimated=bool(self._tuning.cpu_hours))
        self.ranking.learn(self.matrix)

    def _challengers(self, leader: Trial, most: float) -> list[Trial]:
        """The untried neighbours of the last race's leader, which the model may have misjudged."""
        found: list[Trial] = []
        # A deterministic solver may have no fresh blocks left to compare them on.
        for position in [] if self._tuning.deterministic else self._untried_neighbours([leader]):
            if len(found) + 1 <= most and self._has_trials_left:
                trial = self._candidates.first_of([position], self._trials)
                found += [trial] if trial and trial.method else []
        return found

    def _choose_finalists(self, count: int) -> list[Trial]:
        """The baseline, the leaders and, if there is room, the optimum that the model predicts."""
        baseline = self._trials.baseline
        finalists = [baseline] if baseline and baseline.solved else []
        leaders = self._ranked() or [trial for trial in self._trials if trial.solved]
        others = [trial for trial in leaders if trial not in finalists]
        finalists += others[: count - len(finalists)]
        if len(finalists) >= _FINALISTS_FOR_A_MODEL_OPTIMUM and self._has_trials_left:
            optimum = self._candidates.model_optimum(finalists)
            finalists[-1] = optimum if optimum and optimum.state != "rejected" else finalists[-1]
        elif len(finalists) < _FINALISTS_FOR_A_MODEL_OPTIMUM and others:
            # In a small study each block holds about two runs, which may mislead the model.
            ranks = self.matrix.ranks_by_instance()
            lowest = min(others, key=lambda trial: ranks[trial.number])
            finalists += [lowest] if lowest not in finalists else []
        finalists += [each for each in self._best_survivor(others) if each not in finalists]
        return finalists

    def _best_survivor(self, trials: Sequence[Trial]) -> list[Trial]:
        """The trial with the lowest cost on the block that has rejected the most, if there is one.

        The model takes rejected trials for the worst, and so underrates their good neighbours.
        """
        for run in self._rounds.screening.extra_runs(trials[:1])[:1]:
            results = self.matrix.results.get(run.block, {})
            if ran := [trial for trial in trials if trial.number in results]:
                scores = self.matrix.means([trial.number for trial in ran], [run.block])
                return [] if scores is None else [ran[int(scores.argmin())]]
        return []

    def _runs_left(self, end: float, trials: Sequence[Trial]) -> float:
        """How many more runs of these trials fit into a limit of `end` runs and into the times."""
        runs = min(end - self._rounds.started, self._runs_in_cpu_hours(1.0, trials))
        if hours := self._tuning.hours:
            seconds = max(1e-3, self._replay.seconds())
            runs = min(runs, (3600 * hours - seconds) * self._rounds.ended / seconds)
        return max(0.0, runs)

    def _runs_in_cpu_hours(self, share: float, trials: Sequence[Trial] = ()) -> float:
        """About how many more runs fit into this share of the study's CPU time.

        The `trials` are those that will run, if they are known. They may be slower than most.
        """
        rounds, hours = self._rounds, self._tuning.cpu_hours
        if not (hours and rounds.ended):
            return math.inf
        usual = max(1e-6, fmean(rounds.cpu_seconds[-_RECENT_RUNS:]))
        own = [trial.cpu_seconds / trial.runs for trial in trials if trial.runs]
        left = 3600 * hours * share - sum(rounds.cpu_seconds)
        left -= usual * (rounds.started - rounds.ended)
        return max(0.0, left / max(usual, fmean(own or [0.0])))

    def score_trials(self) -> None:
        """Set each trial's score and state. Before the last race, only the leader is complete."""
        if not (ran := [trial for trial in self._trials if trial.state in ("complete", "pruned")]):
            return
        estimates = self.matrix.estimates([trial.number for trial in ran])
        scores = dict(zip(ran, estimates - estimates[0], strict=True))
        finalists, means = self._finish
        if means is not None:
            first = scores.get(finalists[0], 0.0)
            scores |= dict(zip(finalists, first + means - means[0], strict=True))
        complete = (finalists or self._ranked()[:1]) if self._tuning.is_race else ran
        for trial, score in scores.items():
            trial.score = float(f"{score:.8g}")
            trial.is_complete = not self._tuning.is_race or trial in complete

    def contenders(self) -> list[Trial]:
        """The trials that have a real chance to win, as things stand."""
        baseline = self._trials.baseline
        return self._ranked()[:_CONTENDERS] + ([baseline] if baseline else [])

    def fraction(self) -> float:
        """The share of the study's budget that is spent, from 0 to 1."""
        tuning = self._tuning
        runs = self._rounds.ended / (tuning.runs or math.inf)
        trials = len(self._trials) / (tuning.most_trials or math.inf)
        hours = self._replay.seconds_now() / 3600 / (tuning.hours or math.inf)
        cpu = sum(self._rounds.cpu_seconds) / 3600 / (tuning.cpu_hours or math.inf)
        return min(1.0, max(runs, self._schedule.search_share * trials, hours, cpu))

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
