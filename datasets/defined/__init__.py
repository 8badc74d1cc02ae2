"""A problem that a user defines by a reader and a cost function."""

from skerry.datasets.defined.checker import call_plainly, check_with
from skerry.datasets.defined.model import DefinedInstance, DefinedSolution
from skerry.datasets.defined.reader import Bits, Choices, Permutation, read_with

__all__ = [
    "Bits",
    "Choices",
    "DefinedInstance",
    "DefinedSolution",
    "Permutation",
    "call_plainly",
    "check_with",
    "read_with",
]
