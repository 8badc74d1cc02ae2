"""How one kernel calls another. This uses Numba's internals, so its version is bounded."""

from skerry.solvers.linking.reference import by_reference
from skerry.solvers.linking.whole import ENTRY_OPTIONS, link

__all__ = ["ENTRY_OPTIONS", "by_reference", "link"]
