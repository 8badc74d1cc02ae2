"""The keys of an experiment file, and the checks that need nothing but the file."""

from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    model_validator,
)

from skerry.datasets.errors import InputError
from skerry.datasets.problem import Direction, Instance, ReadOptions, spelt_direction
from skerry.datasets.read_options import checked_options
from skerry.datasets.registry import find_problem
from skerry.datasets.schema import Schema, Text, in_known_case
from skerry.datasets.spellings import SpeltInt, as_typed
from skerry.runner.plan.budget import Budget, Objective
from skerry.runner.plan.migration import Migration
from skerry.runner.plan.paper_claims import Claim
from skerry.runner.plugins.bundle import COMMAND
from skerry.runner.plugins.programs.keys import Command, ProgramKeys

MOST_ISLANDS = 100_000
#: A solver with such a suffix is a file that holds an entry, such as a study's `best.yaml`.
ENTRY_SUFFIXES = (".yaml", ".yml")
#: The keys beside `files` that are not options of a reader.
ABOUT_FILES = {"properties", "checker", "direction"}
_WHOLE = (int, SpeltInt)


def _listed(value: Any) -> Any:
    """Lets a single value stand for a list of one."""
    return value if isinstance(value, list | tuple | range) else [value]


def _named_solver(value: Any) -> Any:
    return {"solver": value} if isinstance(value, str) else value


def _named_files(value: Any) -> Any:
    if isinstance(value, Instance):
        return {"instance": value}
    return {"files": value} if isinstance(value, str) else value


def _instance(value: Any) -> Instance:
    if isinstance(value, dict) and "problem" in value:
        value = find_problem(value["problem"]).instance_type.parse(value)
    if not isinstance(value, Instance):
        raise InputError("this key is for an instance object; name a file with `files`")
    return value


def _seeds(value: Any) -> int | list[int]:
    if type(value) in _WHOLE and value >= 1:
        return int(value)
    listed = list(value) if isinstance(value, list | tuple | range) else []
    if not listed or any(type(seed) not in _WHOLE or not 0 <= seed < 2**63 for seed in listed):
        raise InputError("expected how many seeds to use, or a list of whole numbers from 0 up")
    if len(set(listed)) < len(listed):
        raise InputError("a seed appears twice")
    return list(map(int, listed))


def _solver_name(name: str) -> str:
    """The name in lower case, unless it is `module:Name` or a file's, where case matters."""
    return name if ":" in name or name.endswith(ENTRY_SUFFIXES) else name.lower()


def _values_as_typed(entry: dict[str, Any]) -> dict[str, Any]:
    """A program's entry with its values spelt as in the file.

    YAML reads `off`, `010` and `1.10` as a boolean and as numbers, but the program must get the
    user's text. The bounds of ranges stay numbers.
    """
    typed, levels = entry | {"command": as_typed(entry["command"])}, {}
    for key in ("params", "grid"):
        if isinstance(entry.get(key), dict):
            typed[key] = {name: as_typed(value) for name, value in entry[key].items()}
    if isinstance(entry.get("space"), dict):
        typed["space"] = {}
        for name, dimension in entry["space"].items():
            if isinstance(dimension, dict):
                dimension = in_known_case(dimension, ["values"])
                levels[name] = dimension.get("values")
                dimension |= {"values": as_typed(levels[name])} if levels[name] else {}
            else:
                levels[name] = dimension
            typed["space"][name] = as_typed(dimension)
    if "initial" in entry:
        typed["initial"] = [_as_listed(point, levels) for point in _listed(entry["initial"])]
    return typed


def _as_listed(point: Any, levels: dict[str, Any]) -> Any:
    """An initial candidate, with each value spelt as in the list of its parameter's values."""
    if not isinstance(point, dict):
        return point
    return point | {
        name: as_typed(level)
        for name, value in point.items()
        for level in _listed(levels.get(name) or [])
        if level == value
    }


SolverName = Annotated[Text, AfterValidator(_solver_name)]
Levels = Annotated[list[Any], BeforeValidator(_listed), Field(min_length=1)]
Names = Annotated[list[Text], BeforeValidator(_listed)]
Seeds = Annotated[int | list[int], PlainValidator(_seeds)]


