"""One run of a program: its folder, its process, and reports while it lasts."""

import json
import math
import os
import shlex
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any

from skerry.datasets.opaque import OpaqueInstance
from skerry.datasets.schema import plain_number
from skerry.runner.islands.history import History
from skerry.runner.islands.outcome import SOLVED, Outcome
from skerry.runner.islands.verification import Verifier
from skerry.runner.plan.jobs import Job, Method, listed_instance_hash
from skerry.runner.plugins.files import File
from skerry.runner.plugins.inputs import CHANGED, FileUse, Inputs
from skerry.runner.plugins.programs.command import filled
from skerry.runner.plugins.programs.folders import Workspace, has_room
from skerry.runner.plugins.programs.instances import instance_file
from skerry.runner.plugins.programs.launch import Launch, Limits
from skerry.runner.plugins.programs.output import Output
from skerry.runner.plugins.programs.process import Ending, Process
from skerry.runner.plugins.programs.program import Program
from skerry.runner.plugins.programs.reaper import kill_all
from skerry.runner.workers.cache import Cache, footprint
from skerry.runner.workers.channel import Channel
from skerry.runner.workers.irace_run import runner_arguments
from skerry.runner.workers.messages import PAUSE_SECONDS, Status
from skerry.runner.workers.program_result import ProgramResult
from skerry.runner.workers.starter import island_seed

_DISTURBED = Outcome("failed", "the program cannot run while it is watched")


class ProgramRun:
    """Starts a job's program in a fresh folder, follows it, and turns its end into an outcome."""

    def __init__(
        self,
        job: Job,
        program: Program,
        verifier: Verifier,
        channel: Channel,
        workspace: Workspace,
        content: Callable[[str], bytes],
        cache: Cache[Any],
        cpus: Sequence[int],
    ) -> None:
        self._cache, self._cpus = cache, cpus
        self._job, self._program, self._verifier = job, program, verifier
        self._channel, self._workspace, self._content = channel, workspace, content
        self._seed = island_seed(job, job.method.islands[0].name)
        # An irace runner reads its instance in place, as a line of irace's list names it.
        self._listed, self._listed_file = None, ""
        instance, irace = verifier.instance, program.keys.irace
        if irace is not None and isinstance(instance, OpaqueInstance) and instance.arguments:
            self._listed = instance
            self._listed_file = os.path.normpath(Path(irace.directory, instance.arguments[0]))

    def search(self) -> Generator[None, None, Outcome | None]:
        """Yields at each pause. There is no outcome if the driver has called the run off."""
        if not self._is_instance_unchanged():
            return self._instance_changed()
        outcome = yield from self._try()
        if outcome is _DISTURBED:
            outcome = yield from self._try()
        return outcome if self._is_instance_unchanged() else self._instance_changed()

    def _try(self) -> Generator[None, None, Outcome | None]:
        program, began = self._program, perf_counter()
        in_place = program.path_on_this_node()
        instance, content = self._instance()
        files = [*(program.depends if in_place else program.files), instance]
        with self._workspace.fresh_folder(files, content) as folder:
            result = ProgramResult(self._job, self._verifier, folder, files)
            path = in_place or str(folder / program.executable.name)
            launch = self._launch(path, folder, folder / instance.name, result.solution_file)
            output, setup = result.output, perf_counter() - began
            use = FileUse()
            if not (launch.may_watch and self._workspace.supervisor.can_watch):
                use.note_command(launch.arguments, launch.folder)
                use.note_named(self._workspace.unwatched.get(program.executable.digest, ()))
            if (ending := (yield from self._follow(launch, output, result.is_claimed))) is None:
                return None
            if ending.stopped_for == "watching":
                seen = [each for each in ending.read if each not in ending.written]
                self._workspace.unwatched[program.executable.digest] = seen
                return _DISTURBED
            outcome = result.outcome(ending, ending.fault(launch.limits, program.keys.exit_codes))
            outcome = _unless_disk_was_full(outcome, ending, launch.folder)
            use.read, use.written = dict(ending.read), set(ending.written)
            inputs = use.inputs([path, self._listed_file], f"{self._workspace.folder}/")
        method = self._job.method
        if outcome.status == "timeout" and _ended_at_its_cutoff(method, ending, launch.limits):
            error = "no solution was found before the cutoff"
            outcome = outcome._replace(status="infeasible", error=error)
        is_logged = outcome.error or outcome.unchecked is not None
        log = f"$ {shlex.join(launch.arguments)}\n{output.tail}" if is_logged else None
        return outcome._replace(
            # A target runner may report its own time.
            seconds=ending.seconds if outcome.seconds is None else outcome.seconds,
            cpu_seconds=ending.cpu_seconds if outcome.cpu_seconds is None else outcome.cpu_seconds,
            setup_seconds=setup,
            cores=program.cores,
            peak_memory=ending.peak_memory,
            measured_by=ending.measured_by,
            program_seed=self._seed,
            log=log,
            inputs=inputs,
        )

    def _is_instance_unchanged(self) -> bool:
        listed, path = self._listed, self._listed_file
        return not listed or listed_instance_hash(path, listed.arguments) == listed.content_hash

    def _instance_changed(self) -> Outcome:
        error = f"{self._listed_file} is missing, or has changed since the command began"
        return Outcome("failed", error, inputs=Inputs(((self._listed_file, CHANGED),)))

    def _instance(self) -> tuple[File, Callable[[str], bytes]]:
        """The instance's file, and a function that gives the bytes of any of the run's files."""
        case, form, written = self._job.case, self._program.keys.instance_format, {}
        if case.file is not None:
            file = case.file.at_the_top()
        else:
            key, write = (
                f"{case.instance_id}-{form}",
                partial(instance_file, self._verifier.instance, form),
            )
            name, written[key] = self._cache.get(key, write, footprint)
            file = File(name, key, len(written[key]))
        if any(other.name.partition("/")[0] == file.name for other in self._program.files):
            file = file._replace(name=f".instance/{file.name}")
        return file, lambda digest: written.get(digest) or self._content(digest)

    def _launch(self, path: str, folder: Path, instance: Path, solution: Path) -> Launch:
        program, method = self._program, self._job.method
        values = {
            "instance": str(instance),
            "solution": str(solution),
            "seed": self._seed,
            "seconds": plain_number(method.budget.seconds or 0),
            "cpu_seconds": plain_number(method.budget.cpu_seconds or 0),
            "iterations": method.budget.iterations,
        }
        arguments = filled(program.keys.command or (), json.loads(method.params), values)[1:]
        if (irace := program.keys.irace) is not None:
            arguments += runner_arguments(irace, self._job, self._seed, self._listed, instance)
            folder = Path(irace.directory)
        named = [path, *map(dict(program.renamed).get, arguments, arguments)]
        variables = {"OMP_NUM_THREADS": str(program.cores), "TERM": "dumb"}
        limits = _limits(method, program)
        launch = self._workspace.launch(named, folder, limits, self._cpus, variables)
        may_watch = program.executable.digest not in self._workspace.unwatched
        return launch._replace(may_watch=may_watch, joins_streams=irace is not None)

    def _follow(
        self, launch: Launch, output: Output, is_claimed: bool
    ) -> Generator[None, None, Ending | None]:
        job, channel, by_line = self._job, self._channel, bool(self._program.keys.trace)
        # Stopping a program that has yet to write its solution would lose that.
        is_aiming, report_at = is_claimed and job.target is not None, 0.0

        def has_arrived() -> bool:
            return is_aiming and job.is_settled_by(output.best, False)

        with closing(Process(self._workspace.supervisor, launch, output.take, by_line)) as process:
            while (ending := process.wait(PAUSE_SECONDS, has_arrived)) is None:
                if has_arrived():
                    is_aiming = False
                    process.terminate()
                    continue
                if process.seconds < report_at:
                    channel.collect()
                else:
                    fraction = min(
                        1.0, process.seconds / (job.method.budget.time_limit or math.inf)
                    )
                    channel.report(status=Status(fraction, output.best, History()))
                    report_at = process.seconds + channel.assignment.report_every - PAUSE_SECONDS
                yield
                if channel.orders:
                    return None
        if ending.stopped_for == "supervisor":
            kill_all(self._workspace.supervisor.mark)
        return ending


