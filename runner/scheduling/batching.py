"""Decides which jobs are short enough to be sent in one batch, and how large a batch is."""

from collections.abc import Sequence
from dataclasses import dataclass

from skerry.runner.islands.outcome import Outcome
from skerry.runner.plan.jobs import Job, Method
from skerry.runner.plugins.bundle import Bundle
from skerry.runner.scheduling.pool import ReportTimeout
from skerry.runner.workers.messages import BATCH_SECONDS, PAUSE_SECONDS

_LARGEST_BATCH = 5000
# Less than a batch may take, since a worker sends back the jobs that it has no time for.
_PLANNED_SECONDS = 0.8 * BATCH_SECONDS


@dataclass(eq=False)
class _Kind:
    """What is known of methods that differ only in parameters, and so take about equally long."""

    timeout: ReportTimeout
    # False until a run has been short, since a long one would hold up the rest of its batch.
    is_short: bool = False


class Batching:
    """Learns from finished runs how long runs take."""

    def __init__(self, bundle: Bundle) -> None:
        self._bundle = bundle
        self._by_method: dict[str, _Kind] = {}
        self._kinds: dict[tuple[str, ...], _Kind] = {}
        self._run_seconds = BATCH_SECONDS

    @property
    def size(self) -> int:
        """How many jobs a batch should have."""
        return min(_LARGEST_BATCH, max(1, int(_PLANNED_SECONDS / self._run_seconds)))

    def kind(self, method: Method) -> _Kind:
        """What is known of the runs of this method, and of those that differ only in parameters."""
        if (kind := self._by_method.get(method.method_id)) is None:
            solvers = (island.solver for island in method.islands)
            program = (method.program and method.program.keys.command) or ()
            key = (method.problem, method.budget.model_dump_json(), *solvers, *program)
            kind = self._kinds.get(key) or _Kind(_timeout(method, self._bundle))
            self._by_method[method.method_id] = self._kinds[key] = kind
        return kind

    def note_run(self, job: Job, outcome: Outcome) -> None:
        """Learn from a finished run whether runs of its kind may be batched."""
        # A worker that is ended for a timeout takes its whole batch with it, and the run that
        # was too slow would get a second try.
        may_end_worker = job.method.program is None and job.method.budget.timeout is not None
        is_short = (outcome.seconds or 0.0) < PAUSE_SECONDS
        self.kind(job.method).is_short = is_short and not may_end_worker

    def note_batch(self, runs: int, seconds: float) -> None:
        """Learn the time per run from a batch that has ended."""
        self._run_seconds = max(1e-6, seconds / runs)

    def timeout(self, jobs: Sequence[Job]) -> ReportTimeout:
        """How long a worker with these jobs may go without a report."""
        methods = {job.method.method_id: job.method for job in jobs}.values()
        each = [kind.timeout for kind in set(map(self.kind, methods))]
        longest = max((timeout.seconds for timeout in each if timeout.seconds), default=None)
        slack = BATCH_SECONDS + PAUSE_SECONDS
        return ReportTimeout(longest and longest + slack, any(timeout.may_idle for timeout in each))


def _timeout(method: Method, bundle: Bundle) -> ReportTimeout:
    # The worker enforces a program's time limit itself, and reports while it waits.
    if method.program is not None:
        return ReportTimeout(may_idle=True)
    names, budget = {island.solver for island in method.islands}, method.budget
    is_one_call = any(bundle.solver(method.problem, name).is_one_call for name in names)
    return ReportTimeout(budget.report_timeout, may_idle=is_one_call or budget.timeout is not None)
