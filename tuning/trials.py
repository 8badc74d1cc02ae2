"""The candidates that a study has made, each once."""

from dataclasses import dataclass
from typing import Literal

from skerry.datasets.errors import InputError
from skerry.runner.plan.design import Design
from skerry.runner.plan.jobs import Method, to_json
from skerry.tuning.objectives import Result
from skerry.tuning.spaces.space import Point
from skerry.tuning.study import Study


@dataclass(eq=False)
class Trial:
    number: int
    point: Point
    # None if the solver rejects the point.
    method: Method | None
    #: Why it was rejected, or the first error of its runs.
    error: str | None = None
    runs: int = 0
    solved: int = 0
    broken: int = 0
    #: Its objective less that of the first trial with a score.
    score: float | None = None
    is_complete: bool = False

    def count(self, result: Result) -> None:
        self.runs += 1
        self.solved += result.cost is not None
        self.broken += result.error is not None
        self.error = self.error or result.error

    @property
    def state(self) -> Literal["complete", "pruned", "rejected", "failed", "waiting"]:
        if self.method is None:
            return "rejected"
        if self.broken == self.runs:
            return "failed" if self.runs else "waiting"
        return "complete" if self.is_complete else "pruned"


class Trials(list[Trial]):
    def __init__(self, study: Study) -> None:
        self._study = study
        self._by_point: dict[str, Trial] = {}
        self._by_params: dict[str, Trial] = {}
        self._cut: dict[tuple[int, float], Method] = {}
        #: The seeds that were used in training.
        self.seeds = dict.fromkeys(study.plan.design.seeds)

    def make(self, point: Point) -> tuple[Trial, bool]:
        """The trial, and whether it is new. Two points may give the solver the same parameters."""
        if (key := to_json(point)) in self._by_point:
            return self._by_point[key], False
        try:
            method = self._study.resolve(point)
            trial = self._by_params.setdefault(method.params, Trial(len(self), point, method))
        except InputError as error:
            trial = Trial(len(self), point, None, str(error))
        self._by_point[key] = trial
        if is_new := trial.number == len(self):
            self.append(trial)
        return trial, is_new

    @property
    def baseline(self) -> Trial | None:
        """None also where a program or function has shown that it does not run on defaults."""
        study = self._study
        if study.baseline is None or (trial := self._by_point.get(to_json(study.baseline))) is None:
            return None
        return None if self._lacks_defaults(trial) else trial

    def _lacks_defaults(self, trial: Trial) -> bool:
        if trial.point or trial.state != "failed" or not self._study.may_lack_defaults:
            return False
        return any(other.solved for other in self)

    def method(self, trial: Trial, cutoff: float | None) -> Method:
        assert trial.method is not None
        if cutoff and (trial.number, cutoff) not in self._cut:
            self._cut[trial.number, cutoff] = self._study.resolve(trial.point, cutoff=cutoff)
        return self._cut[trial.number, cutoff] if cutoff else trial.method

    def best(self) -> Trial | None:
        """Of equals the earliest, which favours the baseline."""
        complete = [trial for trial in self if trial.state == "complete" and trial.solved]
        return min(complete, key=lambda trial: round(trial.score or 0.0, 10), default=None)

    def design(self) -> Design:
        """Runs that only showed that there are no defaults are no failures of the study."""
        methods = [each.method for each in self if each.method and not self._lacks_defaults(each)]
        return Design(
            self._study.plan.design.cases, [*methods, *self._cut.values()], list(self.seeds)
        )
