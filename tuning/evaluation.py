"""Turns the executor's outcomes into the results that an objective scores."""

from collections.abc import Iterable, Iterator, Sequence

from skerry.runner.executor import Executor
from skerry.runner.islands.outcome import Outcome
from skerry.runner.plan.design import Design
from skerry.runner.plan.jobs import Case, Job, Method
from skerry.tuning.objectives import Objective, Result


class Evaluator:
    """Asks the executor for runs, and reads their traces if the objective needs them."""

    def __init__(self, executor: Executor, objective: Objective) -> None:
        self.executor = executor
        self._clock = "iteration" if objective.clock == "iterations" else objective.clock
        # The method id of each run that was asked for.
        self._asked: dict[str, str] = {}

    def submit(self, jobs: Iterable[Job], is_round: bool = False) -> list[str]:
        """Have the jobs run unless they are stored, and return their ids."""
        self.executor.submit(jobs := list(jobs), is_round)
        self._asked |= {job.run_id: job.method.method_id for job in jobs}
        return [job.run_id for job in jobs]

    def results(self, run_ids: Sequence[str]) -> list[Result]:
        """Wait for submitted runs."""
        outcomes = self.executor.outcomes(run_ids)
        traces = self.executor.traces(run_ids, self._clock) if self._clock else {}
        return [
            _result(outcome, traces.get(each, ()))
            for each, outcome in zip(run_ids, outcomes, strict=True)
        ]

    def results_so_far(self, methods: Iterable[Method]) -> list[Result]:
        """The results of all runs that were submitted for these methods, without traces."""
        wanted = {method.method_id for method in methods}
        run_ids = [run_id for run_id, method_id in self._asked.items() if method_id in wanted]
        return list(map(_result, self.executor.outcomes(run_ids)))

    def by_case(self, design: Design) -> Iterator[tuple[Case, list[list[Result]]]]:
        """Run the design. For each instance, each method's results over the seeds."""
        results, methods = self.results(self.submit(design.jobs())), len(design.methods)
        size = methods * len(design.seeds)
        for at, case in enumerate(design.cases):
            own = results[at * size : (at + 1) * size]
            yield case, [own[method::methods] for method in range(methods)]


def _result(outcome: Outcome, trace: Sequence[tuple[float, float]] = ()) -> Result:
    status = outcome.status
    cause = (outcome.error or status) if status in ("failed", "invalid", "timeout") else None
    return Result(outcome.cost, cause, trace, status)
