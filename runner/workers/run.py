"""A worker's part of one run: it searches, and now and then reports and saves."""

import math
import time
from collections.abc import Callable, Generator
from time import perf_counter

from skerry.runner.islands.group import Group
from skerry.runner.islands.history import History
from skerry.runner.islands.outcome import Outcome, metrics_text
from skerry.runner.islands.verification import Verifier
from skerry.runner.plugins.python_inputs import inputs_so_far
from skerry.runner.workers.channel import Channel
from skerry.runner.workers.machine import Machine
from skerry.runner.workers.messages import PAUSE_SECONDS, Status
from skerry.solvers.kernel_search import KernelSearch

# At most this share of a run's time is spent on verifying its best solution so far.
_VERIFYING_SHARE = 0.005


class Run:
    """Advances a group of islands until its budget ends, and reports between the steps."""

    def __init__(
        self, group: Group, verifier: Verifier, channel: Channel, machine: Machine, setup: float
    ) -> None:
        self._group, self._verifier, self._channel = group, verifier, channel
        self._machine, self._setup_seconds = machine, setup
        self._cpu_seconds = self._report_at = self._verify_at = 0.0
        self._verified_cost = math.inf
        # skerry's kernels use one thread, but other searches may start more. The process's clock
        # counts those too, but it is slow to read in a Ray worker, which has many threads.
        self._cpu_clock: Callable[[], float] = time.thread_time
        for island in group.islands:
            if not isinstance(island.search, KernelSearch):
                self._cpu_clock = time.process_time
        if (checkpoint := channel.assignment.checkpoint) is not None:
            group.restore(checkpoint)
            self._cpu_seconds = checkpoint.cpu_seconds
            self._setup_seconds += checkpoint.setup_seconds

    def search(self) -> Generator[None, None, Outcome | None]:
        """Search, and yield after each step. Returns None if the run was stopped or cancelled."""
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
        """Send the driver the run's status, with a checkpoint if one is due."""
        group, assignment, saved = self._group, self._channel.assignment, None
        if group.must_save:
            if (checkpoint := group.save()) is not None:
                cpu, setup = self._cpu_seconds, self._setup_seconds
                checkpoint = checkpoint._replace(cpu_seconds=cpu, setup_seconds=setup)
                saved = group.round, checkpoint._replace(inputs=inputs_so_far())
            group.save_at = perf_counter() + assignment.checkpoint_every
        status = Status(
            group.fraction, group.leader.cost, group.take_history(), self._best(), saved
        )
        self._channel.report(status=status)
        self._report_at = perf_counter() + assignment.report_every - PAUSE_SECONDS

    def _best(self) -> Outcome | None:
        """The verified outcome so far, or None if there is nothing new or it is not yet due.

        The driver keeps it, and so has an answer even if this worker hangs when told to stop.
        """
        began, cost = perf_counter(), self._group.leader.cost
        if not self._group.stopped and (began < self._verify_at or cost >= self._verified_cost):
            return None
        # A verifier caches the solutions that it has seen, so each call gets a new one.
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
            violation=judged.violation,
            metrics=metrics_text(group.leader.search.metrics),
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
