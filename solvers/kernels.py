"""What a user's own kernels may build on.

Attributes:
    INFEASIBLE: A kernel gives an infeasible solution this cost or more.
    Floats: The type of an array of `float64`.
    Ints: The type of an array of `int64`.
    Rng: The type of a search's random number generator, which every random function takes first.
"""

from skerry.solvers.compiling import Floats, Ints, kernel, past
from skerry.solvers.kernel_search import INFEASIBLE
from skerry.solvers.shared.rng import Rng, below, best_or_roulette, shuffle, uniform

__all__ = [
    "INFEASIBLE",
    "Floats",
    "Ints",
    "Rng",
    "below",
    "best_or_roulette",
    "kernel",
    "past",
    "shuffle",
    "uniform",
]
