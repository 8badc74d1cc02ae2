"""When the aim is time to a target, a new candidate is stopped once it is far behind the leader."""

from collections.abc import Iterable, Sequence
from statistics import median

from skerry.tuning.objectives import Objective, Result
from skerry.tuning.search.heats import Entry
from skerry.tuning.search.scoreboard import Block

# A single run may take this many times what the leader needed for all blocks of the round.
_SLACK = 2.0


class Cutoffs:
    """The leader of the moment runs each block ahead of the others, and so sets its pace."""

    def __init__(self, objective: Objective) -> None:
        self._objective = objective
        self._pacers: dict[Block, int] = {}
        self._paces: dict[Block, float] = {}
        #: The trials that were stopped, and are out of the race.
        self.stopped: set[int] = set()

    def ahead(self, entries: Iterable[Entry]) -> list[Entry]:
        """Those of the entries that are the first on their block."""
        first = [entry for entry in entries if entry.block not in self._pacers]
        self._pacers |= {entry.block: entry.trial.number for entry in first}
        return first

    def note(self, entry: Entry, result: Result) -> None:
        time = self._objective.time_to_target(entry.block.case, result)
        if self._pacers.get(entry.block) == entry.trial.number:
            self._paces[entry.block] = time
        if entry.cutoff and time > self._objective.limit:
            self.stopped.add(entry.trial.number)

    def of(self, blocks: Sequence[Block]) -> float | None:
        """A lucky run of the leader's does not count for less than a usual one."""
        if not all(block in self._paces for block in blocks):
            return None
        usual = median(self._paces.values())
        cutoff = _SLACK * sum(max(usual, self._paces[block]) for block in blocks)
        return float(f"{cutoff:.2g}") if 0 < cutoff < self._objective.limit else None
