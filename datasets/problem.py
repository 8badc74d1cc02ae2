"""What a problem consists of."""

import hashlib
import json
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Literal, NamedTuple, TypeVar

import numpy as np
from pydantic import ConfigDict, Field, field_validator

from skerry.datasets.errors import InputError
from skerry.datasets.partial import Relaxation
from skerry.datasets.schema import Schema, Text
from skerry.datasets.verdict import Verdict

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Direction = Literal["minimize", "maximize"]


def spelt_direction(word: Any) -> Any:
    """A direction in any letter case, and with -ise or -ize, as skerry stores it."""
    return word.lower().replace("mise", "mize") if isinstance(word, str) else word


def sign_of(direction: str | None) -> int:
    """The factor that turns a value into one to be minimised, and back."""
    return -1 if direction == "maximize" else 1


class Instance(Schema):
    """The data of one problem instance. Each problem has a subclass, with its own fields.

    `parse` makes one from plain data, and raises InputError if it plainly has no solution.

    Attributes:
        format: The version of the file format.
        problem: The name of its problem.
        name: What results call it, which is usually its file's stem.
    """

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
        # Defaults are left out, so that a new optional field changes no stored hash.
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
        """Choices that a cost depends on, such as the rounding. They are printed beside it."""
        return {}


class Solution(Schema):
    """The base of a problem's solution type, which all its solvers share.

    `parse` makes one from plain data or raises InputError, and `to_document` does the reverse.
    """


class Factors(Schema):
    """The settings of a generator. Each has a default and a description."""


@dataclass(frozen=True)
class Reading:
    """An instance from a file, with what the file and its neighbours say of its solutions."""

    instance: Instance
    best_known: float | None = None
    # The checker's cost for a feasible solution beside the file.
    verified_cost: float | None = None
    # A figure that the file mentions, such as ("vehicles", 25), named after a part of the cost.
    # It becomes a limit only if the reader option of that name has the value `stated`.
    stated_part: tuple[str, int] | None = None
    # What someone who relies on `best_known` should be told.
    remarks: Sequence[str] = ()
    # Constraints of the file were dropped, so a solution beside it is of another instance.
    is_relaxed: bool = False


class ReadOptions(Schema):
    """What a file leaves open. A problem adds its own options in a subclass.

    Until a file's problem is known, the options of all problems are kept as extra keys.
    """

    model_config = ConfigDict(extra="allow")
    # The options that add a constraint. Another problem refuses these, and ignores all others.
    constraints: ClassVar[Sequence[str]] = ()

    # The problem that the file is of. Without it, the file's content decides.
    problem: Text | None = None
    # The settings that a CSV file has no place for.
    given: dict[str, Any] = Field(default_factory=dict)
    # For a table: the user's own headings, each with the name of the column that it stands for.
    columns: dict[Text, Text] = Field(default_factory=dict)

    def read_document(self, instance_type: type[Instance], document: dict[str, Any]) -> Reading:
        """The instance that the content of a JSON or YAML file gives under these options."""
        return Reading(instance_type.parse(document))

    def apply(self, reading: Reading) -> Reading:
        """The last step of reading a file, whatever its format."""
        return reading


class Listing(NamedTuple):
    """A table that shows a solution to people: its title, its headings, and its rows of cells."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str | float]]


# The rows of a table, which all have the same keys.
Records = list[dict[str, Any]]
InstanceT = TypeVar("InstanceT", bound=Instance)
SolutionT = TypeVar("SolutionT", bound=Solution)
FactorsT = TypeVar("FactorsT", bound=Factors)


@dataclass(frozen=True)
class InstanceFormat:
    """A foreign instance format, recognised by its content."""

    name: str
    # Takes a file's text, and gives something true if the text is in this format.
    recognises: Callable[[str], object]
    # Takes the text, its path, and options of the problem's `options_type`.
    read: Callable[[str, Path, Any], list[Reading]]
    # Whether it is a table, whose settings come from the option `given`.
    takes_given: bool = False
    # Whether a `.sol` file beside an instance in this format is a solution of that instance.
    has_solution_beside: bool = False
    # Writing to a path with one of these suffixes calls `write`, or is refused without it.
    suffixes: Sequence[str] = ()
    write: Callable[[Any], str] | None = None
    # The sheets of a workbook that it reads beside the main table, by their names in lower case.
    further_sheets: Collection[str] = ()
    # Whether it has no mark of its own, so that it is tried after all other formats.
    is_last_resort: bool = False


@dataclass(frozen=True)
class SolutionFormat(Generic[InstanceT, SolutionT]):
    """A foreign solution format, read when it is not JSON and written for its suffix."""

    suffix: str
    parse: Callable[[InstanceT, str], SolutionT]
    format: Callable[[InstanceT, SolutionT], str]
    stated_cost: Callable[[str], float | None] = lambda text: None
    # The numbers of the lines that `parse` ignores, though they may matter.
    unread_lines: Callable[[str], list[int]] = lambda text: []


@dataclass(frozen=True)
class Problem(Generic[InstanceT, SolutionT, FactorsT]):
    """All that skerry needs to know of a problem. The fields with defaults are optional.

    Attributes:
        name: What files and commands call it.
        summary: One line for `skerry list`.
        instance_type: Its subclass of `Instance`.
        solution_type: Its subclass of `Solution`.
        check: Costs a solution and lists the constraints that it breaks.
        factors_type: The settings of `generate`.
        generate: Makes a random instance.
        describe: Gives a solution as tables for people.
        draw: Draws a solution on a Matplotlib figure.
        instance_formats: The formats, besides JSON and YAML, that its instances come in.
        solution_format: Such a format for its solutions.
        headline_parts: The parts of a cost to show in place of a total that means little.
        bound_parts: What a lower bound on the total says about those parts.
        likely_misreadings: Causes to suggest when a cost is below the best known.
        read: Reads any file that is said to be of this problem. It gets `given` as keywords.
        solvers: Makes the problem's solvers, when they are first needed.
        options_type: The options that its readers take.
        direction: Whether lower or higher values of `check` are better. A `Search` always
            minimises, so for "maximize" its cost is the negated value.
        table: Gives a solution as one table, which can be written as CSV.
        relaxation: Lets `solve` give a partial solution where it finds no whole one.
    """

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
    headline_parts: Sequence[str] = ()
    bound_parts: Callable[[InstanceT, float], Mapping[str, float]] | None = None
    likely_misreadings: Sequence[str] = ()
    read: Callable[..., InstanceT] | None = None
    solvers: Callable[[], Iterable[Any]] | None = None
    options_type: type[ReadOptions] = ReadOptions
    direction: Direction = "minimize"
    table: Callable[[InstanceT, SolutionT], Records] | None = None
    relaxation: Relaxation[InstanceT, SolutionT] | None = None


AnyProblem = Problem[Any, Any, Any]
