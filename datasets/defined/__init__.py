"""A problem that a user defines by a reader and a cost function."""

from skerry.datasets.defined.checker import call_plainly, check_with, cost_of
from skerry.datasets.defined.model import DefinedInstance, DefinedSolution
from skerry.datasets.defined.reader import read_with
from skerry.datasets.defined.spaces import Bits, Choices, Permutation

__all__ = [
    "Bits",
    "Choices",
    "DefinedInstance",
    "DefinedSolution",
    "Permutation",
    "call_plainly",
    "check_with",
    "cost_of",
    "read_with",
]
