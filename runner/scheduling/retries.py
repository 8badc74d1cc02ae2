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
    # What stands if there is no such node. A lost run has none, and goes anywhere then.
    outcome: Outcome | None


class Retries:
    def __init__(self, pool: Pool) -> None:
        self.held = deque[Held]()
        #: Runs whose worker was lost travel alone, so that the next loss has one suspect.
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
        return self._failures.get(job.run_id, {})

    def workers_for(self, held: Held) -> Collection[int]:
        """Nodes that are failing are idle most often, so they are taken only for want of others."""
        tried, solver, nodes = self.tried(held.job), held.job.method.algorithm, self._pool.nodes
        untried = {worker for worker, node in nodes.items() if node not in tried}
        sound = {worker for worker in untried if not self._nodes.is_failing(nodes[worker], solver)}
        return sound if len(sound) >= held.cores else untried

    def is_failing(self, node: str, job: Job) -> bool:
        return self._nodes.is_failing(node, job.method.algorithm)

    def note_lost_batch(self, jobs: Sequence[Job], node: str) -> None:
        """The cause may be any of the runs, or the node, which now gets them one at a time."""
        self.losses.update(dict.fromkeys((job.run_id for job in jobs), 0))
        for solver in {job.method.algorithm for job in jobs}:
            self._nodes.note_failure(node, solver)

    def note_progress(self, job: Job) -> None:
        """A long run may outlive any number of nodes, as long as it gets on."""
        if self.losses.pop(job.run_id, None):
            self._failures.pop(job.run_id, None)

    def note_success(self, job: Job, nodes: Iterable[str]) -> None:
        solver = job.method.algorithm
        self._nodes.note_success(nodes, solver)
        if self._failures:
            for node, cause in self._failures.get(job.run_id, {}).items():
                if node not in nodes and self._nodes.blame(node, solver, cause):
                    self._pool.set_aside(node, f"it fails runs that succeed elsewhere: {cause}")
        if self._failures or self.losses or self._retries_taken:
            self.forget(job)

    def hold_failure(self, job: Job, cores: int, nodes: Iterable[str], outcome: Outcome) -> bool:
        """False if the failure stands."""
        return self._hold(Held(job, cores, outcome), nodes, str(outcome.error))

    def hold_loss(self, job: Job, cores: int, node: str, lost: Lost) -> bool:
        """False if there is no other node to wait for."""
        return self._hold(Held(job, cores, None), [node], lost.cause)

    def count_loss(self, job: Job, lost: Lost) -> Outcome | None:
        """The run's outcome, if it is not to be tried again."""
        if lost.timed_out:
            return Outcome("timeout", lost.cause, seconds=job.method.budget.patience)
        self.losses[job.run_id] += 1
        # A hang is tried once more, since a node that vanishes without a word looks the same.
        if (count := self.losses[job.run_id]) < (2 if lost.hung else _MOST_ATTEMPTS):
            return None
        return Outcome("failed", f"{lost.cause} (tried {count} times)")

    def forget(self, job: Job) -> None:
        self._failures.pop(job.run_id, None)
        self.losses.pop(job.run_id, None)
        self._retries_taken.pop(job.run_id, None)

    def _hold(self, held: Held, nodes: Iterable[str], cause: str) -> bool:
        failures = self._failures.setdefault(held.job.run_id, {})
        for node in nodes:
            failures[node] = cause
            self._nodes.note_failure(node, held.job.method.algorithm)
        if len(failures) >= _MOST_ATTEMPTS or not self._pool.has_cores_beside(failures, held.cores):
            return False
        self.held.append(held)
        return True
