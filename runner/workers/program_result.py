"""What a program has left behind, as an outcome: a solution, a claimed cost or an answer."""

import json
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from skerry.datasets.costs import agrees, figure
from skerry.datasets.errors import InputError
from skerry.datasets.opaque import OpaqueInstance
from skerry.datasets.registry import find_problem
from skerry.datasets.schema import plain_number
from skerry.datasets.solution_files import SolutionFile, parse_solution_file
from skerry.datasets.text import read_text
from skerry.runner.islands.outcome import SOLVED, Outcome
from skerry.runner.islands.verification import Verifier, claimed
from skerry.runner.plan.answers import denies_a_solution, meaning
from skerry.runner.plan.jobs import Job, to_json
from skerry.runner.plugins.files import File
from skerry.runner.plugins.programs.command import placeholders
from skerry.runner.plugins.programs.output import Output
from skerry.runner.plugins.programs.printed_costs import evident_cost
from skerry.runner.plugins.programs.process import Ending
from skerry.runner.workers.irace_run import runner_outcome

#: The largest solution that the user's checker gets and a row stores.
MOST_SOLUTION_BYTES = 2**26


class ProgramResult:
    """Finds the result in the files and the output of one run.

    The program writes to `solution_file`, and what it prints must be given to `output`.
    """

    def __init__(self, job: Job, verifier: Verifier, folder: Path, placed: Sequence[File]) -> None:
        program = job.method.program
        assert program is not None
        self._job, self._keys, self._verifier, self._folder = job, program.keys, verifier, folder
        self._placed, self._sign = {file.name for file in placed}, job.case.sign
        self.solution_file = folder / ("solution.sol" + "_" * ("solution.sol" in self._placed))
        used = placeholders(self._keys.command or ())
        self._names_file = bool(self._keys.solution) or "solution" in used
        self._is_timed = job.method.objective == "time"
        if isinstance(verifier.instance, OpaqueInstance):
            self.is_claimed = job.case.checker is None
        else:
            self.is_claimed = bool(self._keys.cost or self._keys.irace) and not self._names_file
        self.output = Output(program, not self.is_claimed, self._sign, job.method.keeps_output)

    def outcome(self, ending: Ending, fault: str | None) -> Outcome:
        """The outcome, with all that the entry's patterns have found.

        `fault` is what went wrong with the process, if anything did.
        """
        output = self.output
        if not _was_cut_off(ending):
            output.take_last_lines(ending.seconds)
        outcome = self._result(ending, fault)
        try:
            outcome = self._with_matches(outcome)
        except InputError as error:
            outcome = Outcome("failed", str(error)) if outcome.status in SOLVED else outcome
        kept = None
        if output.recorder is not None:
            path = self._written()
            is_small = path is not None and path.stat().st_size <= MOST_SOLUTION_BYTES
            kept = output.recorder.packed(
                ending, fault, path.read_bytes() if path and is_small else None
            )
        return outcome._replace(output=kept, unmatched=None if fault else output.unmatched())

    def _result(self, ending: Ending, fault: str | None) -> Outcome:
        """What a program had found counts if it was stopped for its time, but not after a crash."""
        if fault and ending.stopped_for != "timeout":
            return Outcome("failed", self._explained(ending, fault))
        if fault and self._keys.irace:
            return Outcome("timeout", fault)
        try:
            outcome = self._found(ending)
        except InputError as error:
            may_be_timed = self._keys.answer and not (self._keys.cost or self._is_timed)
            hint = "; to compare running times, add `objective: time`" if may_be_timed else ""
            outcome = Outcome("failed", f"{error}{hint}")
        if outcome.cost is not None or outcome.unchecked is not None:
            traces = [
                (0, step, min(at, ending.seconds), cost) for step, at, cost in self.output.trace
            ]
            outcome = outcome._replace(traces=traces)
        if outcome.cost is not None and outcome.unchecked is None:
            outcome = with_whole_trace(outcome, ending.seconds, self._sign)
        if fault and self._is_timed:
            return outcome._replace(status="timeout", error=fault, unchecked=None)
        return stopped(outcome, fault) if fault else outcome

    def _explained(self, ending: Ending, fault: str) -> str:
        if ending.stopped_for:
            return fault
        errors = self.output.printed if self._keys.irace else self.output.errors
        if said := errors.last_line():
            return f"{fault}: {said}"
        # SAT solvers end with 10 or 20.
        is_usual = ending.status in (10, 20) and self._keys.exit_codes == (0,)
        return fault + "; if that is a normal end, add `exit_codes: [10, 20]`" * is_usual

    def _found(self, ending: Ending) -> Outcome:
        if self._keys.irace is not None:
            return runner_outcome(self._job, str(self.output.printed))
        answer = self.output.text("answer")
        if self._is_timed and self._keys.answer and meaning(answer) is None:
            said = f"the answer is {answer}" if answer else "nothing matches `answer`"
            return Outcome("infeasible", f"the program ended without a verdict: {said}")
        if denies_a_solution(answer):
            denied = Outcome("infeasible", f"the program answers {answer}")
            return Outcome("claimed") if self._is_timed else denied
        if self.is_claimed:
            return self._claim(ending)
        return self._for_the_checker(ending) if self._job.case.checker else self._solution()

    def _claim(self, ending: Ending) -> Outcome:
        output, was_cut_off = self.output, _was_cut_off(ending)
        if self._keys.cost or self._is_timed:
            cost = output.number("cost")
        else:
            # The last words of a program that was cut off may be about anything.
            printed = (
                str(output.printed).rpartition("\n")[0] if was_cut_off else str(output.printed)
            )
            cost = evident_cost(printed, was_cut_off, self._sign)
        cost = cost and self._sign * cost
        if output.trace and (was_cut_off or (cost is None and self._is_timed)):
            cost = output.best if cost is None else min(cost, output.best)
        if cost is None and self._is_timed:
            return Outcome("claimed")
        if cost is None:
            what = "nothing that matches `cost`" if self._keys.cost else "no cost"
            raise InputError(f"the program printed {what}")
        return claimed(cost)

    def _for_the_checker(self, ending: Ending) -> Outcome:
        """An outcome with the solution for the user's checker: the file, or else all the output."""
        path, printed = self._written(), self.output.printed
        if path is None and self._names_file:
            return Outcome("infeasible", "the program wrote no solution file")
        if path.stat().st_size > MOST_SOLUTION_BYTES if path else not printed.is_whole:
            raise InputError(f"the solution is larger than {MOST_SOLUTION_BYTES // 2**20} MiB")
        solution = path.read_bytes() if path else str(printed).encode()
        if not solution:
            raise InputError("the program printed no solution")
        return Outcome("claimed", cost=self._stated_cost(), unchecked=solution)

    def _solution(self) -> Outcome:
        if (path := self._written()) is not None:
            try:
                found = self._parsed(read_text(path))
            except InputError as error:
                return Outcome("invalid", f"{path.relative_to(self._folder)}: {error}")
        else:
            found = self._printed(str(self.output.printed))
        stated = (
            self._stated_cost() if found.stated_cost is None else self._sign * found.stated_cost
        )
        return beside_stated_cost(self._verifier.cost(found.solution), stated, self._sign)

    def _stated_cost(self) -> float | None:
        """The match of the `cost` pattern, where a checker has the last word."""
        with suppress(InputError):
            return (cost := self.output.number("cost")) and self._sign * cost
        return None

    def _with_matches(self, outcome: Outcome) -> Outcome:
        """The outcome with the answer, the bound and the metrics that the program printed."""
        output, keys = self.output, self._keys
        if not (keys.answer or keys.lower_bound or keys.metrics):
            return outcome
        found = {name: self._metric(f"metrics.{name}") for name in keys.metrics}
        metrics = {name: value for name, value in found.items() if value is not None}
        bound = self._metric("lower_bound")
        return outcome._replace(
            answer=output.text("answer") or None,
            lower_bound=None if isinstance(bound, str | None) else 0.0 + self._sign * bound,
            metrics=to_json(metrics) if metrics else None,
        )

    def _metric(self, key: str) -> float | str | None:
        """A pattern's last match, as a number if it is a finite one, and otherwise as text."""
        text = self.output.text(key)
        with suppress(InputError):
            if (number := self.output.number(key)) is not None and math.isfinite(number):
                return plain_number(number)
        return text or None

    def _written(self) -> Path | None:
        """The solution file that the program wrote. Of several that match, it is the latest."""
        matches = self._folder.glob(self._keys.solution) if self._keys.solution else ()
        new = [
            path
            for path in matches
            if path.relative_to(self._folder).as_posix() not in self._placed
        ]
        for paths in ([self.solution_file], new):
            if files := [path for path in paths if path.is_file() and path.stat().st_size]:
                return max(files, key=lambda path: (path.stat().st_mtime_ns, path))
        return None

    def _printed(self, text: str) -> SolutionFile:
        """The solution among the printed lines. If several are in JSON, the last one counts."""
        if self._keys.trace:
            is_trace = re.compile(self._keys.trace).search
            text = "\n".join(line for line in text.split("\n") if "{" in line or not is_trace(line))
        for opening in reversed(list(re.finditer(r"^\{", text, re.MULTILINE))[-20:]):
            with suppress(ValueError, RecursionError):
                end = json.JSONDecoder().raw_decode(text, opening.start())[1]
                return self._parsed(text[opening.start() : end])
        try:
            if not text.strip():
                raise InputError("it is empty")
            return self._parsed(text)
        except InputError as error:
            raise InputError(
                f"the program wrote no solution file, and its output is no solution ({error})"
            ) from None

    def _parsed(self, text: str) -> SolutionFile:
        """Read as YAML only what starts with a solution's key, since that parser is very slow."""
        instance = self._verifier.instance
        problem = find_problem(instance.problem)
        keys = problem.solution_type.model_fields
        opening = re.match(r"(?:\s|#.*|---)*+(\{|[\w-]+(?=:))?", text)
        if (first := (opening and opening[1]) or "").lower() in keys:
            return parse_solution_file(instance, text, Path("solution.yaml"))
        if first != "{" and problem.solution_format is None:
            raise InputError(f"expected JSON or YAML with {', '.join(keys)}")
        return parse_solution_file(instance, text, Path("solution"))


