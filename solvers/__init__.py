"""How to search: the solver protocol, three engines, and a subpackage for each problem."""

from skerry.datasets.defined import Bits, Choices, Permutation
from skerry.solvers.adapters import Limit
from skerry.solvers.defined.definition import define_problem
from skerry.solvers.parameters import Parameters, Span, parameter
from skerry.solvers.registry import find_solver, solvers_for
from skerry.solvers.search import Allowance, Search, Solver

__all__ = [
    "Allowance",
    "Bits",
    "Choices",
    "Limit",
    "Parameters",
    "Permutation",
    "Search",
    "Solver",
    "Span",
    "define_problem",
    "find_solver",
    "parameter",
    "solvers_for",
]
