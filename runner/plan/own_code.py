"""A hash of the code of skerry's own that decides a run's result, which goes into the run's id."""

import hashlib
from collections.abc import Iterable
from functools import cache
from importlib import metadata, resources
from pathlib import Path

from skerry.datasets.registry import PROBLEM_NAMES, package_name
from skerry.runner.plugins.imports import LIBRARIES

_FOR_EVERY_RUN = (
    "datasets/seeds.py",
    "datasets/verdict.py",
    "runner/islands/judging.py",
    "runner/islands/verification.py",
    "runner/workers/checker_run.py",
    "runner/workers/starter.py",
)
_FOR_SEARCHES = (
    "datasets/geography.py",
    "runner/islands/*.py",
    "runner/workers/opaque_run.py",
    "solvers/*.py",
    *(f"solvers/{folder}/*.py" for folder in ("engines", "linking", "methods", "shared")),
)
_FOR_PROGRAMS = ("runner/plugins/programs/*.py", "runner/workers/program_*.py")


@cache
def search_code(problem: str) -> str:
    """For a solver of skerry's, or a user's one in Python."""
    versions = [f"{name} {metadata.version(name)}" for name in LIBRARIES]
    return _digest([*map(str.encode, versions), *map(Path.read_bytes, search_files(problem))])


def search_files(problem: str) -> list[Path]:
    own = [f"{top}/{_package(problem)}/**/*.py" for top in ("datasets", "solvers")]
    return _files([*_FOR_EVERY_RUN, *_FOR_SEARCHES, *own])


@cache
def program_code(problem: str) -> str:
    """For a program: the code that calls it, reads its output and checks its solution."""
    checker = [f"datasets/{_package(problem)}/**/*.py"] if problem != "opaque" else []
    return _digest(map(Path.read_bytes, _files([*_FOR_EVERY_RUN, *_FOR_PROGRAMS, *checker])))


def _package(problem: str) -> str:
    return package_name(problem) if problem in PROBLEM_NAMES else "defined"


def _files(patterns: Iterable[str]) -> list[Path]:
    files: list[Path] = []
    for top, _, rest in (pattern.partition("/") for pattern in patterns):
        files += sorted(Path(str(resources.files(f"skerry.{top}"))).glob(rest))
    return files


def _digest(contents: Iterable[bytes]) -> str:
    hasher = hashlib.sha256()
    for content in contents:
        # Line endings vary with the checkout, and change nothing.
        hasher.update(content.replace(b"\r\n", b"\n"))
    return hasher.hexdigest()[:20]
