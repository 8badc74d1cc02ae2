"""What a problem consists of."""

import hashlib
import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Literal, NamedTuple, TypeVar

import numpy as np
from pydantic import Field, field_validator

from skerry.datasets.errors import InputError
from skerry.datasets.schema import Count, Schema, Text
from skerry.datasets.verdict import Verdict

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Rounding = Literal["exact", "nearest", "dimacs"]


class Instance(Schema):
    """The data of one problem instance. Validation refuses one that plainly has no solution."""

    format: int = 1
    problem: str
    name: Text | None = None

    # The fields that no result depends on.
    unhashed: ClassVar[set[str]] = {"name"}

    @field_validator("format")
    @classmethod
    def _known_format(cls, version: int) -> int:
        if version != 1:
            raise InputError(f"this skerry reads format 1, not {version}; upgrade it")
        return version

    def digest(self) -> str:
        """A hash of the content, whatever the instance is called."""
        hasher = hashlib.sha256()
        matrices = {key: value for key, value in self if isinstance(value, np.ndarray)}
        skipped = {*self.unhashed, *matrices}
        # Without defaults, a field that a later version adds leaves stored hashes as they are.
        rest = self.model_dump(mode="json", exclude=skipped, exclude_defaults=True)
        hasher.update(json.dumps([self.problem, rest], sort_keys=True).encode())
        for key, matrix in sorted(matrices.items()):
            hasher.update(key.encode())
            hasher.update(matrix.data)
        return hasher.hexdigest()[:20]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Instance):
            return NotImplemented
        return self.name == other.name and self.digest() == other.digest()

    def conventions(self) -> dict[str, str]:
        """The choices that change costs without showing in them, to print beside a cost."""
        return {}


class Solution(Schema):
    """A solution in its problem's one format, which every solver shares."""


class Factors(Schema):
    """The settings of a generator. Each has a default and a description."""


class ReadOptions(Schema):
    """What a foreign file format leaves open."""

    # The problem that the file is of. Without it, the file's content decides.
    problem: Text | None = None
    rounding: Rounding | None = None
    ignore_time_windows: bool = False
    jobs: Count | None = None
    # At most this many routes, or as many as the file states.
    vehicles: int | Literal["stated"] | None = None
    # The settings that a CSV file has no place for.
    given: dict[str, Any] = Field(default_factory=dict)

    @field_validator("vehicles", mode="before")
    @classmethod
    def _some_vehicles(cls, count: Any) -> Any:
        if isinstance(count, str) and count.isdecimal() and len(count) < 10:
            count = int(count)
        is_count = isinstance(count, int | np.integer) and count is not True and 0 < count <= 10**9
        if not is_count and count not in (None, "stated"):
            raise InputError(f"expected a whole number from 1 up, or `stated`, found {count!r}")
        return count


@dataclass(frozen=True)
class Reading:
    """An instance from a file, with what the file and its neighbours say of its solutions."""

    instance: Instance
    best_known: float | None = None
    # The checker's cost for a feasible solution beside the file.
    verified_cost: float | None = None
    # A number of vehicles that the file names, which need not be a limit of the instance.
    stated_vehicles: int | None = None
    # What someone who relies on `best_known` should be told.
    remarks: Sequence[str] = ()
    # Constraints of the file were dropped, so a solution beside it is of another instance.
    is_relaxed: bool = False

    def __iter__(self) -> Iterator[Any]:
        return iter((self.instance, self.best_known))


class Listing(NamedTuple):
    """A table of a solution, as a planner would read it."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str | float]]


InstanceT = TypeVar("InstanceT", bound=Instance)
SolutionT = TypeVar("SolutionT", bound=Solution)
FactorsT = TypeVar("FactorsT", bound=Factors)


@dataclass(frozen=True)
class InstanceFormat:
    """A foreign instance format, recognised by its content."""

    name: str
    recognises: Callable[[str], bool]
    read: Callable[[str, Path, ReadOptions], list[Reading]]
    takes_given: bool = False
    # Whether a `.sol` beside this text would be a solution of the instance as it is read.
    has_solution_beside: Callable[[str], bool] = lambda text: False
    # Paths with these suffixes ask for this format. Without `write`, they are refused.
    suffixes: Sequence[str] = ()
    write: Callable[[Any], str] | None = None


@dataclass(frozen=True)
class SolutionFormat(Generic[InstanceT, SolutionT]):
    """A foreign solution format, read when it is not JSON and written for its suffix."""

    suffix: str
    parse: Callable[[InstanceT, str], SolutionT]
    format: Callable[[InstanceT, SolutionT], str]
    stated_cost: Callable[[str], float | None] = lambda text: None
    # The numbers of the lines that `parse` passes over, though they may matter.
    unread_lines: Callable[[str], list[int]] = lambda text: []


@dataclass(frozen=True)
class Problem(Generic[InstanceT, SolutionT, FactorsT]):
    name: str
    summary: str
    instance_type: type[InstanceT]
    solution_type: type[SolutionT]
    check: Callable[[InstanceT, SolutionT], Verdict]
    factors_type: type[Factors] = Factors
    generate: Callable[[FactorsT, np.random.Generator], InstanceT] | None = None
    describe: Callable[[InstanceT, SolutionT], list[Listing]] | None = None
    draw: Callable[[InstanceT, SolutionT, "Figure"], None] | None = None
    instance_formats: Sequence[InstanceFormat] = ()
    solution_format: SolutionFormat[InstanceT, SolutionT] | None = None
    # The parts to show people in place of a cost that means nothing to them.
    headline_parts: Sequence[str] = ()
    # What a lower bound on such a cost says about those parts.
    bound_parts: Callable[[InstanceT, float], Mapping[str, float]] | None = None
    # The instance with at most this many vehicles, for the reader option `vehicles`.
    limit_vehicles: Callable[[InstanceT, int], InstanceT] | None = None
    # How a file of this problem is most often misread, so that its costs come out too low.
    likely_misreadings: Sequence[str] = ()
    # Reads any file that is said to be of this problem.
    read: Callable[[Path], InstanceT] | None = None
    # Makes the problem's solvers, when they are first needed.
    solvers: Callable[[], Iterable[Any]] | None = None
    # An instance's document without its windows, for the reader option `ignore_time_windows`.
    drop_time_windows: Callable[[dict[str, Any]], dict[str, Any]] | None = None


AnyProblem = Problem[Any, Any, Any]
