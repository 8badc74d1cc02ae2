"""Gets the results of runs: from the results folder if they are there, and else from the runner."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence

import pyarrow as pa
import pyarrow.compute as pc

from skerry.runner.driver import Driver
from skerry.runner.plan.design import Design
from skerry.runner.plan.jobs import Case, Job, Method
from skerry.runner.scheduling.cores import EntryCores
from skerry.runner.scheduling.scheduler import Finished
from skerry.runner.store.heartbeat import Activity
from skerry.runner.store.tables import with_timeouts
from skerry.runner.store.writer import Writer
from skerry.tuning.objectives import Objective, Result


class Evaluator:
    """Workers start only once a run is missing, so a finished study needs none."""

    def __init__(
        self,
        start: Callable[[Writer], Driver],
        writer: Writer,
        objective: Objective,
        retry_failed: bool,
    ) -> None:
        self._start, self._retry_failed = start, retry_failed
        self._driver: Driver | None = None
        self._results: dict[str, Result] = {}
        # The method id of each run that was asked for.
        self._asked: dict[str, str] = {}
        self._clock = "iteration" if objective.clock == "iterations" else objective.clock
        self.while_waiting: Callable[[], None] = lambda: None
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
        rows = writer.folder.read_table("runs", ["run_id", "status", "cost", "error"])
        for run_id, *outcome in zip(*with_timeouts(rows).to_pydict().values(), strict=True):
            self._results[run_id] = _result(*outcome)
        self._stored_cores |= done | {
            run_id: writer.checkpoint_cores(run_id) for run_id in writer.checkpointed
        }

    def submit(self, jobs: Iterable[Job], is_round: bool = False) -> list[str]:
        """Queue those that are neither done nor under way, and return the ids of all."""
        run_ids, missing = [], []
        for job in jobs:
            run_ids.append(job.run_id)
            self._asked[job.run_id] = job.method.method_id
            if job.run_id in self._stored_cores:
                self._cores.keep(job.method, self._stored_cores.pop(job.run_id))
            if job.run_id not in self._results and job.run_id not in self._submitted:
                self._submitted.add(job.run_id)
                missing.append(job)
        if missing:
            cores = sum(job.method.most_cores for job in missing)
            scheduler = self._started().scheduler
            scheduler.submit(missing, len(missing), cores)
            # So that each worker has its whole share of a round while the next one is planned.
            scheduler.round_size = len(missing) if is_round else None
            scheduler.dispatch()
        return run_ids

    def results(self, run_ids: Sequence[str]) -> list[Result]:
        """Wait for submitted runs."""
        for run_id in run_ids:
            while run_id not in self._results:
                self.while_waiting()
                self._keep(self._started().poll())
        if self._clock is None:
            return [self._results[run_id] for run_id in run_ids]
        traces = self._traces(run_ids)
        return [self._results[each]._replace(trace=traces.get(each, ())) for each in run_ids]

    def results_so_far(self, methods: Iterable[Method]) -> list[Result]:
        """The results of these methods' runs that were submitted. Call while none is under way."""
        wanted = {method.method_id for method in methods}
        return [self._results[run_id] for run_id, key in self._asked.items() if key in wanted]

    def by_case(self, design: Design) -> Iterator[tuple[Case, list[list[Result]]]]:
        """Run the design. For each instance, each method's results over the seeds."""
        results, methods = self.results(self.submit(design.jobs())), len(design.methods)
        size = methods * len(design.seeds)
        for at, case in enumerate(design.cases):
            own = results[at * size : (at + 1) * size]
            yield case, [own[method::methods] for method in range(methods)]

    def _traces(self, run_ids: Sequence[str]) -> dict[str, list[tuple[float, float]]]:
        """From the folder, since a long run has sent most of its trace there ahead of its end."""
        self._writer.flush()
        wanted, clock = pa.array(run_ids, pa.string()), str(self._clock)
        rows = self._writer.folder.read_table(
            "traces",
            ["run_id", clock, "cost"],
            lambda part: part.filter(pc.is_in(part["run_id"], wanted)),
        )
        traces = defaultdict(list)
        for run_id, time, cost in zip(*rows.sort_by(clock).to_pydict().values(), strict=True):
            traces[run_id].append((time, cost))
        return traces

    def cores(self, start: bool) -> int:
        """How many the runs could use. Without `start`, 0 for as long as none was needed."""
        return self._started().scheduler.pool.room().now if start or self._driver else 0

    def _started(self) -> Driver:
        if self._driver is None:
            self._driver = self._start(self._writer)
            self._driver.scheduler.cores = self._cores
        return self._driver

    def _activity(self) -> Activity:
        return Activity() if self._driver is None else self._driver.activity()

    def _keep(self, finished: list[Finished]) -> None:
        for job, outcome in finished:
            self._results[job.run_id] = _result(outcome.status, outcome.cost, outcome.error)
            self._submitted.discard(job.run_id)


def _result(status: str, cost: float | None, error: str | None) -> Result:
    cause = (error or status) if status in ("failed", "invalid", "timeout") else None
    return Result(cost, cause, status=status)
