"""What a problem is: instances, solutions, checkers, generators and file readers."""

from skerry.datasets.errors import InputError
from skerry.datasets.files import read, read_solution, write, write_solution
from skerry.datasets.problem import Instance, Solution
from skerry.datasets.verbs import check, generate
from skerry.datasets.verdict import Verdict

__all__ = [
    "InputError",
    "Instance",
    "Solution",
    "Verdict",
    "check",
    "generate",
    "read",
    "read_solution",
    "write",
    "write_solution",
]
