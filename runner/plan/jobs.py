"""A run as plain data, and its id."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from skerry.datasets.opaque import OPAQUE
from skerry.datasets.problem import Direction, sign_of
from skerry.runner.plan.budget import Budget, Objective
from skerry.runner.plan.migration import Migration
from skerry.runner.plugins.checkers import Checker
from skerry.runner.plugins.files import File
from skerry.runner.plugins.inputs import current_digest
from skerry.runner.plugins.programs.program import Program


def to_json(value: Any) -> str:
    """JSON in a canonical form, so that equal values give the same text and the same hash."""
    return json.dumps(value, sort_keys=True, ensure_ascii=False, separators=(",", ":"))


def fingerprint(text: str) -> str:
    """A short hash of the text. Stored ids are made with it, so it must never change."""
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:20]


def listed_instance_hash(path: str, words: Sequence[str]) -> str:
    """A hash of one line of irace's instance list, and of the file at `path` if there is one."""
    return fingerprint(to_json([current_digest(path) or words[0], *words[1:]]))


class Case(NamedTuple):
    """An instance as an experiment lists it: its name, its id and what is known about it."""

    name: str
    problem: str
    # The hash of the instance's content, and of the problem's source if that is the user's.
    instance_id: str
    # The factors that it was generated with, or its properties, as JSON.
    factors: str = "{}"
    best_known: float | None = None
    # These two are explained in `datasets.problem.Reading`.
    verified_cost: float | None = None
    stated_part: tuple[str, int] | None = None
    # Its file, if that holds no other instance. The name is relative to the experiment file.
    file: File | None = None
    direction: Direction = "minimize"
    expected_answer: str | None = None
    checker: Checker | None = None
    # What the runs' seeds are derived from, if the id depends on where the instance lies.
    seed_key: str | None = None

    @property
    def sign(self) -> int:
        """The factor that turns a cost in the user's sign into one to be minimised, and back."""
        return sign_of(self.direction)

    @property
    def judging(self) -> str:
        """All that decides how a run on it is judged, as text. It is empty for the defaults."""
        rules = [self.sign < 0, self.expected_answer, self.checker and self.checker.digest]
        return to_json(rules) if any(rules) else ""


class IslandSpec(NamedTuple):
    """One island of a method: its solver, and that solver's parameters as JSON."""

    # The island's seed is derived from its name, so adding other islands does not change it.
    name: str
    solver: str
    params: str


class Origin(NamedTuple):
    """Where the user's code was found, so that a run can be repeated."""

    folder: str
    problems: tuple[str, ...]
    digest: str


class Method(NamedTuple):
    """A solver entry as it runs on one problem, with all its defaults filled in."""

    name: str
    problem: str
    method_id: str
    algorithm: str
    params: str
    islands: tuple[IslandSpec, ...]
    migration: Migration
    budget: Budget
    # The entry's `cores` key, if it has one.
    cores: int | None = None
    program: Program | None = None
    origin: Origin | None = None
    # The hash of skerry's own code that it runs. It is empty in folders that do not record it.
    skerry_code: str = ""
    # Only for `solve`: a feasible solution, as JSON, which every island receives first.
    start: str | None = None
    objective: Objective = "cost"
    keeps_output: bool = False
    # The hash of all that decides what a run does. Its name and its patterns are not in it.
    search_id: str = ""
    # The hash of the solver's own files, and what its `version` command printed.
    code: str = ""
    version: str = ""

    @property
    def runs_users_python(self) -> bool:
        """Whether its solver or its problem is a user's Python code, and it is no program."""
        return self.origin is not None and self.program is None

    @property
    def is_timed(self) -> bool:
        """Whether its results depend on how fast it runs."""
        return self.budget.time_limit is not None or self.objective == "time"

    @property
    def solvers(self) -> set[str]:
        return {island.solver for island in self.islands}

    @property
    def most_cores(self) -> int:
        """The most cores that one run can use."""
        return self.cores or len(self.islands)

    @property
    def uses_available_cores(self) -> bool:
        """Whether the entry gives no number of cores, although its results depend on that."""
        return self.cores is None and len(self.islands) > 1 and self.budget.seconds is not None

    @property
    def migrates(self) -> bool:
        return self.migration.topology != "none"

    @property
    def may_divide(self) -> bool:
        """Whether the islands may each work on a part of one shared solution.

        They must all be alike and exchange migrants, and none may stop early by `stall`.
        """
        if not self.migrates or self.budget.stall is not None:
            return False
        return len({each[1:] for each in self.islands}) == 1


class Job(NamedTuple):
    """One run to do: a method on a case, with a seed."""

    run_id: str
    case: Case
    method: Method
    seed: int

    @property
    def target(self) -> float | None:
        """The cost at which the run stops early, if it has one, in the sign that is minimised."""
        known = self.case.best_known
        return self.case.sign * known if self.method.budget.target and known is not None else None

    @property
    def files(self) -> list[File]:
        """The user's files that the run needs on its node."""
        program, is_opaque = self.method.program, self.case.problem == OPAQUE.name
        own = [self.case.file] if self.case.file and (program or is_opaque) else []
        programs = filter(None, [program, self.case.checker and self.case.checker.program])
        return [*(file for each in programs for file in each.files), *own]

    def is_settled_by(self, cost: float, proven: bool) -> bool:
        """Whether an island with this cost ends the whole run, by a proof or at the target."""
        target = self.target
        return proven or (target is not None and reaches(cost, target))


def reaches(cost: float, target: float) -> bool:
    """Whether the cost is at or below the target, allowing for rounding."""
    return cost <= target + 1e-9 * (abs(target) or 1.0)


def run_ids(case: Case, method: Method, seeds: Iterable[int]) -> Iterator[str]:
    """The ids of the method's runs on the case, one for each seed.

    An id is a hash of all that decides the result. The names of the case and of the entry are in it
    too, so that no two rows of an experiment share an id.
    """
    target = case.best_known if method.budget.target else None
    # A program reads the file itself, so even the parts that skerry ignores may matter.
    content = case.instance_id + (case.file.digest if method.program and case.file else "")
    before, after = f"{content} {method.method_id}", f"{target} {case.name}{case.judging}"
    for seed in seeds:
        yield fingerprint(f"{before} {seed} {after}")


def new_job(case: Case, method: Method, seed: int) -> Job:
    (run_id,) = run_ids(case, method, [seed])
    return Job(run_id, case, method, seed)