class InstanceSource(ReadOptions):
    """One item of `instances`: some files, a generator, or an instance object from Python."""

    files: Names | None = None
    instance: (
        Annotated[Any, PlainValidator(_instance), PlainSerializer(lambda given: given.name)] | None
    ) = None
    properties: Text | None = None
    checker: Command | None = None
    direction: Annotated[Direction | None, BeforeValidator(spelt_direction)] = None
    generate: str | None = None
    factors: dict[str, Levels] = Field(default_factory=dict)
    replicates: int = Field(default=1, ge=1)
    # Replicates are numbered from here, and the number seeds the generator.
    first_replicate: int = Field(default=0, ge=0)

    @model_validator(mode="before")
    @classmethod
    def _check_options(cls, data: Any) -> Any:
        return checked_options(data, cls) if isinstance(data, dict) else data

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.instance is not None and len(self.model_fields_set) == 1:
            return self
        if self.instance is not None or bool(self.files) == (self.generate is not None):
            raise InputError("give either files or generate")
        for_generate = {"replicates", "first_replicate"}
        for_files = {*ReadOptions.model_fields, *(self.model_extra or ()), *ABOUT_FILES}
        misplaced = for_generate if self.files else for_files
        if stray := sorted(self.model_fields_set & misplaced):
            raise InputError(f"{stray[0]} does not go with {'files' if self.files else 'generate'}")
        return self


class IslandEntry(Schema):
    """One item of `islands`: a solver, and how many islands run it."""

    solver: SolverName
    params: dict[str, Any] = Field(default_factory=dict)
    count: int = Field(default=1, ge=1, le=MOST_ISLANDS)


Islands = Annotated[
    list[Annotated[IslandEntry, BeforeValidator(_named_solver)]], Field(min_length=1)
]
Sources = Annotated[
    list[Annotated[InstanceSource, BeforeValidator(_named_files)]],
    BeforeValidator(_listed),
    Field(min_length=1),
]


class SolverKeys(ProgramKeys):
    """The keys that say what runs: one solver, one program, or several islands."""

    solver: SolverName | None = None
    params: dict[str, Any] = Field(default_factory=dict)
    islands: Islands | None = None
    migration: Migration | None = None
    cores: int | None = Field(default=None, ge=1, le=MOST_ISLANDS)

    @model_validator(mode="before")
    @classmethod
    def _keep_spellings(cls, data: Any) -> Any:
        entry = in_known_case(data, cls.model_fields) if isinstance(data, dict) else {}
        return _values_as_typed(entry) if entry.get("command") else data

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if [self.solver, self.islands, self.command].count(None) != 2:
            raise InputError("give either solver or islands, or a command")
        if self.islands is None and self.migration is not None:
            raise InputError("migration needs islands")
        if self.islands is not None and self.params:
            raise InputError("params go with a solver; put them in each island's entry")
        if (count := sum(island.count for island in self.members)) > MOST_ISLANDS:
            raise InputError(f"a run takes at most {MOST_ISLANDS:,} islands")
        if 1 < count < (self.cores or 0):
            raise InputError(f"cores: {count} islands can use at most {count}")
        return self

    @property
    def members(self) -> list[IslandEntry]:
        """The islands. A single solver or program counts as one."""
        return self.islands or [IslandEntry(solver=self.solver or COMMAND, params=self.params)]


class SolverEntry(SolverKeys):
    """One item of `solvers`."""

    name: Text | None = None
    grid: dict[str, Levels] = Field(default_factory=dict)
    budget: Budget | None = None

    @model_validator(mode="after")
    def _grid_fits(self) -> Self:
        if self.grid and self.islands is not None:
            raise InputError("grid goes with a solver; write one entry for each archipelago")
        if both := sorted(self.grid.keys() & self.params.keys()):
            raise InputError(f"{both[0]} is in both params and grid; keep one")
        return self


class CommonKeys(Schema):
    """The keys that experiment files and tuning files have in common."""

    format: int = Field(default=1, ge=1, le=1)
    name: Text | None = None
    problems: Names = Field(default_factory=list)
    instances: Sources
    best_known: Names = Field(default_factory=list)
    seeds: Seeds = 1
    budget: Budget = Budget()
    checkpoint_every: float = Field(default=30.0, gt=0)


class Experiment(CommonKeys):
    """A whole experiment file."""

    objective: Objective = "cost"
    keep_output: bool = False
    published: Names = Field(default_factory=list)
    solvers: Annotated[
        list[Annotated[SolverEntry, BeforeValidator(_named_solver)]],
        BeforeValidator(_listed),
        Field(min_length=1),
    ]
    # The entry that the report compares all others with.
    baseline: Text | None = None
    claims: list[Claim] = Field(default_factory=list)
