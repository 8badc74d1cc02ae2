"""How many cores an entry's runs get. Under a time budget that decides their results."""

from collections.abc import Callable, Hashable

from skerry.datasets.errors import InputError
from skerry.runner.plan.jobs import Method
from skerry.runner.scheduling.pool import Pool


class EntryCores:
    """Fixes the number of cores for all runs of an entry, before the first one starts.

    `entry_of` gives a key that is equal for methods that must get the same number.
    """

    def __init__(self, entry_of: Callable[[Method], Hashable]) -> None:
        self._entry_of = entry_of
        self._fixed: dict[Hashable, int] = {}

    def keep(self, method: Method, cores: int | None) -> None:
        """Note the cores that a stored run or checkpoint had. The largest such number counts."""
        if cores and method.uses_available_cores:
            entry = self._entry_of(method)
            self._fixed[entry] = max(cores, self._fixed.get(entry, 0))

    def known(self, method: Method) -> int | None:
        """The number of cores for the method's runs, or None if it is not fixed yet."""
        if method.uses_available_cores:
            return self._fixed.get(self._entry_of(method))
        return method.cores

    def require(self, method: Method, pool: Pool) -> None:
        """Raise InputError if the pool can never have the cores that the method needs."""
        if (cores := self.known(method)) is None or pool.limit is None or cores <= pool.limit:
            return
        why = "asks for" if method.cores else "has stored runs that had"
        anew = "" if method.cores else " to start it anew"
        raise InputError(
            f"{method.name} {why} {cores} cores, but this machine, `--workers` or the job allows "
            f"{pool.limit}; run it where it has them, or give the entry `cores: {pool.limit}`{anew}"
        )

    def fix(self, method: Method, pool: Pool) -> int | None:
        """Fix and return the method's cores. None while the cluster is too small but may grow."""
        self.require(method, pool)
        if (cores := self.known(method)) is None:
            capacity, islands = pool.capacity(), len(method.islands)
            if capacity.cores >= islands or capacity.is_settled:
                cores = self._fixed[self._entry_of(method)] = min(capacity.cores, islands)
        return cores
