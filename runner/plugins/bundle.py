"""A user's own solvers and problems, named as `module:attribute`.

Their source is read once, and everyone imports that snapshot: the driver, and workers that
cannot see the driver's files. So an edit during a run changes nothing until the next one.
"""

import importlib
import os
import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from skerry.datasets.errors import InputError, describe_error, located, unknown
from skerry.datasets.problem import AnyProblem, Problem
from skerry.datasets.registry import add_problem
from skerry.runner.plugins.snapshot import (
    Sources,
    digest,
    install,
    installed_source,
    local_sources,
    refuse_shadowing,
)
from skerry.solvers.adapters import as_solver
from skerry.solvers.registry import add_solvers, find_solver
from skerry.solvers.search import Solver


def is_reference(name: str) -> bool:
    return ":" in name


@dataclass(frozen=True)
class Bundle:
    sources: Sources = field(default_factory=dict)
    problems: tuple[str, ...] = ()
    # For each reference, the hash of its module and of the user's modules that this imports.
    digests: dict[str, str] = field(default_factory=dict)

    @classmethod
    def gather(cls, folder: Path, solvers: Iterable[str], problems: Iterable[str]) -> "Bundle":
        """Read what the references need from the folder, and import it."""
        problems = tuple(problems)
        sources: Sources = {}
        digests: dict[str, str] = {}
        in_use = [reference for bundle in _IN_USE for reference in bundle.problems]
        for bundle in _IN_USE:
            sources |= bundle.sources
            digests |= bundle.digests
        for reference in (*filter(is_reference, solvers), *problems):
            with located(reference):
                module = _split(reference)[0]
                own = local_sources(folder, module)
                digests[reference] = digest(own or installed_source(module, folder))
                sources |= own
        refuse_shadowing(sources, folder)
        bundle = cls(sources, tuple(dict.fromkeys([*in_use, *problems])), digests)
        bundle.activate()
        return bundle

    def activate(self) -> None:
        if self.sources and install(self.sources):
            _user_solver.cache_clear()
        for reference in self.digests:
            _attribute(reference)
        for reference in self.problems:
            _add_problem(reference)

    def problem_digest(self, name: str) -> str:
        """Empty for a problem that skerry ships."""
        return "".join(self.digests[each] for each in self.problems if problem_name(each) == name)


_IN_USE: list[Bundle] = []


def use_problem(reference: str, folder: str | os.PathLike[str] = ".") -> str:
    """Make a user's problem, `module:PROBLEM`, known to `read`, `check`, `generate` and `solve`.

    Returns the problem's name.
    """
    _IN_USE.append(Bundle.gather(Path(folder), (), [reference]))
    return problem_name(reference)


def problem_name(reference: str) -> str:
    problem: AnyProblem = _attribute(reference)
    return problem.name


def resolve_solver(problem: str, name: str) -> Solver:
    return _user_solver(name) if is_reference(name) else find_solver(problem, name)


@cache
def _user_solver(reference: str) -> Solver:
    return as_solver(reference, _attribute(reference))


def _add_problem(reference: str) -> None:
    problem = _attribute(reference)
    if not isinstance(problem, Problem):
        raise InputError(f"{reference} must be a skerry.datasets.Problem")
    add_problem(problem)
    add_solvers(problem.name, getattr(sys.modules[_split(reference)[0]], "SOLVERS", ()))


def _split(reference: str) -> tuple[str, str]:
    module, _, attribute = reference.partition(":")
    if not all(word.isidentifier() for word in (*module.split("."), attribute)):
        raise InputError("expected `module:name`, as in my_module:MySolver for my_module.py")
    return module, attribute


def _attribute(reference: str) -> Any:
    module_name, attribute = _split(reference)
    try:
        module = importlib.import_module(module_name)
    except (Exception, SystemExit) as error:
        raise InputError(f"{reference}: importing it raised {describe_error(error)}") from None
    if not hasattr(module, attribute):
        public = [name for name in vars(module) if not name.startswith("_")]
        raise InputError(f"{reference}: {unknown('name', attribute, public)}")
    return getattr(module, attribute)
