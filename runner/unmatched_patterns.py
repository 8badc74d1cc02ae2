"""Names a pattern that matches in no run, as soon as the first runs show it."""

import logging
from dataclasses import dataclass

from skerry.runner.islands.outcome import Outcome
from skerry.runner.plan.jobs import Job

_log = logging.getLogger("skerry")
# An easy instance may lack a line that others have, so it takes a few runs, or a long one.
_ENOUGH_RUNS = 3
_ENOUGH_SECONDS = 10.0


@dataclass
class _Misses:
    keys: set[str]
    runs: int = 0
    seconds: float = 0.0


class UnmatchedPatterns:
    """For each entry, the patterns that have matched in none of the runs that ended normally."""

    def __init__(self) -> None:
        self._entries: dict[str, _Misses] = {}

    def note(self, job: Job, outcome: Outcome) -> None:
        """Count a finished run, and warn once enough of the entry's runs have had no match."""
        if outcome.unmatched is None:
            return
        # The settings of a grid and the candidates of a study share their patterns.
        name = job.method.name.partition("[")[0]
        misses = self._entries.setdefault(name, _Misses(set(outcome.unmatched)))
        misses.keys &= set(outcome.unmatched)
        misses.runs += 1
        misses.seconds += outcome.seconds or 0.0
        if misses.runs >= _ENOUGH_RUNS or misses.seconds >= _ENOUGH_SECONDS:
            _warn(name, misses)

    def close(self) -> None:
        """Warn of the entries that had too few runs for an earlier warning."""
        for name, misses in self._entries.items():
            _warn(name, misses)


def _warn(name: str, misses: _Misses) -> None:
    runs = "its first run" if misses.runs == 1 else f"its first {misses.runs} runs"
    for key in sorted(misses.keys):
        _log.warning(f"{name}: the pattern `{key}` has matched nothing in {runs}.")
    misses.keys.clear()
