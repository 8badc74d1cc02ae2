"""The candidates that a study has made, each once."""

import logging
import shlex
from dataclasses import dataclass
from typing import Any, Literal

from skerry.datasets.errors import InputError
from skerry.runner.plan.design import Design
from skerry.runner.plan.jobs import Case, Method, to_json
from skerry.tuning.objectives import Result
from skerry.tuning.spaces.space import Point
from skerry.tuning.study import Study

_log = logging.getLogger("skerry")


@dataclass(eq=False)
class Trial:
    """One candidate, and what its runs have given so far."""

    number: int
    point: Point
    # None if the solver rejects the point.
    method: Method | None
    #: Why it was rejected, or the first error of its runs.
    error: str | None = None
    runs: int = 0
    #: How many of its runs have a cost. None of them count once the trial is rejected.
    solved: int = 0
    broken: int = 0
    #: How many of its runs were stopped at a cutoff, and the CPU time of all its runs.
    capped: int = 0
    cpu_seconds: float = 0.0
    #: Its objective less that of the first trial with a score.
    score: float | None = None
    is_complete: bool = False
    #: The instance on which its target runner first printed Inf, which rejects it.
    rejected_on: str | None = None

    @property
    def state(self) -> Literal["complete", "pruned", "rejected", "failed", "waiting"]:
        """A trial is `rejected` if the solver refuses its parameters, or for a cost of Inf."""
        if self.method is None or self.rejected_on is not None:
            return "rejected"
        if self.broken == self.runs:
            return "failed" if self.runs else "waiting"
        return "complete" if self.is_complete else "pruned"

    def facts(self) -> dict[str, Any]:
        """What the study's files say of the trial, besides its state and its values."""
        return {
            "trial": self.number,
            "solver": self.method and self.method.name,
            "score": self.score if self.state in ("complete", "pruned") else None,
            "runs": self.runs,
            "error": self.error,
        }


class Trials(list[Trial]):
    """A study's trials in the order in which they were made. A trial's number is its index."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._by_point: dict[str, Trial] = {}
        self._by_params: dict[str, Trial] = {}
        self._cut: dict[tuple[int, float], Method] = {}
        #: The seeds that were used in training.
        self.seeds = dict.fromkeys(study.plan.design.seeds)

    def make(self, point: Point) -> tuple[Trial, bool]:
        """The trial for a point, and whether it is new.

        Points that give the solver the same parameters share one trial.
        """
        if (key := to_json(point)) in self._by_point:
            return self._by_point[key], False
        try:
            method = self._study.algorithm.resolve(point)
            trial = self._by_params.setdefault(method.params, Trial(len(self), point, method))
        except InputError as error:
            trial = Trial(len(self), point, None, str(error))
        self._by_point[key] = trial
        if is_new := trial.number == len(self):
            self.append(trial)
        return trial, is_new

    def at(self, point: Point) -> Trial | None:
        """The trial that was made for this point, if there is one."""
        return self._by_point.get(to_json(point))

    def record(self, trial: Trial, case: Case, result: Result) -> None:
        """Add one run's result. As in irace, a target runner's first Inf rejects the trial."""
        trial.runs += 1
        trial.solved += result.cost is not None and trial.rejected_on is None
        trial.broken += result.is_broken
        trial.capped += result.capped_at is not None
        trial.cpu_seconds += result.cpu_seconds
        trial.error = trial.error or result.error
        is_inf = result.status == "infeasible"
        if is_inf and self._study.rejects_at_inf and trial.rejected_on is None:
            trial.rejected_on, trial.solved = case.name, 0
            trial.error = f"the target runner printed Inf on {case.name}"

    def warn_of_bad_runs(self) -> None:
        """Tell the user of the runs at which irace would have rejected a trial, or stopped."""
        if (runner := self._study.tuning.irace) is None:
            return
        if rejected := [trial for trial in self if trial.rejected_on is not None]:
            first, count = rejected[0], len(rejected)
            initial = ", the initial one" * (first.point == self._study.baseline)
            _log.warning(
                f"As in irace, a cost of Inf rejected {count:,} configuration{'s' * (count > 1)}. "
                f"The first was `{shlex.join(runner.command_line(first.point))}`{initial}, "
                f"on {first.rejected_on}."
            )
        if (best := self.best()) and (failed := best.runs - best.solved - best.capped):
            _log.warning(
                f"{failed:,} of the best configuration's {best.runs:,} runs failed or timed "
                "out, where irace would have stopped."
            )

    @property
    def baseline(self) -> Trial | None:
        """The trial to beat. None if there is none, it was rejected, or it does not run at all."""
        study = self._study
        if study.baseline is None or (trial := self.at(study.baseline)) is None:
            return None
        return None if trial.rejected_on or self._lacks_defaults(trial) else trial

    def _lacks_defaults(self, trial: Trial) -> bool:
        if trial.point or trial.state != "failed" or not self._study.may_lack_defaults:
            return False
        return any(other.solved for other in self)

    def method(self, trial: Trial, cutoff: float | None) -> Method:
        """The method that runs the trial, with the cutoff in its budget if there is one."""
        assert trial.method is not None
        if cutoff and (key := (trial.number, cutoff)) not in self._cut:
            self._cut[key] = self._study.algorithm.resolve(trial.point, cutoff=cutoff)
        return self._cut[key] if cutoff else trial.method

    def best(self) -> Trial | None:
        """The complete trial with the lowest score. Ties go to the earliest, the baseline."""
        complete = [trial for trial in self if trial.state == "complete" and trial.solved]
        scale = max((abs(trial.score or 0.0) for trial in complete), default=0.0) or 1.0
        return min(complete, key=lambda each: round((each.score or 0.0) / scale, 10), default=None)

    def design(self) -> Design:
        """The instances, methods and seeds that the search has used.

        The defaults are left out if the solver turned out to have none, so that those runs do not
        count as failures.
        """
        methods = [each.method for each in self if each.method and not self._lacks_defaults(each)]
        return Design(
            self._study.plan.design.cases, [*methods, *self._cut.values()], list(self.seeds)
        )
