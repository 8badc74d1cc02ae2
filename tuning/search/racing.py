"""A sampled search: many candidates on few instances each, and then a last race among the best.

It decides only from rounds that have ended, in their order. So a study does not depend on which
run ends first, or on the number of workers.
"""

import itertools
import logging
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial

from skerry.datasets.errors import InputError
from skerry.runner.scheduling.concurrency import usable_cores
from skerry.tuning.evaluation import Evaluator
from skerry.tuning.search.blocks import Blocks
from skerry.tuning.search.cutoffs import Cutoffs
from skerry.tuning.search.heats import Entry, Heats
from skerry.tuning.search.readings import Readings
from skerry.tuning.search.sampler import Sampler
from skerry.tuning.search.schedule import Schedule
from skerry.tuning.search.scoreboard import Scoreboard
from skerry.tuning.search.screening import Screening
from skerry.tuning.spaces.dimensions import Array
from skerry.tuning.study import Study
from skerry.tuning.trials import Trial, Trials

_log = logging.getLogger("skerry")
# A search gives up after so many positions that are forbidden or known, so many rejected
# candidates in a row, or so many runs of which none has worked.
_MOST_FORBIDDEN, _MOST_KNOWN, _MOST_REJECTED, _MOST_BROKEN = 20_000, 300, 200, 50
_ROOM_FOR_A_GUESS = 5


