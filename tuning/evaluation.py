"""Turns the executor's outcomes into the results that an objective scores."""

import math
from collections.abc import Iterable, Iterator, Sequence

from skerry.runner.backends.choice import Backend
from skerry.runner.executor import Executor
from skerry.runner.islands.outcome import SOLVED, Outcome
from skerry.runner.plan.design import Design
from skerry.runner.plan.jobs import Case, Job, Method
from skerry.runner.progress import Observer
from skerry.runner.store.folder import Folder
from skerry.tuning.irace.target_evaluator import TargetEvaluator
from skerry.tuning.objectives import Result
from skerry.tuning.study import Study

_ALL_CORES = 10**6


def executor_for(
    study: Study, backend: Backend, progress: Observer | None, retry_failed: bool = True
) -> Executor:
    """The executor of a study's runs."""
    return Executor(
        study.plan,
        backend,
        progress,
        retry_failed=retry_failed,
        most_cores=_ALL_CORES,
        # All candidates with as many islands get the same cores, so that they can be compared.
        entry_of=lambda method: len(method.islands),
    )


class Evaluator:
    """Asks the executor for runs, and reads their traces if the objective needs them."""

    def __init__(self, executor: Executor, study: Study, folder: Folder) -> None:
        self.executor, self._study = executor, study
        has_evaluator = study.tuning.has_target_evaluator
        self._target_evaluator = TargetEvaluator(study, folder) if has_evaluator else None
        self._asked: dict[str, Job] = {}
        self._results: dict[str, Result] = {}

    def submit(self, jobs: Iterable[Job], is_round: bool = False) -> list[str]:
        """Have the jobs run unless they are stored, and return their ids."""
        self.executor.submit(jobs := list(jobs), is_round)
        self._asked |= {job.run_id: job for job in jobs}
        return [job.run_id for job in jobs]

    def results(self, run_ids: Sequence[str]) -> list[Result]:
        """Wait for submitted runs."""
        jobs, objective = [self._asked[each] for each in run_ids], self._study.objective
        outcomes, traces = self.executor.outcomes(run_ids), {}
        if self._target_evaluator:
            outcomes = self._target_evaluator.completed(jobs, outcomes)
        if objective.reads_traces:
            clock = "iteration" if objective.clock == "iterations" else "seconds"
            traces = self.executor.traces(run_ids, clock)
        results = [
            self._result(job, outcome, traces.get(job.run_id, ()))
            for job, outcome in zip(jobs, outcomes, strict=True)
        ]
        for run_id, result in zip(run_ids, results, strict=True):
            self._results[run_id] = result._replace(trace=())
        return results

    def results_so_far(self, methods: Iterable[Method]) -> list[Result]:
        """The results of all runs of these methods that were waited for, without traces."""
        wanted, asked = {method.method_id for method in methods}, self._asked
        return [each for at, each in self._results.items() if asked[at].method.method_id in wanted]

    def by_case(self, design: Design) -> Iterator[tuple[Case, list[list[Result]]]]:
        """Run the design. For each instance, each method's results over the seeds."""
        results, methods = self.results(self.submit(design.jobs())), len(design.methods)
        size = methods * len(design.seeds)
        for at, case in enumerate(design.cases):
            own = results[at * size : (at + 1) * size]
            yield case, [own[method::methods] for method in range(methods)]

    def _result(self, job: Job, outcome: Outcome, trace: Sequence[tuple[float, float]]) -> Result:
        status, objective = outcome.status, self._study.objective
        cause = (outcome.error or status) if status in ("failed", "invalid", "timeout") else None
        result = Result(outcome.cost, cause, trace, status, outcome.cpu_seconds or 0.0)
        if not objective.is_time or result.is_broken:
            return result
        runner = job.method.program.keys.irace if job.method.program else None
        cutoff = (runner and runner.bound) or job.method.budget.cutoff
        limit = min(objective.limit, cutoff or math.inf)
        if objective.name == "time":
            result = self._timed(result, outcome, limit)
            is_unfinished = result.status == "timeout"
        else:
            is_unfinished = objective.time_of(job.case, result) > limit
        if is_unfinished and limit < objective.limit:
            return result._replace(error=None, status="capped", capped_at=limit)
        return result

    def _timed(self, result: Result, outcome: Outcome, limit: float) -> Result:
        """The result with its time as its cost, or with none if it did not finish in time."""
        objective = self._study.objective
        times = {"seconds": outcome.seconds, "CPU seconds": outcome.cpu_seconds}
        time = times.get(str(objective.clock), outcome.cost)
        if outcome.status not in SOLVED or time is None:
            return result._replace(cost=None)
        # irace takes a runner's own penalty as it is, unless the scenario has one too.
        if time < limit or (time > limit == objective.limit and objective.penalty == 1):
            return result._replace(cost=time)
        return result._replace(cost=None, error="it reached its time limit", status="timeout")
