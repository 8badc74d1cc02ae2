"""Solution files: what they hold, what they claim, and the one that lies beside an instance."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from skerry.datasets.costs import agrees, figure, is_in_other_unit
from skerry.datasets.documents import is_document, parse_document
from skerry.datasets.errors import InputError, located
from skerry.datasets.problem import Instance, Reading, Solution
from skerry.datasets.registry import find_problem
from skerry.datasets.text import read_text
from skerry.datasets.verdict import Verdict


@dataclass(frozen=True)
class SolutionFile:
    path: Path
    instance: Instance
    solution: Solution
    stated_cost: float | None = None
    unread_lines: Sequence[int] = ()

    @cached_property
    def verdict(self) -> Verdict:
        return find_problem(self.instance.problem).check(self.instance, self.solution)

    def remarks(self) -> Iterator[str]:
        if self.unread_lines:
            lines = ", ".join(map(str, self.unread_lines[:10]))
            yield f"{self.path}: these lines are not read: {lines}."
        stated = self.stated_cost
        if stated is None or (cost := self.verdict.cost) is None or agrees(cost, stated):
            return
        yield (
            f"{self.path}: the file states a cost of {figure(stated)}, but its solution costs "
            f"{figure(cost)}."
        ) + (" That looks like another unit." if is_in_other_unit(cost, stated) else "")


def read_solution_file(instance: Instance, path: Path) -> SolutionFile:
    with located(path):
        return parse_solution_file(instance, read_text(path), path)


def parse_solution_file(instance: Instance, text: str, path: Path) -> SolutionFile:
    problem = find_problem(instance.problem)
    if (foreign := problem.solution_format) is None or is_document(text, path):
        return SolutionFile(path, instance, problem.solution_type.parse(parse_document(text, path)))
    claims = (foreign.stated_cost(text), foreign.unread_lines(text))
    return SolutionFile(path, instance, foreign.parse(instance, text), *claims)


def solution_beside(path: Path) -> Path | None:
    return next(filter(Path.is_file, map(path.with_suffix, (".sol", ".SOL"))), None)


def has_document_beside(path: Path) -> bool:
    """Whether a `.sol` beside the file is JSON or YAML, and not in a format of the user's."""
    with suppress(InputError):
        beside = solution_beside(path)
        return beside is not None and is_document(read_text(beside), beside)
    return False


def with_solution_beside(reading: Reading, path: Path) -> Reading:
    """Take the best-known cost from a feasible `.sol` beside the file, as the checker costs it."""
    if (beside := solution_beside(path)) is None:
        return reading
    found = read_solution_file(reading.instance, beside)
    verdict, stated = found.verdict, found.stated_cost
    if (cost := verdict.cost) is None or not verdict.feasible:
        remark = f"{beside} is not feasible, so it is not used: {verdict.violations[0]}."
        return replace(reading, remarks=[remark])
    best_known = cost
    # If both files state the same cost, trust it even where the listed routes cost more.
    if stated and reading.best_known and agrees(stated, reading.best_known):
        best_known = cost if agrees(cost, stated) else min(cost, stated)
    remarks = [] if stated and is_in_other_unit(cost, stated) else list(found.remarks())
    return replace(reading, best_known=best_known, verified_cost=cost, remarks=remarks)
