"""What one core does. The same object serves in a Ray actor, a thread and the calling process."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from time import perf_counter
from typing import Any

from skerry.datasets.errors import describe_error
from skerry.datasets.problem import Instance
from skerry.runner.islands.mailbox import Mailbox, MailboxError
from skerry.runner.islands.outcome import Outcome
from skerry.runner.islands.verification import Verifier
from skerry.runner.plan.jobs import Job
from skerry.runner.workers.cache import Cache, footprint
from skerry.runner.workers.channel import Channel
from skerry.runner.workers.machine import Machine, cpu_model
from skerry.runner.workers.memory import MemoryWatch
from skerry.runner.workers.messages import BATCH_SECONDS, Assignment
from skerry.runner.workers.run import Run
from skerry.runner.workers.starter import Starter
from skerry.solvers.compiling import NotCompiledError

_INSTANCE_BYTES = 256 * 2**20
_STARTERS_KEPT = 4096
_LOOK_SECONDS = 0.01


class Worker:
    def __init__(
        self,
        number: int,
        node: str,
        mailbox: Mailbox,
        fetch: Callable[[Any], Instance],
        memory: MemoryWatch | None = None,
    ) -> None:
        """Only a worker that can be replaced watches its memory."""
        self._memory = memory
        self._number, self._mailbox, self._fetch = number, mailbox, fetch
        self._machine = Machine(node, cpu_model())
        self._instances = Cache[Instance](_INSTANCE_BYTES)
        self._starters: dict[str, Starter] = {}
        self._unread: list[tuple[int, Any]] = []

    def work(self, assignment: Assignment) -> Iterator[None]:
        """Run the jobs and report. It yields at each pause, for a driver that shares its thread."""
        channel = Channel(self._mailbox, self._number, assignment, self._unread)
        verifier, instance_id, look_at, grown = None, None, 0.0, 0
        for job in assignment.jobs:
            if verifier is None or job.case.instance_id != instance_id:
                instance_id = job.case.instance_id
                fetch = partial(self._fetch, assignment.instances[instance_id])
                verifier = Verifier(self._instances.get(instance_id, fetch, footprint))
            # Two runs' searches are never in memory at once.
            run = None
            try:
                try:
                    run = self._start(job, verifier, channel, may_compile=False)
                except NotCompiledError:
                    channel.report(is_compiling=True)
                    yield
                    run = self._start(job, verifier, channel, may_compile=True)
                outcome = yield from run.search()
            except MailboxError:
                raise
            except (Exception, SystemExit) as error:
                outcome = Outcome("failed", describe_error(error), **self._machine._asdict())
                channel.leader = (-math.inf, 0)
            if outcome is not None:
                channel.outcomes.append(outcome)
            is_long, run, spent = (
                run is not None and run.is_long,
                None,
                perf_counter() - channel.began,
            )
            if spent >= look_at and self._memory is not None:
                grown, look_at = self._memory.excess(), spent + _LOOK_SECONDS
            if is_long or grown or spent >= BATCH_SECONDS:
                break
        channel.report(ended_after=perf_counter() - channel.began, grown_bytes=grown)
        self._unread = channel.unread

    def _start(self, job: Job, verifier: Verifier, channel: Channel, may_compile: bool) -> Run:
        began, key = perf_counter(), job.method.method_id
        if key not in self._starters:
            if len(self._starters) >= _STARTERS_KEPT:
                self._starters.popitem()
            self._starters[key] = Starter(job.method)
        group = self._starters[key].start(job, verifier, channel, may_compile)
        return Run(group, verifier, channel, self._machine, perf_counter() - began)
