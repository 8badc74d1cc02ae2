"""The plug-ins of one plan: a user's own solvers, problems and programs.

Python code is named by a reference, `module:attribute`. Its source is read once, and both the
driver and the workers import that snapshot. An edit therefore changes nothing until the next plan.
An object that Python hands over directly, as in a notebook, gets a reference in `__main__`.
"""

import importlib
import itertools
import json
import os
import pickle
import re
import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from skerry.datasets.errors import InputError, describe_error, located, unknown
from skerry.datasets.opaque import OPAQUE
from skerry.datasets.problem import AnyProblem, Problem
from skerry.datasets.registry import add_problem, added_problems, find_problem
from skerry.runner.plugins import snapshot
from skerry.runner.plugins.files import Files
from skerry.runner.plugins.imports import import_afresh, library_code
from skerry.runner.plugins.pickling import pickled
from skerry.runner.plugins.programs.program import ProgramFinder
from skerry.runner.plugins.python_inputs import (
    FILE_USES,
    PythonFileUse,
    forget_changed_files,
    paths_among,
)
from skerry.runner.plugins.snapshot import Sources
from skerry.runner.plugins.unpacked import archived_name
from skerry.solvers.adapters import as_solver
from skerry.solvers.code_digest import code_digest, libraries_used, reachable
from skerry.solvers.registry import find_solver, solvers_for, with_solvers
from skerry.solvers.search import Solver

#: The reference of an object that was handed over directly begins with this.
PREFIX = "__main__:"
#: A program's solver name, and a stand-in solver for it that accepts any parameters.
COMMAND = "command"
PROGRAM = as_solver(COMMAND, lambda *_: None)


def is_reference(name: str) -> bool:
    """Whether the name has the form `module:attribute`, and so means the user's code."""
    return ":" in name


@dataclass
class Bundle:
    """All of a user's code and files that a plan needs. It travels to the workers."""

    #: Where the user's modules and files are looked for.
    folder: Path = Path()
    sources: Sources = field(default_factory=dict)
    problems: tuple[str, ...] = ()
    #: For each reference, the hash of the user's code, with the files that it reads on import.
    digests: dict[str, str] = field(default_factory=dict)
    #: For each reference, a text that changes when a library that it uses does.
    libraries: dict[str, str] = field(default_factory=dict)
    objects: dict[str, Any] = field(default_factory=dict)
    files: Files = field(default_factory=Files)
    _solvers: dict[str, Solver] = field(default_factory=dict)
    _paths: dict[str, list[str]] = field(default_factory=dict)

    def path(self, name: str) -> Path:
        """The file that the experiment calls by this name."""
        return self.folder / Path(archived_name(self.folder, name)).expanduser()

    def reference_to(self, value: Any) -> str:
        """Add a function, a class or a problem that is given as an object, and return its name."""
        named = getattr(value, "func", value)
        name = getattr(named, "__name__", None) or getattr(named, "name", type(named).__name__)
        first = PREFIX + re.sub(r"\W+|^(?=\d)", "_", str(name).strip("<>"))
        names = itertools.chain([first], (f"{first}_{number}" for number in itertools.count(2)))
        return next(each for each in names if self.objects.setdefault(each, value) is value)

    def gather(self, solvers: Iterable[str], problems: Iterable[str]) -> None:
        """Read, hash and import the code of these solvers and problems.

        The problems that `use_problem` has loaded are always included.
        """
        problems = tuple(problems)
        for used in (each.bundle for each in added_problems() if isinstance(each, _UsedProblem)):
            self.problems = (*used.problems, *self.problems)
            self.sources, self.digests = used.sources | self.sources, used.digests | self.digests
            self.objects, self.libraries = (
                used.objects | self.objects,
                used.libraries | self.libraries,
            )
        self.problems = tuple(dict.fromkeys([*self.problems, *problems]))
        modules: dict[str, Sources] = {}
        for reference in (*filter(is_reference, solvers), *problems):
            with located(reference):
                if reference.startswith(PREFIX):
                    self.digests[reference] = code_digest(value := self._given(reference))
                    self.libraries[reference] = _joined(library_code(libraries_used(value)))
                else:
                    modules[reference] = self._add_sources(_split(reference)[0])
        snapshot.refuse_shadowing(self.sources, self.folder)
        self._import_and_hash(modules)
        self.activate()

    def _given(self, reference: str) -> Any:
        """The object behind a reference in `__main__`."""
        if reference not in self.objects:
            name = reference.removeprefix(PREFIX)
            if not hasattr(sys.modules["__main__"], name):
                raise InputError("it was made in a script or notebook, and is known only there")
            self.objects[reference] = getattr(sys.modules["__main__"], name)
        value = self.objects[reference]
        if isinstance(value, Problem) and value.solvers is None:
            self.objects[reference] = _with_listed_solvers(value, value.instance_type.__module__)
        return self.objects[reference]

    def _add_sources(self, module: str) -> Sources:
        if not (own := snapshot.local_sources(self.folder, module)):
            snapshot.require_installed(module, self.folder)
        self.sources.update(own)
        return own

    def _import_and_hash(self, modules: dict[str, Sources]) -> None:
        """Import each reference, and note its hash. `modules` has the user's files for each."""
        snapshot.install(self.sources)
        used, changed = {}, forget_changed_files()
        for reference, own in modules.items():
            load = partial(self.load, reference)
            used[reference] = import_afresh(_split(reference)[0], own, load, changed)
        # A module that two others import runs only for the first, so what it read counts for all.
        data = sorted({hashed for each in used.values() for hashed in each.data.values()})
        for reference, own in modules.items():
            hashes = used[reference].code | dict.fromkeys(data, "read on import")
            self.digests[reference] = _joined(hashes, own)
            self.libraries[reference] = _joined(used[reference].libraries)

    def for_workers(self) -> "Bundle":
        """A copy to send to workers, with its objects pickled. Files are sent separately."""
        objects = {}
        for reference in self.objects.keys() & self.digests.keys():
            with located(reference):
                objects[reference] = pickled(self.objects[reference])
        return Bundle(self.folder, self.sources, self.problems, self.digests, objects=objects)

    def activate(self, is_pickled: bool = False) -> None:
        """Import the code in this process, and make its problems known by their names."""
        snapshot.install(self.sources)
        if is_pickled:
            self.objects = {key: pickle.loads(value) for key, value in self.objects.items()}
        for reference in self.digests:
            self.load(reference)
        used = {each.name: each for each in added_problems() if isinstance(each, _UsedProblem)}
        for reference in self.problems:
            if not isinstance(problem := self.load(reference), Problem):
                raise InputError(f"{reference} must be a skerry.datasets.Problem")
            if reference not in self.objects:
                problem = _with_listed_solvers(problem, _split(reference)[0])
            earlier = used.get(problem.name)
            add_problem(_UsedProblem.of(problem, earlier.bundle) if earlier else problem)

    def load(self, reference: str) -> Any:
        """The object that a reference names. Raises InputError if it cannot be imported."""
        if reference in self.objects:
            return self.objects[reference]
        module_name, attribute = _split(reference)
        try:
            module = importlib.import_module(module_name)
        except (Exception, SystemExit) as error:
            raise InputError(f"{reference}: importing it raised {describe_error(error)}") from None
        if not hasattr(module, attribute):
            public = [name for name in vars(module) if not name.startswith("_")]
            raise InputError(f"{reference}: {unknown('name', attribute, public)}")
        return getattr(module, attribute)

    def solver(self, problem: str, name: str) -> Solver:
        """A solver of the user's by its reference, or one of the problem's by its name."""
        if is_reference(name):
            if name not in self._solvers:
                self._solvers[name] = as_solver(name, self.load(name))
            return self._solvers[name]
        if name == COMMAND and name not in solvers_for(problem):
            return PROGRAM
        if find_problem(problem) is OPAQUE:
            raise InputError(f"{name} cannot take an opaque file; use a `command` or a function")
        return find_solver(problem, name)

    def file_use(self, solvers: Iterable[str], params: str) -> PythonFileUse:
        """Where to note the files of a run of these solvers, with these parameters as JSON.

        It begins with the files that the code and the parameters name, which C code may open
        unseen. All modules of a folder share one, since they may share what they have loaded.
        """
        use = FILE_USES[self._code_key]
        for key in (*filter(is_reference, solvers), params):
            if key not in self._paths:
                named = json.loads(key) if key is params else self.load(key)
                self._paths[key] = paths_among(reachable(named))
            use.note_named(self._paths[key])
        return use

    @cached_property
    def _code_key(self) -> str:
        return f"{self.folder.absolute()} {sorted([*self.sources, *self.objects])}"

    def is_function(self, name: str) -> bool:
        """Whether the name refers to a plain function of the user's."""
        return is_reference(name) and not isinstance(self.load(name), type | Solver)

    def problem_name(self, name: str) -> str:
        """The name of a problem that may be given by a reference."""
        return str(self.load(name).name) if is_reference(name) else name

    def references_to_problem(self, name: str) -> tuple[str, ...]:
        """The references under which the user has given the problem with this name."""
        return tuple(each for each in self.problems if self.problem_name(each) == name)

    def problem_digest(self, name: str) -> str:
        """The hash of a problem's source. It is empty for skerry's own, and for an object."""
        references = self.references_to_problem(name)
        return "".join(self.digests[each] for each in references if each not in self.objects)

    @cached_property
    def programs(self) -> ProgramFinder:
        return ProgramFinder(self.folder, self.files)


