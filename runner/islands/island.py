"""One search within a run: its iterations, its improvements, and when it stops."""

import math
import pickle
from collections.abc import Callable
from typing import Any

import cloudpickle

from skerry.runner.islands.history import SavedIsland, TraceRow
from skerry.runner.islands.mailbox import Migrant
from skerry.runner.plan.jobs import Job
from skerry.solvers.search import Allowance, Cooperation, Copying, Search

Clock = Callable[[], float]
_UNLIMITED = Allowance()
_SAVED = ("iterations", "done", "_improved_at", "_share", "_share_cost", "_share_epoch")


class Island:
    """A search with its count of iterations, and the way in which it works with other islands."""

    def __init__(self, job: Job, index: int, search: Search, cooperation: Cooperation) -> None:
        self.job, self.index, self.search, self.cooperation = job, index, search, cooperation
        self.iterations = self._improved_at = self._share_epoch = 0
        self.cost = self._share_cost = math.inf
        self.busy_seconds = 0.0
        self.done = False
        # What the island last sent. Its cost and epoch at that time are kept above.
        self._share: Any = None
        self.improvements: list[TraceRow] = []
        # For each source, the epoch of its last migrant.
        self.last_epochs: dict[int, int] = {}

    def iterate_until(self, clock: Clock, began: float, until: float, barrier: float) -> None:
        """Iterate without a time budget, up to the time `until` or the iteration `barrier`.

        An iteration can take microseconds, so the loop avoids calls where it can.
        """
        budget, search = self.job.method.budget, self.search
        planned, iterative = budget.iterations, search.iterative
        has_other_rules = budget.stall or budget.target or budget.cutoff or not iterative
        allowance = Allowance(0.0, math.inf, planned) if planned and not iterative else _UNLIMITED
        count, done, now = self.iterations, self.done, clock()
        while not done and now < until and count < barrier:
            if planned and iterative:
                allowance = Allowance((count + 1) / planned, math.inf, planned)
            search.step(allowance)
            self.iterations = count = count + 1 if iterative else 1
            now = clock()
            if (cost := search.cost) < self.cost:
                self.note_cost(cost, now - began)
            if has_other_rules:
                done = self.is_done(0.0)
            else:
                ended = count >= planned if planned else search.converged
                done = ended or search.exhausted or search.proven
        self.done = done

    def note_cost(self, cost: float, elapsed: float) -> None:
        if cost < self.cost:
            self.cost, self._improved_at = float(cost), self.iterations
            self.improvements.append((self.index, self.iterations, elapsed, self.cost))

    def settles_the_run(self) -> bool:
        return self.job.is_settled_by(self.cost, self.search.proven)

    def is_out_of_time(self, elapsed: float) -> bool:
        seconds = self.job.method.budget.seconds
        return seconds is not None and elapsed >= seconds and self.search.iterative

    def is_done(self, elapsed: float) -> bool:
        budget, search = self.job.method.budget, self.search
        if search.exhausted or self.settles_the_run():
            return True
        if budget.stall is not None and self.iterations - self._improved_at >= budget.stall:
            return True
        if budget.cutoff and (elapsed if budget.seconds else self.iterations) >= budget.cutoff:
            return True
        if budget.seconds is not None:
            return self.is_out_of_time(elapsed)
        if budget.iterations is not None:
            return search.iterative and self.iterations >= budget.iterations
        return search.converged

    @property
    def epoch(self) -> int:
        return self.iterations // self.job.method.migration.every

    def best(self) -> Any:
        """The best solution. Of several with the same cost, it is the one that was sent."""
        was_sent = isinstance(self.cooperation, Copying) and self._share_cost == self.cost
        return self._share if was_sent else self.search.best()

    def emigrant(self) -> Migrant:
        """What to send: each new best solution, or a new share of any other kind once an epoch."""
        sends_best = isinstance(self.cooperation, Copying)
        if self.cost < self._share_cost if sends_best else self.epoch > self._share_epoch:
            self._share = self.cooperation.share()
            self._share_cost, self._share_epoch = self.cost, self.epoch
        return Migrant(self.epoch, self.index, self.cost, self._share)

    def save(self) -> SavedIsland | None:
        if (search := self.search.save()) is None:
            return None
        state = cloudpickle.dumps((search, {name: getattr(self, name) for name in _SAVED}))
        return SavedIsland(state, self.cost, dict(self.last_epochs))

    def restore(self, saved: SavedIsland) -> None:
        search, own = pickle.loads(saved.state)
        self.search.restore(search)
        vars(self).update(own, cost=saved.cost, last_epochs=dict(saved.last_epochs))
