"""Gets the costs of runs: from the results folder if they are there, and else from the runner."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack

from skerry.runner.backends.choice import Backend
from skerry.runner.driver import Driver, driving
from skerry.runner.plan.design import Design
from skerry.runner.plan.jobs import Job
from skerry.runner.plan.planning import Plan
from skerry.runner.progress import Observer
from skerry.runner.scheduling.scheduler import Finished
from skerry.runner.store.writer import Writer

_ALL_CORES = 10**6


def by_case_and_method(
    design: Design, costs: Sequence[float | None]
) -> Iterator[list[Sequence[float | None]]]:
    """The costs of `design.jobs()`: for each instance, each method's over the seeds."""
    methods = len(design.methods)
    block = methods * len(design.seeds)
    for start in range(0, len(costs), block):
        yield [costs[start + method : start + block : methods] for method in range(methods)]


class Evaluator:
    """Workers start only once a run is missing, so a finished study needs none."""

    def __init__(
        self,
        plan: Plan,
        backend: Backend,
        stack: ExitStack,
        writer: Writer,
        observer: Observer | None,
    ) -> None:
        self._plan, self._backend, self._stack, self._observer = plan, backend, stack, observer
        self._driver: Driver | None = None
        self._costs: dict[str, float | None] = {}
        self._submitted: set[str] = set()
        self._writer = writer
        self.store_in(writer)

    def store_in(self, writer: Writer) -> None:
        """Call while nothing is under way."""
        self._writer.flush()
        self._writer = writer
        if self._driver is not None:
            self._driver.scheduler.store = writer
        writer.recover()
        writer.forget_failed(writer.stored_ids()[1])
        self._costs |= writer.stored_costs()

    def submit(self, jobs: Iterable[Job]) -> list[str]:
        """Queue those that are neither done nor under way, and return the ids of all."""
        run_ids, missing = [], []
        for job in jobs:
            run_ids.append(job.run_id)
            if job.run_id not in self._costs and job.run_id not in self._submitted:
                self._submitted.add(job.run_id)
                missing.append(job)
        if missing:
            islands = sum(len(job.method.islands) for job in missing)
            self._started().scheduler.submit(missing, len(missing), islands)
        return run_ids

    def costs(self, run_ids: Iterable[str], waiting: Callable[[], None]) -> Sequence[float | None]:
        """Wait for submitted runs. A run with no verified solution has no cost."""
        costs = []
        for run_id in run_ids:
            while run_id not in self._costs:
                waiting()
                self._keep(self._started().poll())
            costs.append(self._costs[run_id])
        return costs

    def cores(self) -> int:
        """How many the runs could use; 0 for as long as none was needed."""
        return 0 if self._driver is None else self._driver.scheduler.pool.capacity()

    def _started(self) -> Driver:
        if self._driver is None:
            where = (self._plan, self._backend, _ALL_CORES)
            self._driver = self._stack.enter_context(driving(*where, self._writer, self._observer))
        return self._driver

    def _keep(self, finished: list[Finished]) -> None:
        for job, outcome in finished:
            self._costs[job.run_id] = outcome.cost
            self._submitted.discard(job.run_id)
