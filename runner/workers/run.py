"""A worker's part of one run: it searches, and now and then reports and saves."""

import math
import time
from collections.abc import Callable, Generator
from time import perf_counter

from skerry.runner.islands.group import Group
from skerry.runner.islands.history import History
from skerry.runner.islands.outcome import Outcome
from skerry.runner.islands.verification import Verifier
from skerry.runner.workers.channel import Channel
from skerry.runner.workers.machine import Machine
from skerry.runner.workers.messages import PAUSE_SECONDS, Status
from skerry.solvers.kernel_search import KernelSearch

# Verifying the best solution so far may take this share of the time.
_VERIFYING_SHARE = 0.005


class Run:
    def __init__(
        self, group: Group, verifier: Verifier, channel: Channel, machine: Machine, setup: float
    ) -> None:
        self._group, self._verifier, self._channel = group, verifier, channel
        self._machine, self._setup_seconds = machine, setup
        self._cpu_seconds = self._report_at = self._verify_at = 0.0
        self._verified_cost = math.inf
        # Only others' searches may have threads. Adding up all of Ray's is slow beside a tiny run.
        self._cpu_clock: Callable[[], float] = time.thread_time
        for island in group.islands:
            if not isinstance(island.search, KernelSearch):
                self._cpu_clock = time.process_time
        if (checkpoint := channel.assignment.checkpoint) is not None:
            group.restore(checkpoint)
            self._cpu_seconds = checkpoint.cpu_seconds
            self._setup_seconds += checkpoint.setup_seconds

    def search(self) -> Generator[None, None, Outcome | None]:
        """Yields at each pause. There is no outcome if the driver has called the run off."""
        group, channel, cpu_clock = self._group, self._channel, self._cpu_clock
        group.save_at = perf_counter() + channel.assignment.checkpoint_every
        while True:
            cpu = cpu_clock()
            group.advance(perf_counter() + PAUSE_SECONDS)
            self._cpu_seconds += cpu_clock() - cpu
            if group.must_save or (not group.ended and perf_counter() >= self._report_at):
                self._report()
            elif not group.ended:
                channel.collect()
            if group.ended:
                return self._outcome(group.take_history(), self._verifier)
            if group.stopped or "cancel" in channel.orders:
                return None
            paused = perf_counter()
            yield
            group.leave_out(perf_counter() - paused)
            group.inbox += channel.read()
            group.should_stop = "stop" in channel.orders

    def _report(self) -> None:
        group, assignment, saved = self._group, self._channel.assignment, None
        if group.must_save:
            if (checkpoint := group.save()) is not None:
                cpu, setup = self._cpu_seconds, self._setup_seconds
                saved = group.round, checkpoint._replace(cpu_seconds=cpu, setup_seconds=setup)
            group.save_at = perf_counter() + assignment.checkpoint_every
        status = Status(
            group.fraction, group.leader.cost, group.take_history(), self._best(), saved
        )
        self._channel.report(status=status)
        self._report_at = perf_counter() + assignment.report_every - PAUSE_SECONDS

    def _best(self) -> Outcome | None:
        """So that the driver has an answer even if this worker is stuck when it must stop."""
        began, cost = perf_counter(), self._group.leader.cost
        if not self._group.stopped and (began < self._verify_at or cost >= self._verified_cost):
            return None
        # A verifier remembers what it has seen, so a long run must not keep one.
        outcome = self._outcome(History(), Verifier(self._verifier.instance))
        self._verify_at = began + (perf_counter() - began) / _VERIFYING_SHARE
        self._verified_cost = cost
        return outcome

    def _outcome(self, history: History, verifier: Verifier) -> Outcome:
        group, iterations = self._group, 0
        seconds, judged = group.seconds, group.outcome(verifier)
        for island in group.islands:
            iterations += island.iterations
        if group.part.workers > 1:
            self._channel.leader = (group.leader.cost, group.leader.index)
        return Outcome(
            status=judged.status,
            error=judged.error,
            cost=judged.cost,
            lower_bound=judged.lower_bound,
            parts=judged.parts,
            solution=judged.solution,
            seconds=seconds,
            cpu_seconds=self._cpu_seconds,
            setup_seconds=self._setup_seconds,
            cores=1,
            iterations=iterations,
            node=self._machine.node,
            cpu_model=self._machine.cpu_model,
            traces=history.traces,
            migrations=history.migrations,
        )
