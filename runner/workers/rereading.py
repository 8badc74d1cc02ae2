"""Works out a finished run's outcome again, under new patterns or a new checker."""

import math
import os
from contextlib import closing
from pathlib import Path
from zipfile import ZipFile

from skerry.runner.islands.judging import judged
from skerry.runner.islands.outcome import Outcome
from skerry.runner.islands.verification import Verifier
from skerry.runner.plan.answers import WRONG_ANSWER
from skerry.runner.plan.jobs import Job
from skerry.runner.plan.planning import Plan
from skerry.runner.plugins.programs.folders import Workspace
from skerry.runner.plugins.programs.launch import Limits
from skerry.runner.plugins.programs.recording import Recording
from skerry.runner.workers.checker_run import checked
from skerry.runner.workers.program_result import ProgramResult

# The fields of an outcome that follow from what the program printed and wrote.
_READ = (
    *("status", "error", "cost", "lower_bound", "parts", "solution", "answer", "metrics"),
    *("traces", "unmatched", "unchecked"),
)


def can_judge_again(old: Job, job: Job, error: str | None) -> bool:
    """Whether the old job's row, with this error, holds all that the new job's result needs."""
    keys = job.method.program and job.method.program.keys
    if (old.case.checker is None) != (job.case.checker is None):
        return False
    if old.case.direction != job.case.direction and keys and keys.trace:
        return False
    # The row of a wrong answer has no cost.
    needs_cost = job.method.objective == "cost" or not keys or keys.cost or keys.trace
    is_lost = (error or "").startswith(WRONG_ANSWER) and needs_cost and not job.case.checker
    return not is_lost


class Rereader:
    """Does in the driver's process what a worker does after a program has ended."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._workspace = plan, Workspace()

    def from_output(self, job: Job, stored: Outcome, kept: Path) -> Outcome:
        """The outcome that the kept output gives. What the run used is taken from `stored`."""
        assert job.method.program is not None
        verifier = Verifier(self._plan.instances[job.case.instance_id])
        with ZipFile(kept) as archive, self._workspace.fresh_folder([], str.encode) as folder:
            ending, fault, solution, chunks = Recording.of(archive)
            reading = job._replace(method=job.method._replace(keeps_output=False))
            result = ProgramResult(reading, verifier, folder, [])
            if solution is not None:
                result.solution_file.write_bytes(solution)
            for chunk in chunks:
                result.output.take(*chunk)
            if not ending.stopped_for:
                unlimited = Limits(math.inf, math.inf, math.inf)
                fault = ending.fault(unlimited, job.method.program.keys.exit_codes)
            read = result.outcome(ending, fault)
        outcome = stored._replace(**{field: getattr(read, field) for field in _READ})
        return self._judged(job, outcome._replace(log=str(result.output.tail)))

    def from_row(self, job: Job, stored: Outcome) -> Outcome:
        """The stored outcome, checked and judged again. See `can_judge_again`."""
        error = stored.error or ""
        if job.case.checker and stored.solution is not None:
            # A program that was stopped for its time says so first.
            fault = error.partition("; ")[0] if error.startswith("timeout") else None
            solution = stored.solution.encode()
            stored = stored._replace(status="claimed", error=fault, cost=None, unchecked=solution)
        elif error.startswith(WRONG_ANSWER) or (stored.status == "ok" and stored.solution is None):
            stored = stored._replace(status="claimed", error=None)
        return self._judged(job, stored)

    def _judged(self, job: Job, outcome: Outcome) -> Outcome:
        bundle, cpus = self._plan.bundle, sorted(os.sched_getaffinity(0))
        steps = checked(job, outcome, bundle, self._workspace, bundle.files.content, cpus)
        with closing(steps):
            try:
                while True:
                    next(steps)
            except StopIteration as end:
                return judged(job, end.value)

    def close(self) -> None:
        self._workspace.close()
