"""Finds the nodes that fail runs which succeed elsewhere."""

import logging
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

_log = logging.getLogger("skerry")
_FEWEST_FAULTS = 3
# A solver that fails at random makes so long a row of faults with at most this probability.
_BY_CHANCE = 1e-6


@dataclass
class _Row:
    """A node's failures with one solver since its last success with it."""

    failures: int = 0
    # Those that have then succeeded on another node.
    faults: int = 0


class BadNodes:
    """Each solver counts apart, since a node may lack what only one of them needs."""

    def __init__(self) -> None:
        self._rows: dict[tuple[str, str], _Row] = {}
        self._successes, self._passing_faults = Counter[str](), Counter[str]()
        self._named: set[str] = set()

    def is_failing(self, node: str, solver: str) -> bool:
        return (node, solver) in self._rows

    def note_failure(self, node: str, solver: str) -> None:
        self._rows.setdefault((node, solver), _Row()).failures += 1

    def note_success(self, nodes: Iterable[str], solver: str) -> None:
        self._successes[solver] += 1
        for node in nodes if self._rows else ():
            self._passing_faults[solver] += self._rows.pop((node, solver), _Row()).faults

    def blame(self, node: str, solver: str, cause: str) -> bool:
        """A run that failed there has succeeded elsewhere. Says whether the node is bad."""
        if node not in self._named:
            self._named.add(node)
            _log.warning(f"A run that failed on {node} has succeeded elsewhere. It was: {cause}")
        if (row := self._rows.get((node, solver))) is None:
            self._passing_faults[solver] += 1
            return False
        row.faults = min(row.failures, row.faults + 1)
        passing = self._passing_faults[solver]
        chance = passing / (passing + self._successes[solver])
        return row.faults >= _FEWEST_FAULTS and chance**row.faults <= _BY_CHANCE
