"""Gets the costs of runs: from the results folder if they are there, and else from the runner."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from skerry.runner.driver import Driver
from skerry.runner.plan.design import Design
from skerry.runner.plan.jobs import Job
from skerry.runner.scheduling.cores import EntryCores
from skerry.runner.scheduling.scheduler import Finished
from skerry.runner.store.heartbeat import Activity
from skerry.runner.store.writer import Writer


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
        self, start: Callable[[Writer], Driver], writer: Writer, retry_failed: bool
    ) -> None:
        self._start, self._retry_failed = start, retry_failed
        self._driver: Driver | None = None
        self._costs: dict[str, float | None] = {}
        self._stored_cores: dict[str, int | None] = {}
        # All candidates with as many islands get the same cores, so that they can be compared.
        self._cores = EntryCores(lambda method: len(method.islands))
        self._submitted: set[str] = set()
        self._writer = writer
        writer.beating.activity = self._activity
        self.store_in(writer)

    def store_in(self, writer: Writer) -> None:
        """Call while nothing is under way."""
        self._writer.flush()
        self._writer = writer
        if self._driver is not None:
            self._driver.scheduler.store = writer
        writer.recover()
        done, failed = writer.stored_ids()
        writer.forget_failed(failed if self._retry_failed else ())
        self._costs |= writer.stored_costs()
        self._stored_cores |= done | {
            run_id: writer.checkpoint_cores(run_id) for run_id in writer.checkpointed
        }

    def submit(self, jobs: Iterable[Job]) -> list[str]:
        """Queue those that are neither done nor under way, and return the ids of all."""
        run_ids, missing = [], []
        for job in jobs:
            run_ids.append(job.run_id)
            if job.run_id in self._stored_cores:
                self._cores.keep(job.method, self._stored_cores.pop(job.run_id))
            if job.run_id not in self._costs and job.run_id not in self._submitted:
                self._submitted.add(job.run_id)
                missing.append(job)
        if missing:
            cores = sum(job.method.most_cores for job in missing)
            self._started().scheduler.submit(missing, len(missing), cores)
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
        return 0 if self._driver is None else self._driver.scheduler.pool.room().now

    def _started(self) -> Driver:
        if self._driver is None:
            self._driver = self._start(self._writer)
            self._driver.scheduler.cores = self._cores
        return self._driver

    def _activity(self) -> Activity:
        return Activity() if self._driver is None else self._driver.activity()

    def _keep(self, finished: list[Finished]) -> None:
        for job, outcome in finished:
            self._costs[job.run_id] = outcome.cost
            self._submitted.discard(job.run_id)
