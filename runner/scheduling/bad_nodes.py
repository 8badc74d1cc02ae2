"""Finds the nodes that fail runs which succeed elsewhere."""

import logging
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

_log = logging.getLogger("skerry")
_FEWEST_FAULTS = 3
# A node is bad once a solver that fails at random would be this unlikely to cause its streak.
_BY_CHANCE = 1e-6


@dataclass
class _Streak:
    """A node's failures with one solver since its last success with it."""

    failures: int = 0
    # How many of the failed runs have then succeeded on another node.
    faults: int = 0


class BadNodes:
    """Counts failures by node and solver, since a node may lack what only one solver needs."""

    def __init__(self) -> None:
        self._streaks: dict[tuple[str, str], _Streak] = {}
        self._successes, self._transient_faults = Counter[str](), Counter[str]()
        self._named: set[str] = set()

    def is_failing(self, node: str, solver: str) -> bool:
        """Whether the solver's latest run on the node has failed."""
        return (node, solver) in self._streaks

    def note_failure(self, node: str, solver: str) -> None:
        """Count a failed run of the solver on the node."""
        self._streaks.setdefault((node, solver), _Streak()).failures += 1

    def note_success(self, nodes: Iterable[str], solver: str) -> None:
        """Count a successful run, which ends the streak of failures on its nodes."""
        self._successes[solver] += 1
        for node in nodes if self._streaks else ():
            self._transient_faults[solver] += self._streaks.pop((node, solver), _Streak()).faults

    def blame(self, node: str, solver: str, cause: str) -> bool:
        """Note that a run which failed on the node has succeeded elsewhere.

        Returns whether the node has done that too often in a row for it to be chance.
        """
        if node not in self._named:
            self._named.add(node)
            _log.warning(f"A run that failed on {node} has succeeded elsewhere. It was: {cause}")
        if (streak := self._streaks.get((node, solver))) is None:
            self._transient_faults[solver] += 1
            return False
        streak.faults = min(streak.failures, streak.faults + 1)
        transient = self._transient_faults[solver]
        chance = transient / (transient + self._successes[solver])
        return streak.faults >= _FEWEST_FAULTS and chance**streak.faults <= _BY_CHANCE
