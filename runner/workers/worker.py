"""What one core does. The same object serves in a Ray actor, a thread and the calling process."""

import math
import traceback
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from functools import lru_cache, partial
from time import perf_counter, time
from typing import Any, cast

from skerry.datasets.errors import describe_error
from skerry.datasets.opaque import OpaqueInstance
from skerry.runner.islands.history import History
from skerry.runner.islands.mailbox import Mailbox, MailboxError
from skerry.runner.islands.outcome import Outcome
from skerry.runner.islands.verification import Verifier
from skerry.runner.plan.jobs import Job, Method, fingerprint, to_json
from skerry.runner.plugins.bundle import Bundle
from skerry.runner.plugins.inputs import Inputs, is_program
from skerry.runner.plugins.programs.folders import Workspace
from skerry.runner.plugins.python_inputs import recording
from skerry.runner.workers.cache import Cache, footprint
from skerry.runner.workers.channel import Channel
from skerry.runner.workers.checker_run import checked
from skerry.runner.workers.machine import Machine, MemoryWatch, cpu_model
from skerry.runner.workers.messages import BATCH_SECONDS, Assignment, Status
from skerry.runner.workers.opaque_run import call_on_file
from skerry.runner.workers.pinning import Pinning
from skerry.runner.workers.program_run import ProgramRun
from skerry.runner.workers.run import Run
from skerry.runner.workers.starter import GroupFactory
from skerry.solvers.compiling import NotCompiledError

_LOG_CHARACTERS = 2**16
_CACHE_BYTES = 256 * 2**20
_FACTORIES_KEPT = 4096
_MEMORY_CHECK_SECONDS = 0.01

# A run yields at each pause, and returns its outcome, or None if it was stopped or cancelled.
_Steps = Generator[None, None, Outcome | None]


