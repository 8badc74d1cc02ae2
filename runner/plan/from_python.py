"""Turns an experiment or a study that holds Python objects into one that a file could hold."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from skerry.datasets.problem import Instance, Problem
from skerry.datasets.registry import PROBLEM_NAMES, find_problem, known_name
from skerry.runner.plugins.bundle import Bundle, needs_sending
from skerry.solvers.search import Solver

# These keys hold values for a solver or a generator, so a function there is not a solver.
_VALUES = ("params", "grid", "factors", "given")


def as_document(source: Mapping[str, Any], bundle: Bundle) -> dict[str, Any]:
    """The source with each function, class and problem replaced by a reference to it.

    The objects themselves go into the bundle. Instances stay as they are.
    """
    problems: dict[str, None] = {}
    document: dict[str, Any] = _plain(source, bundle, problems, takes_code=True)
    if own := sorted(filter(needs_sending, problems)):
        listed = document.get("problems", [])
        document["problems"] = [*(listed if isinstance(listed, list) else [listed])]
        document["problems"] += [bundle.reference_to(find_problem(name)) for name in own]
    return document


def _plain(value: Any, bundle: Bundle, problems: dict[str, None], takes_code: bool) -> Any:
    """The value as plain data. The problems of the instances in it are added to `problems`."""
    match value:
        case np.ndarray() | np.generic():
            return _plain(_unwrapped(value), bundle, problems, takes_code)
        case os.PathLike():
            return os.fspath(value)
        case Mapping():
            return {
                key: _plain(part, bundle, problems, takes_code and key not in _VALUES)
                for key, part in value.items()
            }
        case list() | tuple():
            return [_plain(part, bundle, problems, takes_code) for part in value]
        case Instance():
            problems[value.problem] = None
        case Problem():
            name = known_name(value)
            return name if value.name in PROBLEM_NAMES else bundle.reference_to(value)
        case _ if takes_code and (isinstance(value, Solver) or callable(value)):
            return bundle.reference_to(value)
        # An iterator, such as `Path.glob` returns. Paths are sorted, since their order is
        # arbitrary.
        case _ if hasattr(value, "__next__"):
            parts = _plain(list(value), bundle, problems, takes_code)
            return sorted(parts) if all(isinstance(part, str) for part in parts) else parts
    return value


def _unwrapped(value: np.ndarray[Any, Any] | np.generic) -> Any:
    """A NumPy value as a Python one. Going through text keeps a 32-bit 0.1 exactly 0.1."""
    if value.ndim:
        return list(value)  # type: ignore[arg-type]
    return float(str(value)) if value.dtype.kind == "f" else value.item()
