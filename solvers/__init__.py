"""How to search: the solver protocol, three engines, and a subpackage for each problem."""

from skerry.solvers.adapters import Limit
from skerry.solvers.parameters import Parameters, Span, parameter
from skerry.solvers.registry import find_solver, solvers_for
from skerry.solvers.search import Allowance, Search, Solver

__all__ = [
    "Allowance",
    "Limit",
    "Parameters",
    "Search",
    "Solver",
    "Span",
    "find_solver",
    "parameter",
    "solvers_for",
]
