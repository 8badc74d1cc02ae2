"""Sampled trials that race: one that is statistically worse than the best is dropped early.

Several trials are in flight, but they are looked at strictly in turn. So the study does not
depend on which run ends first, or on the number of workers.
"""

import logging
import math
import random
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import fmean

from optuna.distributions import BaseDistribution
from optuna.trial import Trial, TrialState
from scipy import stats

from skerry.datasets.errors import InputError
from skerry.datasets.seeds import derive_seed
from skerry.runner.plan.jobs import Job, Method, new_job
from skerry.tuning.candidates import Study
from skerry.tuning.evaluation import Evaluator
from skerry.tuning.journal import Journal
from skerry.tuning.scores import reference, score
from skerry.tuning.space import Point, label

_log = logging.getLogger("skerry")
# The fewest runs after which a one-sided Wilcoxon test can reach the threshold.
_FIRST_HEAT = 4
_THRESHOLD = 0.1


def is_worse(differences: Sequence[float]) -> bool:
    """The rule of Optuna's WilcoxonPruner, by the exact table, which is on the safe side of ties.

    The pruner itself runs a permutation test on ties, and workers would idle while it does.
    """
    unequal = [difference for difference in differences if difference != 0]
    if len(unequal) < _FIRST_HEAT or fmean(unequal) <= 0:
        return False
    method = "exact" if len(unequal) <= 50 else "asymptotic"
    return bool(stats.wilcoxon(unequal, alternative="greater", method=method).pvalue < _THRESHOLD)


@dataclass
class _Racer:
    trial: Trial
    point: Point
    method: Method
    # The blocks still to run, and those under way. A block is an instance with a seed.
    ahead: list[int]
    heat: list[int] = field(default_factory=list)
    scores: dict[int, float] = field(default_factory=dict)


class Race:
    def __init__(self, study: Study, journal: Journal, evaluator: Evaluator) -> None:
        self._study, self._journal, self._evaluator = study, journal, evaluator
        design, tuning = study.plan.design, study.tuning
        self._blocks = [(case, seed) for case in design.cases for seed in design.seeds]
        self._racing = tuning.racing and tuning.method == "bayesian"
        self._references: dict[str, float | None] = {}
        self._asked = 0

    def run(self) -> None:
        tuning, space = self._study.tuning, self._study.space
        self._run_defaults()
        self._warn_of_idle_cores()
        distributions, racers = space.distributions, deque[_Racer]()
        while racers or self._asked < tuning.trials:
            while len(racers) < tuning.parallel and self._asked < tuning.trials:
                racers.extend(self._enter(distributions))
            if racers and self._judge(racer := racers.popleft()):
                self._start_heat(racer)
                racers.append(racer)

    def _run_defaults(self) -> None:
        """Trial 0. Its costs are the reference, which then stays as it is."""
        study, optuna_study = self._study, self._journal.optuna
        known = study.space.defaults()
        optuna_study.enqueue_trial({key: label(value) for key, value in known.items()})
        trial = optuna_study.ask({key: study.space.distributions[key] for key in known})
        self._asked += 1
        racer = _Racer(trial, {}, study.candidate({}), [], list(range(len(self._blocks))))
        jobs = self._jobs(racer)
        self._evaluator.submit(jobs)
        costs: dict[str, list[float | None]] = {}
        for job, cost in zip(jobs, self._costs(jobs), strict=True):
            costs.setdefault(job.case.name, []).append(cost)
        self._references = {name: reference(each) for name, each in costs.items()}
        self._judge(racer)

    def _warn_of_idle_cores(self) -> None:
        """Only the user may raise `parallel`: a study must not depend on the machine."""
        cores, tuning = self._evaluator.cores(), self._study.tuning
        runs = min(_FIRST_HEAT, len(self._blocks)) if self._racing else len(self._blocks)
        cores_a_trial = runs * self._study.defaults.most_cores
        enough = min(math.ceil(cores / cores_a_trial), tuning.trials - 1)
        if enough > tuning.parallel:
            _log.warning(
                f"With `parallel: {tuning.parallel}`, some of the {cores} cores will be idle. "
                f"Set it to {enough} or more to use them."
            )

    def _enter(self, distributions: dict[str, BaseDistribution]) -> list[_Racer]:
        trial = self._journal.optuna.ask(distributions)
        self._asked += 1
        point = self._study.space.point(trial.params)
        try:
            method = self._study.candidate(point)
        except InputError as error:
            for key, value in {"point": point, "error": str(error), "runs": 0}.items():
                trial.set_user_attr(key, value)
            self._journal.optuna.tell(trial, state=TrialState.FAIL)
            return []
        racer = _Racer(trial, point, method, self._order_for(trial.number))
        self._start_heat(racer)
        return [racer]

    def _order_for(self, number: int) -> list[int]:
        """Each instance once before any twice, shuffled so that no instance decides every race."""
        dice = random.Random(derive_seed(self._study.tuning.tuner_seed, f"trial {number}"))
        seeds = len(self._study.plan.design.seeds)
        firsts = list(range(0, len(self._blocks), seeds))
        return [first + seed for seed in range(seeds) for first in dice.sample(firsts, len(firsts))]

    def _jobs(self, racer: _Racer) -> list[Job]:
        blocks = (self._blocks[block] for block in racer.heat)
        return [new_job(case, racer.method, seed) for case, seed in blocks]

    def _costs(self, jobs: list[Job]) -> Sequence[float | None]:
        return self._evaluator.costs([job.run_id for job in jobs], self._journal.save_now_and_then)

    def _start_heat(self, racer: _Racer) -> None:
        size = max(_FIRST_HEAT, len(racer.scores) // 2) if self._racing else len(racer.ahead)
        racer.heat, racer.ahead = racer.ahead[:size], racer.ahead[size:]
        self._evaluator.submit(self._jobs(racer))

    def _judge(self, racer: _Racer) -> bool:
        """Wait for the racer's heat, and say whether it goes on."""
        trial, optuna_study, jobs = racer.trial, self._journal.optuna, self._jobs(racer)
        for block, job, cost in zip(racer.heat, jobs, self._costs(jobs), strict=True):
            racer.scores[block] = score(cost, self._references[job.case.name])
            trial.report(racer.scores[block], block)
        value = fmean(racer.scores.values())
        if racer.ahead:
            best = optuna_study.best_trial
            behind = [each - best.intermediate_values[at] for at, each in racer.scores.items()]
            if not is_worse(behind):
                return True
            # Its few blocks may be easy or hard ones, so it is scored by how far it trailed.
            value = best.values[0] + fmean(behind)
            # TPE ranks pruned trials by the value at their last step.
            trial.report(value, len(self._blocks))
        facts = {
            "point": racer.point,
            "solver": racer.method.name,
            "score": value,
            "runs": len(racer.scores),
        }
        for key, fact in facts.items():
            trial.set_user_attr(key, fact)
        if racer.ahead:
            optuna_study.tell(trial, state=TrialState.PRUNED)
        else:
            optuna_study.tell(trial, value)
        return False
