"""A problem that a user defines by a space of solutions and a few functions on it."""

from skerry.datasets.defined.functions import Functions, UserFunction
from skerry.datasets.defined.model import DefinedInstance, DefinedSolution
from skerry.datasets.defined.problem import DefinedProblem, defined_problem
from skerry.datasets.defined.spaces import Bits, Choices, Integers, Lists, Permutation, Reals
from skerry.datasets.defined.variable import Variable

__all__ = [
    "Bits",
    "Choices",
    "DefinedInstance",
    "DefinedProblem",
    "DefinedSolution",
    "Functions",
    "Integers",
    "Lists",
    "Permutation",
    "Reals",
    "UserFunction",
    "Variable",
    "defined_problem",
]