class Worker:
    """Runs assignments, and keeps instances and solvers ready from one to the next.

    `fetch` turns a handle from `Assignment.shared` into its content. `memory` is given only to a
    worker that the pool can replace.
    """

    def __init__(
        self,
        number: int,
        node: str,
        bundle: Bundle,
        mailbox: Mailbox,
        fetch: Callable[[Any], Any],
        memory: MemoryWatch | None = None,
    ) -> None:
        self._memory, self._bundle = memory, bundle
        self._number, self._mailbox, self._fetch = number, mailbox, fetch
        self._machine = Machine(node, cpu_model())
        self._pinning = Pinning()
        self._cache = Cache[Any](_CACHE_BYTES)
        self._workspace: Workspace | None = None
        self._factories: dict[str, GroupFactory] = {}
        self._unread: list[tuple[int, Any]] = []

    def work(self, assignment: Assignment) -> Iterator[None]:
        """Run the assignment's jobs, and report their outcomes to the driver.

        It yields at each pause, so that a driver in the same thread can do its own work.
        """
        with closing(self._pinning), closing(self._run_jobs(assignment)) as steps:
            for _ in steps:
                self._pinning.look()
                yield

    def _run_jobs(self, assignment: Assignment) -> Generator[None, None, None]:
        channel = Channel(self._mailbox, self._number, assignment, self._unread)
        pinning = self._pinning
        verifier, instance_id, check_at, grown = None, None, 0.0, 0
        for job in assignment.jobs:
            if verifier is None or job.case.instance_id != instance_id:
                instance_id = job.case.instance_id
                verifier = Verifier(self._shared(assignment, instance_id))
            pinning.begin_run(_cpus_to_claim(job.method), pins_thread=job.method.program is None)
            started_at = time()
            try:
                outcome = yield from self._run_and_check(job, verifier, channel)
            except MailboxError:
                raise
            except (Exception, SystemExit) as error:
                trace = "".join(traceback.format_exception(error))[-_LOG_CHARACTERS:]
                outcome = self._here(Outcome("failed", describe_error(error), log=trace))
                # This ranks the failure first, so that it becomes the outcome of the whole run.
                channel.leader = (-math.inf, 0)
            if outcome is not None:
                cpus, has_shared = pinning.end_run()
                channel.outcomes.append(
                    outcome._replace(started_at=started_at, cpus=cpus, shared_core=has_shared)
                )
            if (spent := perf_counter() - channel.began) >= check_at and self._memory is not None:
                grown, check_at = self._memory.excess(), spent + _MEMORY_CHECK_SECONDS
            if channel.has_long_run or grown or spent >= BATCH_SECONDS:
                break
        # The driver starts the next run as soon as it has this report.
        pinning.close()
        channel.report(ended_after=perf_counter() - channel.began, grown_bytes=grown)
        self._unread = channel.unread

    def _run_and_check(self, job: Job, verifier: Verifier, channel: Channel) -> _Steps:
        """Run the solver, and then the user's own checker if there is one."""
        method, steps = job.method, self._run(job, verifier, channel)
        if method.runs_users_python:
            steps = self._noting_files(method.solvers, method.params, steps)
        if (outcome := (yield from steps)) is None:
            return None
        # This comes before the checker, whose programs are no part of the solver's version.
        if outcome.inputs is not None:
            outcome = outcome._replace(code=_with_programs(method.code, outcome.inputs))
        if outcome.unchecked is None:
            return outcome
        steps = self._check(job, outcome, channel)
        if job.case.checker is not None and job.case.checker.function is not None:
            steps = self._noting_files({job.case.checker.function}, "{}", steps)
        return (yield from steps)

    def _noting_files(self, code: set[str], params: str, steps: _Steps) -> _Steps:
        """Run the steps, and add to the outcome the files that the user's Python code has read."""
        use = self._bundle.file_use(code, params)
        while True:
            try:
                with recording(use):
                    next(steps)
            except StopIteration as end:
                outcome: Outcome | None = end.value
                break
            yield
        scratch = f"{self._workspace.folder}/" if self._workspace else None
        use.keep_for_next_run(inputs := use.inputs(scratch=scratch))
        if outcome is None or inputs is None:
            return outcome
        return outcome._replace(inputs=Inputs.joined([outcome.inputs, inputs]))

    def _run(self, job: Job, verifier: Verifier, channel: Channel) -> _Steps:
        """Run one job. The driver is told before any kernel is compiled, since that takes long."""
        if job.method.program is not None or type(verifier.instance) is OpaqueInstance:
            outcome = yield from self._run_on_files(job, verifier, channel)
            return outcome and self._here(outcome)
        try:
            run = self._start(job, verifier, channel, may_compile=False)
        except NotCompiledError:
            channel.report(is_compiling=True)
            yield
            run = self._start(job, verifier, channel, may_compile=True)
        return (yield from run.search())

    def _run_on_files(self, job: Job, verifier: Verifier, channel: Channel) -> _Steps:
        """Run a program or a function that takes its instance as a file."""
        workspace, content = self._open_workspace(), partial(self._shared, channel.assignment)
        if (program := job.method.program) is None:
            return call_on_file(job, self._bundle, workspace, content)
        cpus = self._pinning.cpus
        run = ProgramRun(job, program, verifier, channel, workspace, content, self._cache, cpus)
        return (yield from run.search())

    def _open_workspace(self) -> Workspace:
        # The supervisor's files are not among those that a user's function reads.
        with recording(None):
            if self._workspace is not None and self._workspace.supervisor.is_gone():
                self.close()
            self._workspace = self._workspace or Workspace()
        return self._workspace

    def _check(self, job: Job, outcome: Outcome, channel: Channel) -> _Steps:
        workspace, content = self._open_workspace(), partial(self._shared, channel.assignment)
        cpus = self._pinning.cpus
        with closing(checked(job, outcome, self._bundle, workspace, content, cpus)) as steps:
            while not channel.orders:
                try:
                    next(steps)
                except StopIteration as end:
                    return cast(Outcome, end.value)
                channel.report(status=Status(1.0, math.inf, History()))
                yield
        return None

    def _start(self, job: Job, verifier: Verifier, channel: Channel, may_compile: bool) -> Run:
        began, key = perf_counter(), job.method.method_id
        if key not in self._factories:
            if len(self._factories) >= _FACTORIES_KEPT:
                self._factories.popitem()
            self._factories[key] = GroupFactory(job.method, self._bundle)
        group = self._factories[key].start(job, verifier, channel, may_compile)
        return Run(group, verifier, channel, self._machine, perf_counter() - began)

    def _shared(self, assignment: Assignment, key: str) -> Any:
        # In the driver's process this reads the user's instance, which is in the run's id already.
        with recording(None):
            return self._cache.get(key, partial(self._fetch, assignment.shared[key]), footprint)

    def _here(self, outcome: Outcome) -> Outcome:
        """The outcome with this worker's node and processor filled in."""
        return outcome._replace(node=self._machine.node, cpu_model=self._machine.cpu_model)

    def close(self) -> None:
        """End the worker's programs, and remove their folders."""
        if self._workspace is not None:
            self._workspace.close()
            self._workspace = None


@lru_cache(maxsize=4096)
def _with_programs(code: str, inputs: Inputs) -> str:
    """The hash of a wrapper's code includes the programs that it started."""
    started = [digest for path, digest in inputs.read if is_program(path)]
    return fingerprint(to_json([code, sorted(started)])) if started else code


def _cpus_to_claim(method: Method) -> int:
    """How many CPUs one worker needs for its part of a timed run. Other runs claim none."""
    if not method.is_timed:
        return 0
    # Islands are spread over workers, but a single solver has all its cores in one.
    return method.most_cores if len(method.islands) == 1 else 1