def _unless_disk_was_full(outcome: Outcome, ending: Ending, folder: str) -> Outcome:
    """Few programs notice a write that fails. Then only a solution that was checked can count."""
    if ending.stopped_for == "room":
        # Output that is kept could be read again as a result.
        return outcome._replace(output=None)
    was_full = ending.disk_was_full or (outcome.status not in SOLVED and not has_room(folder))
    if outcome.status == "ok" or not was_full or ending.stopped_for == "disk":
        return outcome
    return Outcome("failed", "the disk of the run's folder was full; make room, or set TMPDIR")


def _limits(method: Method, program: Program) -> Limits:
    """Where costs are compared, a program may be a little late, since it must also write."""
    budget, is_strict = method.budget, method.objective == "time"
    allowed = budget.time_limit or math.inf
    allowed += 0 if is_strict else max(1.0, allowed / 10)
    if budget.cpu_seconds is not None:
        limit = cpu_seconds = min(allowed, budget.cutoff or math.inf)
        # Only a program that sleeps or waits should ever reach this.
        timeout = budget.timeout or 3 * budget.cpu_seconds + 10
    else:
        if budget.timeout is not None:
            allowed = min(allowed, budget.timeout) if is_strict else budget.timeout
        limit = timeout = min(allowed, budget.cutoff or math.inf)
        cpu_seconds = math.inf
    grace = min(2.0, limit / 20) if is_strict else min(30.0, max(2.0, limit / 20))
    memory, disk = program.keys.memory, program.keys.disk
    return Limits(timeout, grace, float(memory or math.inf), cpu_seconds, disk and int(disk))


def _ended_at_its_cutoff(method: Method, ending: Ending, limits: Limits) -> bool:
    """Whether costs are compared, and the cutoff was the limit at which the program was stopped."""
    if method.objective != "cost":
        return False
    if method.budget.cpu_seconds is None:
        return limits.timeout == method.budget.cutoff
    return (ending.cpu_seconds or 0.0) >= limits.cpu_seconds == method.budget.cutoff
