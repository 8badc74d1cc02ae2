"""How to search: the solver protocol, three engines, and a subpackage for each problem."""

from skerry.datasets.defined import Bits, Choices, Integers, Lists, Permutation, Reals
from skerry.solvers.adapters import Limit
from skerry.solvers.defined.definition import define_problem
from skerry.solvers.parameters import Parameters, Span, parameter
from skerry.solvers.registry import find_solver, solvers_for
from skerry.solvers.search import Allowance, Nearest, Search, Solver

__all__ = [
    "Allowance",
    "Bits",
    "Choices",
    "Integers",
    "Limit",
    "Lists",
    "Nearest",
    "Parameters",
    "Permutation",
    "Reals",
    "Search",
    "Solver",
    "Span",
    "define_problem",
    "find_solver",
    "parameter",
    "solvers_for",
]
