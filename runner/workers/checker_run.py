"""Has the user's own checker judge the solution of one run."""

import math
import re
import traceback
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from numbers import Real
from pathlib import Path

from skerry.datasets.errors import InputError, describe_error
from skerry.runner.islands.judging import is_late
from skerry.runner.islands.outcome import Outcome
from skerry.runner.plan.jobs import Job
from skerry.runner.plugins.bundle import Bundle
from skerry.runner.plugins.inputs import FileUse, Inputs
from skerry.runner.plugins.programs.command import filled
from skerry.runner.plugins.programs.folders import Workspace
from skerry.runner.plugins.programs.launch import Launch, Limits
from skerry.runner.plugins.programs.output import Output
from skerry.runner.plugins.programs.printed_costs import evident_cost
from skerry.runner.plugins.programs.process import Ending, Process
from skerry.runner.plugins.programs.program import Program
from skerry.runner.workers.messages import PAUSE_SECONDS
from skerry.runner.workers.program_result import beside_stated_cost, stopped, with_whole_trace

#: The error of a run whose checker went wrong begins with these words.
CHECKER_FAULT = "the checker failed"
_REFUSED = "the checker refuses the solution"
# A checker may take this long, or ten times the run's limit if that is more.
_LEAST_SECONDS = 600.0
_GRACE_SECONDS = 2.0
# Python, Java, Node.js, R, Julia and Ruby all end with 1 after an error that nobody caught.
_CRASH = re.compile(
    r"^Traceback \(most recent call last\)|^Exception in thread|^Node\.js v|^Execution halted|"
    r"^Stacktrace:|^\S+:\d+:in [`']",
    re.MULTILINE,
)


def checked(
    job: Job,
    outcome: Outcome,
    bundle: Bundle,
    workspace: Workspace,
    content: Callable[[str], bytes],
    cpus: Sequence[int],
) -> Generator[None, None, Outcome]:
    """The outcome with the checker's verdict on its solution. It yields while the checker runs."""
    checker, solution = job.case.checker, outcome.unchecked
    outcome = outcome._replace(unchecked=None)
    if checker is None or solution is None or is_late(job, outcome):
        return outcome
    assert job.case.file is not None
    instance = job.case.file._replace(name=f".instance/{Path(job.case.file.name).name}")
    files = [*(checker.program.files if checker.program else ()), instance]
    with workspace.fresh_folder(files, content) as folder:
        paths = {"instance": folder / instance.name, "solution": folder / ".instance" / "solution"}
        paths["solution"].write_bytes(solution)
        if checker.program is None:
            verdict = _call(bundle.load(str(checker.function)), paths)
        else:
            verdict = yield from _run(checker.program, job, folder, paths, workspace, cpus)
    if verdict.status == "ok" and verdict.cost is None and job.method.objective == "cost":
        verdict = _fault("it accepts the solution, but gives no cost", verdict.log)
    return _with_verdict(job, outcome._replace(solution=solution.decode(errors="replace")), verdict)


def _with_verdict(job: Job, outcome: Outcome, verdict: Outcome) -> Outcome:
    sign, fault = job.case.sign, outcome.error
    verdict = verdict._replace(cost=verdict.cost and sign * verdict.cost)
    verdict = beside_stated_cost(verdict, outcome.cost, sign)
    outcome = outcome._replace(
        status=verdict.status,
        error=verdict.error,
        cost=verdict.cost,
        log="\n".join(filter(None, [outcome.log, verdict.log])) if verdict.error or fault else None,
        inputs=Inputs.joined([outcome.inputs, verdict.inputs]),
        traces=() if verdict.cost is None else outcome.traces,
    )
    if outcome.cost is not None:
        outcome = with_whole_trace(outcome, outcome.seconds or 0.0, sign)
    # A program that was stopped may have been in the middle of writing its solution.
    return stopped(outcome, fault) if fault else outcome


def _call(function: Callable[..., object], paths: dict[str, Path]) -> Outcome:
    try:
        cost = function(*paths.values())
    except (Exception, SystemExit) as error:
        return _fault(describe_error(error), "".join(traceback.format_exception(error)))
    # NumPy's booleans are neither `bool` nor `Real`.
    is_truth = isinstance(cost, bool) or type(cost).__name__ == "bool"
    if cost is None or is_truth:
        return Outcome("ok") if cost else Outcome("invalid", _REFUSED)
    if not isinstance(cost, Real):
        return _fault(f"it must return the cost, or None if infeasible, and not {cost!r:.60}")
    return _accepted(float(cost))


def _run(
    program: Program,
    job: Job,
    folder: Path,
    paths: dict[str, Path],
    workspace: Workspace,
    cpus: Sequence[int],
) -> Generator[None, None, Outcome]:
    path = program.path_on_this_node() or str(folder / program.executable.name)
    words = filled(program.keys.command or (), {}, {key: str(at) for key, at in paths.items()})[1:]
    seconds = max(_LEAST_SECONDS, 10 * (job.method.budget.time_limit or 0))
    limits = Limits(seconds, _GRACE_SECONDS, math.inf)
    arguments = [path, *map(dict(program.renamed).get, words, words)]
    launch = workspace.launch(arguments, folder, limits, cpus)
    ending, output = yield from _follow(launch, program, workspace)
    if ending.stopped_for == "watching":
        ending, output = yield from _follow(launch._replace(may_watch=False), program, workspace)
    use = FileUse()
    use.read, use.written = dict(ending.read), set(ending.written)
    verdict = _verdict(ending, ending.fault(limits), output, job.method.objective == "cost")
    inputs = use.inputs([path], f"{workspace.folder}/")
    return verdict._replace(log=f"The checker printed:\n{output.tail}", inputs=inputs)


def _follow(
    launch: Launch, program: Program, workspace: Workspace
) -> Generator[None, None, tuple[Ending, Output]]:
    output = Output(program, holds_solution=False)
    with closing(Process(workspace.supervisor, launch, output.take, False)) as process:
        while (ending := process.wait(PAUSE_SECONDS)) is None:
            yield
    return ending, output


def _verdict(ending: Ending, fault: str | None, output: Output, needs_cost: bool) -> Outcome:
    said = output.errors.last_line() or output.printed.last_line()
    if ending.status == 1 and not ending.stopped_for and not _CRASH.search(str(output.tail)):
        return Outcome("invalid", f"{_REFUSED}: {said}" if said else _REFUSED)
    if fault:
        return _fault(f"{fault}: {said}" if said else fault)
    try:
        cost = evident_cost(str(output.printed))
    except InputError:
        unclear = f"its last line must be the cost alone, not {output.printed.last_line()!r}"
        return _fault(unclear) if needs_cost else Outcome("ok")
    return Outcome("ok") if cost is None else _accepted(cost)


def _accepted(cost: float) -> Outcome:
    return Outcome("ok", cost=cost) if math.isfinite(cost) else _fault(f"it gives the cost {cost}")


def _fault(cause: str, log: str | None = None) -> Outcome:
    return Outcome("failed", f"{CHECKER_FAULT}: {cause}", log=log)
