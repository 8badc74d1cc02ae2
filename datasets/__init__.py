"""What a problem is: instances, solutions, checkers, generators and file readers."""

from skerry.datasets.errors import InputError
from skerry.datasets.files import read, read_solution, write, write_solution
from skerry.datasets.pictures import plot
from skerry.datasets.problem import Factors, Instance, Listing, Problem, Solution
from skerry.datasets.verbs import check, generate
from skerry.datasets.verdict import Verdict

__all__ = [
    "Factors",
    "InputError",
    "Instance",
    "Listing",
    "Problem",
    "Solution",
    "Verdict",
    "check",
    "generate",
    "plot",
    "read",
    "read_solution",
    "write",
    "write_solution",
]
