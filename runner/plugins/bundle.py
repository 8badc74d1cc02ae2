"""A user's own solvers and problems, named as `module:attribute`.

Their source is read once, and everyone imports that snapshot: the driver, and workers that
cannot see the driver's files. So an edit during a run changes nothing until the next one.
"""

import importlib
import json
import os
import pickle
import sys
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

from skerry.datasets.errors import InputError, describe_error, located, unknown
from skerry.datasets.opaque import OPAQUE
from skerry.datasets.problem import AnyProblem, Problem
from skerry.datasets.registry import add_problem, find_problem
from skerry.runner.plugins.files import Files
from skerry.runner.plugins.imports import import_afresh
from skerry.runner.plugins.inputs import forget_changed_files
from skerry.runner.plugins.objects import PREFIX, given, pickled
from skerry.runner.plugins.programs.program import ProgramFinder
from skerry.runner.plugins.snapshot import (
    Sources,
    digest,
    install,
    local_sources,
    refuse_shadowing,
    require_installed,
)
from skerry.solvers.adapters import as_solver
from skerry.solvers.code_digest import code_digest
from skerry.solvers.registry import add_solvers, find_solver, solvers_for
from skerry.solvers.search import Solver

# What a program is called where a solver's name is expected. Its parameters may be any.
COMMAND = "command"
PROGRAM = as_solver(COMMAND, lambda *_: None)


def is_reference(name: str) -> bool:
    return ":" in name


@dataclass(frozen=True)
class Bundle:
    sources: Sources = field(default_factory=dict)
    problems: tuple[str, ...] = ()
    # For each reference, the hash of its module with all that it imports and reads on import.
    digests: dict[str, str] = field(default_factory=dict)
    objects: dict[str, Any] = field(default_factory=dict)
    folder: Path = Path()
    files: Files = field(default_factory=Files)

    @classmethod
    def gather(cls, folder: Path, solvers: Iterable[str], problems: Iterable[str]) -> "Bundle":
        """Read what the references need from the folder, and import it."""
        problems = tuple(problems)
        in_use = [reference for bundle in _IN_USE for reference in bundle.problems]
        bundle = cls(problems=tuple(dict.fromkeys([*in_use, *problems])), folder=folder)
        for earlier in _IN_USE:
            bundle.sources.update(earlier.sources)
            bundle.digests.update(earlier.digests)
            bundle.objects.update(earlier.objects)
        modules: dict[str, Sources] = {}
        for reference in (*filter(is_reference, solvers), *problems):
            with located(reference):
                if reference.startswith(PREFIX):
                    bundle.objects[reference] = given(reference)
                    bundle.digests[reference] = code_digest(bundle.objects[reference])
                else:
                    modules[reference] = bundle._add_sources(_split(reference)[0])
        refuse_shadowing(bundle.sources, folder)
        bundle._import_and_hash(modules)
        return bundle

    def _add_sources(self, module: str) -> Sources:
        if not (own := local_sources(self.folder, module)):
            require_installed(module, self.folder)
        self.sources.update(own)
        return own

    def _import_and_hash(self, modules: dict[str, Sources]) -> None:
        """`modules` has the user's own files for each reference."""
        if self.sources:
            install(self.sources)
        _user_solver.cache_clear()
        used, is_stale = {}, forget_changed_files()
        for reference, own in modules.items():
            used[reference] = import_afresh(
                _split(reference)[0], own, partial(user_object, reference), is_stale
            )
        # A module that two others import runs only for the first, so what it read counts for all.
        data = sorted({hashed for each in used.values() for hashed in each.data.values()})
        for reference, own in modules.items():
            outside = json.dumps([used[reference].code, data], sort_keys=True)
            self.digests[reference] = digest(own | {"": outside.encode()})
        self.activate()

    def for_workers(self) -> "Bundle":
        """Files travel apart, once to each node."""
        objects = {}
        for reference, value in self.objects.items():
            with located(reference):
                objects[reference] = pickled(value)
        return replace(self, objects=objects, files=Files())

    def activate(self, is_pickled: bool = False) -> None:
        if (self.sources and install(self.sources)) or self.objects:
            _user_solver.cache_clear()
        for reference, value in self.objects.items():
            _OBJECTS[reference] = pickle.loads(value) if is_pickled else value
        for reference in self.digests:
            user_object(reference)
        for reference in self.problems:
            _add_problem(reference)

    @cached_property
    def programs(self) -> ProgramFinder:
        return ProgramFinder(self.folder, self.files)

    def problem_digest(self, name: str) -> str:
        """Empty for a problem that skerry ships, and for one that is given as an object."""
        named = (each for each in self.problems if each not in self.objects)
        return "".join(self.digests[each] for each in named if problem_name(each) == name)


_IN_USE: list[Bundle] = []
_OBJECTS: dict[str, Any] = {}


def problems_in_use() -> list[str]:
    return [problem_name(reference) for bundle in _IN_USE for reference in bundle.problems]


def use_problem(reference: str, folder: str | os.PathLike[str] = ".") -> str:
    """Make a user's problem, `module:PROBLEM`, known to `read`, `check`, `generate` and `solve`.

    Returns the problem's name.
    """
    _IN_USE.append(Bundle.gather(Path(folder), (), [reference]))
    return problem_name(reference)


def problem_name(reference: str) -> str:
    problem: AnyProblem = user_object(reference)
    return problem.name


def resolve_solver(problem: str, name: str) -> Solver:
    if is_reference(name):
        return _user_solver(name)
    if name == COMMAND and name not in solvers_for(problem):
        return PROGRAM
    if find_problem(problem) is OPAQUE:
        raise InputError(f"{name} cannot take an opaque file; use a `command` or a function")
    return find_solver(problem, name)


def is_function(name: str) -> bool:
    return is_reference(name) and not isinstance(user_object(name), type | Solver)


@cache
def _user_solver(reference: str) -> Solver:
    return as_solver(reference, user_object(reference))


def _add_problem(reference: str) -> None:
    problem = user_object(reference)
    if not isinstance(problem, Problem):
        raise InputError(f"{reference} must be a skerry.datasets.Problem")
    add_problem(problem)
    add_solvers(problem.name, getattr(sys.modules[_split(reference)[0]], "SOLVERS", ()))


def _split(reference: str) -> tuple[str, str]:
    module, _, attribute = reference.partition(":")
    if not all(word.isidentifier() for word in (*module.split("."), attribute)):
        raise InputError("expected `module:name`, as in my_module:MySolver for my_module.py")
    return module, attribute


def user_object(reference: str) -> Any:
    if reference in _OBJECTS:
        return _OBJECTS[reference]
    module_name, attribute = _split(reference)
    try:
        module = importlib.import_module(module_name)
    except (Exception, SystemExit) as error:
        raise InputError(f"{reference}: importing it raised {describe_error(error)}") from None
    if not hasattr(module, attribute):
        public = [name for name in vars(module) if not name.startswith("_")]
        raise InputError(f"{reference}: {unknown('name', attribute, public)}")
    return getattr(module, attribute)
