"""What a program has left behind, as an outcome: a checked solution, or a claimed cost."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from skerry.datasets.costs import agrees, figure
from skerry.datasets.errors import InputError
from skerry.datasets.opaque import OpaqueInstance
from skerry.datasets.registry import find_problem
from skerry.datasets.solution_files import SolutionFile, parse_solution_file
from skerry.datasets.text import read_text
from skerry.runner.islands.outcome import Outcome
from skerry.runner.islands.verification import Verifier, claimed
from skerry.runner.plugins.files import File
from skerry.runner.plugins.programs.command import placeholders
from skerry.runner.plugins.programs.irace import printed_cost
from skerry.runner.plugins.programs.output import Output
from skerry.runner.plugins.programs.printed_costs import evident_cost
from skerry.runner.plugins.programs.process import Ending
from skerry.runner.plugins.programs.program import Program


class ProgramResult:
    """Finds the solution or the cost in the files and the output of one run."""

    def __init__(
        self, program: Program, verifier: Verifier, folder: Path, placed: Sequence[File]
    ) -> None:
        self._keys, self._verifier, self._folder = program.keys, verifier, folder
        self._placed = {file.name for file in placed}
        self.solution_file = folder / ("solution.sol" + "_" * ("solution.sol" in self._placed))
        names_file = self._keys.solution or "solution" in placeholders(self._keys.command or ())
        self.is_claimed = isinstance(verifier.instance, OpaqueInstance) or (
            bool(self._keys.cost or self._keys.irace) and not names_file
        )

    def outcome(self, ending: Ending, fault: str | None, output: Output) -> Outcome:
        """What a program had found counts if it was stopped for its time, but not after a crash."""
        if fault and ending.stopped_for != "timeout":
            errors = output.printed if self._keys.irace else output.errors
            said = "" if ending.stopped_for else errors.last_line()
            return Outcome("failed", f"{fault}: {said}" if said else fault)
        if fault and self._keys.irace:
            return Outcome("timeout", fault)
        if not _was_cut_off(ending):
            output.take_last_lines(ending.seconds)
        try:
            outcome = self._claim(ending, output) if self.is_claimed else self._solution(output)
        except InputError as error:
            outcome = Outcome("failed", str(error))
        if outcome.cost is not None:
            outcome = _with_trace(outcome, outcome.cost, output, ending.seconds)
        if fault:
            status = "timeout" if outcome.cost is None else outcome.status
            return outcome._replace(status=status, error=_joined(fault, outcome.error))
        return outcome

    def _claim(self, ending: Ending, output: Output) -> Outcome:
        printed, was_cut_off = str(output.printed), _was_cut_off(ending)
        if was_cut_off:
            printed = printed.rpartition("\n")[0]
        if self._keys.irace is not None:
            return claimed(printed_cost(printed))
        # The last words of a program that was cut off may be about anything.
        cost = output.stated_cost() if self._keys.cost else evident_cost(printed, was_cut_off)
        if was_cut_off and output.trace:
            cost = output.best if cost is None else min(cost, output.best)
        if cost is None:
            what = "nothing that matches `cost`" if self._keys.cost else "no cost"
            raise InputError(f"the program printed {what}")
        return claimed(cost)

    def _solution(self, output: Output) -> Outcome:
        if (path := self._written()) is not None:
            try:
                found = self._parsed(read_text(path))
            except InputError as error:
                return Outcome("invalid", f"{path.relative_to(self._folder)}: {error}")
        else:
            found = self._printed(str(output.printed))
        outcome, stated = self._verifier.cost(found.solution), found.stated_cost
        with suppress(InputError):
            stated = output.stated_cost() if stated is None else stated
        if outcome.cost is None or stated is None or agrees(outcome.cost, stated):
            return outcome
        remark = f"the program gives the cost {figure(stated)}, but the checker's counts"
        return outcome._replace(error=remark)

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


def _with_trace(outcome: Outcome, cost: float, output: Output, seconds: float) -> Outcome:
    """The trace ends at the run's cost, and has nothing that is better."""
    rows, reached, error = [], (0, seconds), outcome.error
    for iteration, moment, traced in output.trace:
        if agrees(cost, traced):
            reached = iteration, min(moment, seconds)
            break
        if traced < cost:
            error = _joined(
                error, f"the trace goes down to {figure(output.best)}, which is left out"
            )
            break
        rows.append((0, iteration, min(moment, seconds), traced))
        reached = iteration, seconds
    return outcome._replace(error=error, traces=[*rows, (0, *reached, cost)])


def _joined(*remarks: str | None) -> str:
    return "; ".join(filter(None, remarks))
