"""What a user's own kernels may build on."""

from skerry.solvers.compiling import Floats, Ints, kernel, past
from skerry.solvers.kernel_search import INFEASIBLE
from skerry.solvers.shared.chance import Rng, below, best_or_roulette, shuffle, uniform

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
