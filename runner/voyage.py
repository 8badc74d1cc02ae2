"""A long run, steered from the driver while its islands sit on one worker or several."""

import pickle
import secrets
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from skerry.runner.archipelago import Archipelago
from skerry.runner.jobs import Job
from skerry.runner.noticeboard import Seat
from skerry.runner.reports import Report, SavedIsland
from skerry.runner.worker import Landing, Order


@dataclass
class Berth:
    """The islands of a run that one worker holds."""

    islands: Sequence[int]
    landed: bool = False
    may_compile: bool = False
    seat: Seat | None = None
    busy: bool = False


class Voyage:
    def __init__(
        self,
        run: Archipelago,
        berths: dict[int, Berth],
        checkpoint_every: float,
        saved: dict[int, SavedIsland] | None = None,
    ) -> None:
        self.run, self.berths = run, berths
        self._saved = saved
        self._checkpoint_every = checkpoint_every
        self._save_at = time.monotonic() + checkpoint_every
        self._unsaved: set[int] = set()
        self._states: dict[int, SavedIsland] = {}

    @classmethod
    def begin(
        cls, job: Job, workers: Sequence[int], checkpoint_every: float, checkpoint: bytes | None
    ) -> "Voyage":
        run, saved = pickle.loads(checkpoint) if checkpoint else (Archipelago(job), None)
        run.job = job
        islands = range(len(job.method.islands))
        berths = {worker: Berth(islands[at :: len(workers)]) for at, worker in enumerate(workers)}
        if run.migrates and not run.lockstep and len(workers) > 1:
            board = secrets.token_hex(16)
            for at, berth in enumerate(berths.values()):
                berth.seat = Seat(board, at, len(workers))
        return cls(run, berths, checkpoint_every, saved)

    @property
    def resting(self) -> bool:
        return not any(berth.busy for berth in self.berths.values())

    def save_soon(self) -> None:
        self._save_at = 0.0

    def orders(self, instance: Any) -> Iterator[tuple[int, Order]]:
        """All islands land before any searches, so that their clocks start together."""
        if not all(berth.landed for berth in self.berths.values()):
            yield from self._landings(instance)
            return
        self._saved = None
        if self.run.finished or (self.run.lockstep and not self.resting):
            return
        if not self._unsaved and time.monotonic() >= self._save_at:
            self._unsaved, self._states = set(self.berths), {}
        for worker, berth in self.berths.items():
            has_work = not all(self.run.statuses[island].done for island in berth.islands)
            if not berth.busy and (has_work or worker in self._unsaved):
                berth.busy = True
                yield worker, self.run.directions(berth.islands, save=worker in self._unsaved)

    def _landings(self, instance: Any) -> Iterator[tuple[int, Order]]:
        for worker, berth in self.berths.items():
            if not berth.landed and not berth.busy:
                berth.busy = True
                saved = self._saved and {island: self._saved[island] for island in berth.islands}
                job, islands = self.run.job, berth.islands
                yield worker, Landing(job, islands, instance, saved, berth.seat, berth.may_compile)

    def absorb(self, worker: int, report: Report) -> bytes | None:
        """Returns a checkpoint when this report completes one."""
        self.berths[worker].landed = True
        self.run.absorb(report)
        if report.saved is None:
            return None
        self._states |= report.saved
        self._unsaved.discard(worker)
        if self._unsaved:
            return None
        self._save_at = time.monotonic() + self._checkpoint_every
        if len(self._states) < len(self.run.statuses) or self.run.finished:
            return None
        return pickle.dumps((self.run, self._states))
