"""A run as plain data, and its id."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from skerry.datasets.opaque import OPAQUE
from skerry.runner.plan.budget import Budget
from skerry.runner.plan.migration import Migration
from skerry.runner.plugins.files import File
from skerry.runner.plugins.inputs import current_digest
from skerry.runner.plugins.programs.program import Program


def to_json(value: Any) -> str:
    return json.dumps(value, sort_keys=True, ensure_ascii=False, separators=(",", ":"))


def fingerprint(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:20]


def listed_instance_hash(path: str, words: Sequence[str]) -> str:
    """Of a line of irace's list of instances. Its first word may name the file at `path`."""
    return fingerprint(to_json([current_digest(path) or words[0], *words[1:]]))


class Case(NamedTuple):
    """An instance's place in an experiment."""

    name: str
    problem: str
    # The hash of its content, and of the problem's source where that is the user's.
    instance_id: str
    factors: str = "{}"
    best_known: float | None = None
    # As in a Reading.
    verified_cost: float | None = None
    stated_part: tuple[str, int] | None = None
    # The file that holds it alone, named as from the experiment file's folder.
    file: File | None = None


class IslandSpec(NamedTuple):
    # Seeds the island, so that it draws the same numbers whatever runs beside it.
    name: str
    solver: str
    params: str


class Origin(NamedTuple):
    """Where the user's code was found, so that a run can be repeated."""

    folder: str
    problems: tuple[str, ...]
    digest: str


class Method(NamedTuple):
    """A solver entry, resolved for one problem."""

    name: str
    problem: str
    method_id: str
    algorithm: str
    params: str
    islands: tuple[IslandSpec, ...]
    migration: Migration
    budget: Budget
    # As the entry gives them.
    cores: int | None = None
    program: Program | None = None
    origin: Origin | None = None
    # The hash of skerry's own code that it runs. It is empty in folders that do not record it.
    skerry_code: str = ""
    # Only for `solve`: a feasible solution, as JSON, which every island receives first.
    start: str | None = None

    @property
    def most_cores(self) -> int:
        return self.cores or len(self.islands)

    @property
    def uses_available_cores(self) -> bool:
        """Its results depend on its cores, and it leaves their number to the machine."""
        return self.cores is None and len(self.islands) > 1 and self.budget.seconds is not None

    @property
    def migrates(self) -> bool:
        return self.migration.topology != "none"

    @property
    def may_divide(self) -> bool:
        """The islands are all alike, hear from each other, and none drops out with its part."""
        if not self.migrates or self.budget.stall is not None:
            return False
        return len({each[1:] for each in self.islands}) == 1


class Job(NamedTuple):
    run_id: str
    case: Case
    method: Method
    seed: int

    @property
    def target(self) -> float | None:
        return self.case.best_known if self.method.budget.target else None

    @property
    def files(self) -> list[File]:
        """Those of the user's that it needs on its node."""
        program, is_opaque = self.method.program, self.case.problem == OPAQUE.name
        own = [self.case.file] if self.case.file and (program or is_opaque) else []
        return [*program.files, *own] if program else own

    def is_settled_by(self, cost: float, proven: bool) -> bool:
        """One island's proof, or its reaching the target, ends the run for all."""
        target = self.target
        return proven or (target is not None and reaches(cost, target))


def reaches(cost: float, target: float) -> bool:
    return cost <= target + 1e-9 * (abs(target) or 1.0)


def run_ids(case: Case, method: Method, seeds: Iterable[int]) -> Iterator[str]:
    """Names count too, so that no two rows of an experiment share an id."""
    target = case.best_known if method.budget.target else None
    # A program reads the file itself, and may make something of what skerry passes over.
    content = case.instance_id + (case.file.digest if method.program and case.file else "")
    before, after = f"{content} {method.method_id}", f"{target} {case.name}"
    for seed in seeds:
        yield fingerprint(f"{before} {seed} {after}")


def new_job(case: Case, method: Method, seed: int) -> Job:
    (run_id,) = run_ids(case, method, [seed])
    return Job(run_id, case, method, seed)