class Race:
    def __init__(
        self, study: Study, trials: Trials, evaluator: Evaluator, readings: Readings
    ) -> None:
        self._study, self._trials, self._tuning = study, trials, study.tuning
        self._evaluator, self._readings = evaluator, readings
        self._schedule, self.board = Schedule(study), Scoreboard(study.objective)
        self._heats = Heats(trials, self.board, evaluator)
        self.sampler = Sampler(study.space, study.tuning.tuner_seed)
        self._blocks, self._screening = Blocks(study), Screening()
        is_timed = study.tuning.is_race and study.objective.name == "time_to_target"
        self._cutoffs = Cutoffs(study.objective) if is_timed else None
        # How many new candidates the latest round had room for.
        self._size = self._rejected_in_a_row = 0
        self._finalists: list[Trial] = []
        self._last_means: Array | None = None

    def run(self) -> None:
        heats, entrants = self._heats, self._given()
        for number in itertools.count():
            if not self._start_round(entrants):
                break
            if number == 0:
                self._warn_of_idle_cores()
            if len(heats) >= self._schedule.rounds_in_flight:
                self._finish_heats(keep=len(heats) - 1)
            if self._is_over():
                break
            entrants = self._leaders(entrants)
        self._finish_heats(keep=0)
        if self._tuning.is_race and any(trial.solved for trial in self._trials):
            self._last_race()
        self.score_trials()
        self._trials.warn_of_bad_runs()

    def _given(self) -> list[Trial]:
        """The baseline and the initial candidates."""
        study, given = self._study, []
        for point in ([] if study.baseline is None else [study.baseline]) + list(study.initial):
            if self._has_trials_left:
                given.append(trial := self._trials.make(point)[0])
                # The defaults may lie outside the space, and then the model does without them.
                with suppress(InputError):
                    inside = study.space.point_of(point or study.subject.default_values())
                    self.sampler.positions[trial.number] = study.space.position_of(inside)
        return list(dict.fromkeys(given))

    @property
    def _has_trials_left(self) -> bool:
        return len(self._trials) < (self._tuning.most_trials or math.inf)

    def _leaders(self, before: list[Trial]) -> list[Trial]:
        if not self._tuning.is_race:
            return []
        leaders = self._contenders()[: self._schedule.leaders(self._size)]
        return leaders or _unrejected(before)[:1] or _unrejected(self._trials)[:1]

    def _contenders(self) -> list[Trial]:
        """Best first, by the model."""
        stopped = self._cutoffs.stopped if self._cutoffs else ()
        ranked = (self._trials[number] for number in self.sampler.ranking if number not in stopped)
        return [trial for trial in ranked if trial.solved]

    def _start_round(self, old: list[Trial]) -> bool:
        """False if it has no new candidate. The last race then gets all that is left."""
        schedule, spent = self._schedule, self._heats.started
        cores = 0
        if self._tuning.parallel == "auto":
            cores = int(self._readings.take("cores", lambda: self._evaluator.cores(start=True)))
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
        self._heats.start(self._entries(old, chosen, count), schedule.most_runs - spent)
        return len(self._trials) > known

    def _entries(self, old: list[Trial], chosen: list[Trial], count: int) -> Iterator[Entry]:
        self._blocks.begin_round()
        cutoffs, is_new = self._cutoffs, self._heats.is_new
        for trial in (*old, *chosen):
            blocks = self._blocks.deal(count, partial(is_new, trial))
            cutoff = cutoffs.of(blocks) if cutoffs and trial in chosen and not trial.runs else None
            yield from (Entry(trial, block, cutoff) for block in blocks)
        if self._tuning.is_race:
            yield from self._screening.entries(old, chosen)
        if cutoffs and self.sampler.ranking and old:
            blocks = list(filter(partial(is_new, old[0]), self._blocks.in_sight(3 * count)))
            yield from cutoffs.ahead(Entry(old[0], block) for block in blocks)

    def _choose(self, count: int, old: Sequence[Trial]) -> list[Trial]:
        """A rejected candidate takes no runs, so it takes a place only where trials are limited."""
        chosen: list[Trial] = []
        proposals = self.sampler.proposals()
        if self._tuning.method == "random":
            proposals = itertools.repeat(self.sampler.at_random())
        while count and self._has_trials_left and self._rejected_in_a_row < _MOST_REJECTED:
            if (trial := self._first_allowed(next(proposals), [*old, *chosen])) is None:
                break
            chosen.append(trial)
            count -= bool(trial.method or self._tuning.most_trials)
            self._rejected_in_a_row = 0 if trial.method else self._rejected_in_a_row + 1
        return chosen

    def _first_allowed(self, positions: Iterator[Array], entered: list[Trial]) -> Trial | None:
        """Where only runs or hours are limited, the model may ask for a known candidate again."""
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

    def _finish_heats(self, keep: int) -> None:
        while len(self._heats) > keep:
            for entry, result in self._heats.finish_oldest():
                self._screening.note(entry, result)
                if self._cutoffs:
                    self._cutoffs.note(entry, result)
        if self.board.results and (self._tuning.method == "bayesian" or not keep):
            self.sampler.learn(self.board)

    def _is_over(self) -> bool:
        heats, trials = self._heats, self._trials
        if heats.ended >= _MOST_BROKEN and sum(trial.broken for trial in trials) == heats.ended:
            return sum(trial.runs > 0 for trial in trials) > 1
        if self._tuning.hours and heats.ended:
            when_done = self._readings.seconds() * heats.started / heats.ended
            if when_done >= 3600 * self._tuning.hours * self._schedule.search_share:
                return True
        return not self._has_trials_left

    def _last_race(self) -> None:
        """The leaders were partly lucky, so fresh runs decide. The worse half leaves halfway."""
        heats = self._heats
        end = heats.started + self._schedule.last_race(heats.started, self._has_trials_left)
        runs = self._affordable(end)
        field = self._field(self._schedule.finalists(runs))
        fresh, used = self._blocks.fresh(max(self._trials.seeds) + 1), []
        for is_last in (False, True):
            runs = self._affordable(end) if is_last else runs / (2 if len(field) > 2 else 1)
            entries = [each for each in self._screening.entries(field) if heats.is_new(*each[:2])]
            while len(field) > 1 and len(entries) + len(field) <= runs:
                if (block := next(fresh, None)) is None:
                    break
                used.append(block)
                entries += [Entry(trial, block) for trial in field if heats.is_new(trial, block)]
            heats.start(entries, runs)
            for entry, result in heats.finish_oldest():
                self._screening.note(entry, result)
            if len(survivors := _unrejected(field)) < len(field):
                self.sampler.learn(self.board)
                field = survivors
                if len(field) < 2 and not is_last:
                    others = (trial for trial in self._contenders() if trial not in survivors)
                    field = [*survivors, *others][:2]
                    continue
            numbers = [trial.number for trial in field]
            if not field or (means := self.board.means(numbers, used)) is None:
                field = (self._contenders() or field)[:1]
                break
            kept = sorted(means.round(10).argsort(kind="stable")[: max(2, len(field) // 2)])
            if is_last:
                self._last_means = means
            else:
                field = [field[at] for at in kept]
        self._finalists = field
        self.sampler.learn(self.board)

    def _field(self, count: int) -> list[Trial]:
        """The baseline, the leaders, and if there is room, the model's own best guess."""
        baseline = self._trials.baseline
        field = [baseline] if baseline and baseline.solved else []
        leaders = self._contenders() or [trial for trial in self._trials if trial.solved]
        field += [trial for trial in leaders if trial not in field][: count - len(field)]
        if len(field) >= _ROOM_FOR_A_GUESS and self._has_trials_left:
            guess = self._first_allowed(self.sampler.model_optimum(), field)
            field[-1] = guess if guess and guess.state != "rejected" else field[-1]
        return field

    def _affordable(self, end: float) -> float:
        runs = end - self._heats.started
        if hours := self._tuning.hours:
            seconds = max(1e-3, self._readings.seconds())
            runs = min(runs, (3600 * hours - seconds) * self._heats.ended / seconds)
        return max(0.0, runs)

    def score_trials(self) -> None:
        """Until the last race has ended, the leader stands as complete."""
        if not (ran := [trial for trial in self._trials if trial.state in ("complete", "pruned")]):
            return
        estimates = self.board.estimates([trial.number for trial in ran])
        scores = dict(zip(ran, estimates - estimates[0], strict=True))
        if (means := self._last_means) is not None:
            first = scores.get(self._finalists[0], 0.0)
            scores |= dict(zip(self._finalists, first + means - means[0], strict=True))
        complete = (self._finalists or self._contenders()[:1]) if self._tuning.is_race else ran
        for trial, score in scores.items():
            trial.score = float(f"{score:.8g}")
            trial.is_complete = not self._tuning.is_race or trial in complete

    def fraction(self) -> float:
        tuning = self._tuning
        shares = [self._heats.ended / (tuning.runs or math.inf)]
        shares.append(
            self._schedule.search_share * len(self._trials) / (tuning.most_trials or math.inf)
        )
        shares.append(self._readings.seconds_now() / 3600 / (tuning.hours or math.inf))
        return min(1.0, max(shares))

    def _warn_of_idle_cores(self) -> None:
        """Only the user may choose `auto`: a study must not depend on the machine unasked."""
        if self._tuning.parallel == "auto":
            return
        cores, schedule = self._evaluator.cores(start=False), self._schedule
        cores = int(min(cores, usable_cores(methods := self._study.plan.design.methods)))
        runs = schedule.rounds_in_flight * (self._size + schedule.leaders(self._size))
        if runs * schedule.blocks(0) * methods[0].most_cores < cores:
            how = (
                "A tuning file with `parallel: auto`" if self._tuning.irace else "`parallel: auto`"
            )
            _log.warning(f"Some of the {cores} cores will be idle. {how} uses more.")


def _unrejected(trials: Sequence[Trial]) -> list[Trial]:
    """The trials that no cost of Inf has put out of the race."""
    return [trial for trial in trials if trial.rejected_on is None]
