"""Whether a run that has failed, or whose worker was lost, is tried again, and where."""

from collections import Counter, deque
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from skerry.runner.islands.outcome import Outcome
from skerry.runner.plan.jobs import Job
from skerry.runner.scheduling.bad_nodes import BadNodes
from skerry.runner.scheduling.pool import Lost, Pool

_MOST_ATTEMPTS = 3


class Held(NamedTuple):
    """A run that waits for a node on which it has not failed."""

    job: Job
    cores: int
    # The result if no such node is found. A lost run has none, and is then tried on any node.
    outcome: Outcome | None


class Retries:
    """Remembers where runs have failed or were lost, and holds those that wait for another node."""

    def __init__(self, pool: Pool) -> None:
        self.held = deque[Held]()
        #: Runs whose worker was lost are not batched, so that another loss shows its cause.
        self.losses = Counter[str]()
        self._pool, self._nodes = pool, BadNodes()
        # For each run that is tried again, the nodes that it failed on, with the causes.
        self._failures: dict[str, dict[str, str]] = {}
        self._retries_taken = Counter[str]()

    def take_retry(self, job: Job, outcome: Outcome) -> bool:
        """Whether the run has failed and its entry allows another try, which is then counted."""
        runner = job.method.program.keys.irace if job.method.program else None
        has_failed = outcome.cost is None and (outcome.is_broken or outcome.status == "timeout")
        if runner is None or not has_failed or self._retries_taken[job.run_id] >= runner.retries:
            return False
        self._retries_taken[job.run_id] += 1
        return True

    def tried(self, job: Job) -> Collection[str]:
        """The nodes on which the job has failed."""
        return self._failures.get(job.run_id, {})

    def workers_for(self, held: Held) -> Collection[int]:
        """The workers on nodes where the run has not failed.

        Nodes on which other runs fail are the most often idle, so they are included only if the
        rest are too few.
        """
        tried, solver, nodes = self.tried(held.job), held.job.method.algorithm, self._pool.nodes
        untried = {worker for worker, node in nodes.items() if node not in tried}
        sound = {worker for worker in untried if not self._nodes.is_failing(nodes[worker], solver)}
        return sound if len(sound) >= held.cores else untried

    def is_failing(self, node: str, job: Job) -> bool:
        """Whether the latest run of the job's solver on this node has failed."""
        return self._nodes.is_failing(node, job.method.algorithm)

    def note_lost_batch(self, jobs: Sequence[Job], node: str) -> None:
        """A batch was lost. Its runs are now sent one at a time, to find the cause."""
        self.losses.update(dict.fromkeys((job.run_id for job in jobs), 0))
        for solver in {job.method.algorithm for job in jobs}:
            self._nodes.note_failure(node, solver)

    def note_progress(self, job: Job) -> None:
        """The run has saved a checkpoint, so its earlier losses no longer count against it."""
        if self.losses.pop(job.run_id, None):
            self._failures.pop(job.run_id, None)

    def note_success(self, job: Job, nodes: Iterable[str]) -> None:
        """The run has succeeded. Nodes on which it failed before may now be set aside."""
        solver = job.method.algorithm
        self._nodes.note_success(nodes, solver)
        if self._failures:
            for node, cause in self._failures.get(job.run_id, {}).items():
                if node not in nodes and self._nodes.blame(node, solver, cause):
                    self._pool.set_aside(node, f"it fails runs that succeed elsewhere: {cause}")
        if self._failures or self.losses or self._retries_taken:
            self.forget(job)

    def hold(self, held: Held, nodes: Iterable[str], cause: str) -> bool:
        """Hold a run that failed or was lost on these nodes until another node takes it.

        Returns False if it has been tried on enough nodes, or there is no other to wait for.
        """
        failures = self._failures.setdefault(held.job.run_id, {})
        for node in nodes:
            failures[node] = cause
            self._nodes.note_failure(node, held.job.method.algorithm)
        if len(failures) >= _MOST_ATTEMPTS or not self._pool.has_cores_beside(failures, held.cores):
            return False
        self.held.append(held)
        return True

    def count_loss(self, job: Job, lost: Lost) -> Outcome | None:
        """Count the loss of the run's worker. Returns an outcome if the run is not tried again."""
        if lost.timed_out:
            return Outcome("timeout", lost.cause, seconds=job.method.budget.report_timeout)
        self.losses[job.run_id] += 1
        # A hang is tried once more, since a node that vanishes without a word looks the same.
        if (count := self.losses[job.run_id]) < (2 if lost.hung else _MOST_ATTEMPTS):
            return None
        return Outcome("failed", f"{lost.cause} (tried {count} times)")

    def forget(self, job: Job) -> None:
        """Drop all that is remembered of a run that has ended."""
        self._failures.pop(job.run_id, None)
        self.losses.pop(job.run_id, None)
        self._retries_taken.pop(job.run_id, None)