@dataclass(frozen=True, eq=False)
class _UsedProblem(Problem[Any, Any, Any]):
    """A problem that `use_problem` has loaded. It brings its code into every later plan."""

    bundle: Bundle = field(default_factory=Bundle)

    @classmethod
    def of(cls, problem: AnyProblem, bundle: Bundle) -> "_UsedProblem":
        fields: dict[str, Any] = vars(problem) | {"bundle": bundle}
        return cls(**fields)


def use_problem(reference: str, folder: str | os.PathLike[str] = ".") -> str:
    """Make a user's problem known to `read`, `check`, `generate` and `solve` in this process.

    Args:
        reference: The problem, as `module:PROBLEM`.
        folder: Where the module lies, unless it is installed.

    Returns:
        The problem's name.

    Raises:
        InputError: The module cannot be imported, or has no such problem.
    """
    (bundle := Bundle(Path(folder))).gather((), [reference])
    add_problem(_UsedProblem.of(find_problem(name := bundle.problem_name(reference)), bundle))
    return name


def needs_sending(problem: str) -> bool:
    """Whether workers can get the problem only as an object, as nothing names its module."""
    given = (each for each in added_problems() if not isinstance(each, _UsedProblem))
    return any(each.name == problem for each in given)


def _joined(hashes: dict[str, str], sources: Sources | None = None) -> str:
    """One hash for files of which some are given by their own hashes."""
    return snapshot.digest((sources or {}) | {name: each.encode() for name, each in hashes.items()})


def _with_listed_solvers(problem: AnyProblem, module: str) -> AnyProblem:
    return with_solvers(problem, getattr(sys.modules.get(module), "SOLVERS", ()))


def _split(reference: str) -> tuple[str, str]:
    module, _, attribute = reference.partition(":")
    if not all(word.isidentifier() for word in (*module.split("."), attribute)):
        raise InputError("expected `module:name`, as in my_module:MySolver for my_module.py")
    return module, attribute
