"""Which jobs are short enough to travel together, and how many of them."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from skerry.runner.islands.outcome import Outcome
from skerry.runner.plan.jobs import Job, Method
from skerry.runner.plugins.bundle import resolve_solver
from skerry.runner.scheduling.pool import Patience
from skerry.runner.workers.messages import BATCH_SECONDS, PAUSE_SECONDS

_LARGEST_BATCH = 5000
# Less than a batch may take, since jobs that a worker does not get to have travelled in vain.
_PLANNED_SECONDS = 0.8 * BATCH_SECONDS


class _Kind(NamedTuple):
    """Methods that differ only in their parameters take about as long as each other."""

    solvers: tuple[str, ...]
    budget: str
    patience: Patience


class Batching:
    def __init__(self) -> None:
        self._kinds: dict[str, int] = {}
        self._numbers: dict[_Kind, int] = {}
        self._patiences: list[Patience] = []
        self._short: set[int] = set()
        self._run_seconds = BATCH_SECONDS

    @property
    def size(self) -> int:
        return min(_LARGEST_BATCH, max(1, int(_PLANNED_SECONDS / self._run_seconds)))

    def is_short(self, job: Job) -> bool:
        """Only once its kind has shown it. A long call would hold up the jobs behind it."""
        return self._kind(job.method) in self._short

    def note_outcomes(self, finished: Iterable[tuple[Job, Outcome]]) -> None:
        for job, outcome in finished:
            is_short = (outcome.seconds or 0.0) < PAUSE_SECONDS
            (self._short.add if is_short else self._short.discard)(self._kind(job.method))

    def note_batch(self, runs: int, seconds: float) -> None:
        self._run_seconds = max(1e-6, seconds / runs)

    def patience(self, jobs: Sequence[Job]) -> Patience:
        each = [self._patiences[kind] for kind in {self._kind(job.method) for job in jobs}]
        longest = max((patience.seconds for patience in each if patience.seconds), default=None)
        slack = BATCH_SECONDS + PAUSE_SECONDS
        return Patience(longest and longest + slack, any(patience.may_idle for patience in each))

    def _kind(self, method: Method) -> int:
        if (number := self._kinds.get(method.method_id)) is None:
            kind = _kind_of(method)
            if kind not in self._numbers:
                self._numbers[kind] = len(self._patiences)
                self._patiences.append(kind.patience)
            number = self._kinds[method.method_id] = self._numbers[kind]
        return number


def _kind_of(method: Method) -> _Kind:
    names, budget = tuple(island.solver for island in method.islands), method.budget
    is_one_call = any(resolve_solver(method.problem, name).is_one_call for name in set(names))
    patience = Patience(budget.patience, may_idle=is_one_call or budget.timeout is not None)
    return _Kind((method.problem, *names), budget.model_dump_json(), patience)