def _was_cut_off(ending: Ending) -> bool:
    return bool(ending.stopped_for and ending.status)


def stopped(outcome: Outcome, fault: str) -> Outcome:
    """The outcome of a program that was stopped for its time. With no cost, it is a timeout."""
    has_result = outcome.cost is not None or outcome.unchecked is not None
    status = outcome.status if has_result else "timeout"
    return outcome._replace(status=status, error=_joined(fault, outcome.error))


def beside_stated_cost(checked: Outcome, stated: float | None, sign: int) -> Outcome:
    """The checked outcome, with a remark if the program gave another cost."""
    if checked.cost is None or stated is None or agrees(checked.cost, stated):
        return checked
    remark = f"the program gives the cost {figure(sign * stated)}, but the checker's counts"
    return checked._replace(error=remark)


def with_whole_trace(outcome: Outcome, seconds: float, sign: int) -> Outcome:
    """The outcome with a trace that ends at the run's cost, and has nothing that is better."""
    cost = outcome.cost
    assert cost is not None
    rows, reached, error = [], (0, seconds), outcome.error
    for _, iteration, moment, traced in outcome.traces:
        if agrees(cost, traced):
            reached = iteration, moment
            break
        if traced < cost:
            way, best = "down" if sign > 0 else "up", sign * outcome.traces[-1][3]
            error = _joined(error, f"the trace goes {way} to {figure(best)}, which is left out")
            break
        rows.append((0, iteration, moment, traced))
        reached = iteration, seconds
    return outcome._replace(error=error, traces=[*rows, (0, *reached, cost)])


def _joined(*remarks: str | None) -> str:
    return "; ".join(filter(None, remarks))
