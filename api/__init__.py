"""skerry runs, tunes and compares optimisation solvers.

These are the names that most scripts need. The subpackages, such as `skerry.datasets` and
`skerry.runner`, have the rest.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = [
    "Bits",
    "Choices",
    "Integers",
    "Lists",
    "Permutation",
    "Reals",
    "define_problem",
    "load",
    "report",
    "run",
    "solve",
    "tune",
]

_HOMES = {
    "analysis": ("report",),
    "runner": ("load", "run", "solve"),
    "solvers": ("Bits", "Choices", "Integers", "Lists", "Permutation", "Reals", "define_problem"),
    "tuning": ("tune",),
}

if TYPE_CHECKING:
    from skerry.analysis import report
    from skerry.runner import load, run, solve
    from skerry.solvers import Bits, Choices, Integers, Lists, Permutation, Reals, define_problem
    from skerry.tuning import tune
else:
    # A type checker that saw this function would accept any misspelt name.
    def __getattr__(name: str) -> object:
        """Imports on demand, since every command and every worker imports this package first."""
        for package, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{package}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
