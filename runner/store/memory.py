"""The store of `solve` and `rerun`, which keep their one run in memory."""

from collections.abc import Sequence

from skerry.runner.islands.history import Checkpoint, History, MigrationRow, TraceRow
from skerry.runner.islands.outcome import Outcome
from skerry.runner.plan.jobs import Job


class MemoryStore:
    """Implements the scheduler's `Store` for a single run."""

    has_disputed_runs = False

    def __init__(self) -> None:
        self.finished: list[tuple[Job, Outcome]] = []
        self.checkpointed: set[str] = set()
        self._traces: list[TraceRow] = []
        self._migrations: list[MigrationRow] = []
        self._checkpoint: Checkpoint | None = None

    def add(self, finished: Sequence[tuple[Job, Outcome]]) -> None:
        self.finished += finished

    def settle_disputed_runs(self) -> None:
        pass

    def add_history(self, run_id: str, history: History, sign: int = 1) -> None:
        self._traces += history.traces
        self._migrations += history.migrations

    def add_checkpoint(self, run_id: str, checkpoint: Checkpoint) -> None:
        self._checkpoint, self.checkpointed = checkpoint, {run_id}

    def resume(self, run_id: str) -> Checkpoint | None:
        if self._checkpoint is None:
            self.discard(run_id)
            return None
        saved = self._checkpoint.islands
        # The rows are plain tuples, in the order of the fields of `Improvement` and `Arrival`.
        self._traces = [row for row in self._traces if row[3] >= saved[row[0]].cost]
        self._migrations = [
            row for row in self._migrations if row[0] <= saved[row[2]].last_epochs.get(row[1], 0)
        ]
        return self._checkpoint

    def discard(self, run_id: str) -> None:
        self._traces, self._migrations, self._checkpoint = [], [], None

    def whole(self, outcome: Outcome) -> Outcome:
        """The outcome, with the traces and migrations that the run had sent before it ended."""
        traces = sorted([*self._traces, *outcome.traces])
        migrations = sorted([*self._migrations, *outcome.migrations])
        return outcome._replace(traces=traces, migrations=migrations)
