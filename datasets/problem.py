"""What a problem consists of."""

import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, Literal, NamedTuple, TypeVar

import numpy as np
from pydantic import Field, field_validator

from skerry.datasets.errors import InputError
from skerry.datasets.schema import Count, Schema, Text
from skerry.datasets.verdict import Verdict

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Rounding = Literal["exact", "nearest"]


class Instance(Schema):
    """The data of one problem instance. Validation refuses one that plainly has no solution."""

    format: int = 1
    problem: str
    name: Text | None = None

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
        # Without defaults, a field that a later version adds leaves stored hashes as they are.
        rest = self.model_dump(mode="json", exclude={"name", *matrices}, exclude_defaults=True)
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

    rounding: Rounding | None = None
    ignore_time_windows: bool = False
    jobs: Count | None = None
    # The settings that a CSV file has no place for.
    given: dict[str, Any] = Field(default_factory=dict)


class Reading(NamedTuple):
    """An instance from a file, with the best-known cost that came with it."""

    instance: Instance
    best_known: float | None = None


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


@dataclass(frozen=True)
class SolutionFormat(Generic[InstanceT, SolutionT]):
    """A foreign solution format, read when it is not JSON and written for its suffix."""

    suffix: str
    parse: Callable[[InstanceT, str], SolutionT]
    format: Callable[[InstanceT, SolutionT], str]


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


AnyProblem = Problem[Any, Any, Any]
