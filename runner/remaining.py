"""What is left of an experiment, given what its folder holds, and how long that may take."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import pyarrow.compute as pc

from skerry.runner.plan.jobs import Job, Method
from skerry.runner.store.folder import Folder


class Share(NamedTuple):
    """One method's missing runs. Their time is None where nothing tells it."""

    method: Method
    runs: int
    core_hours: float | None


class Usage(NamedTuple):
    seconds: float
    cores: int


def stored_usage(folder: Path) -> dict[str, Usage]:
    """By run id, for the runs that need not be done again."""
    rows = Folder(folder).read_table("runs", ["run_id", "status", "seconds", "cores"])
    rows = rows.filter(pc.not_equal(rows["status"], "failed")).drop_columns("status")
    columns = zip(*rows.to_pydict().values(), strict=True)
    return {run_id: Usage(seconds or 0.0, cores or 1) for run_id, seconds, cores in columns}


@dataclass
class _Tally:
    method: Method
    # By instance name: how many runs are missing, and the core-seconds of the stored ones.
    missing: Counter[str] = field(default_factory=Counter)
    spent: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))

    def core_seconds(self) -> float | None:
        if means := {name: fmean(each) for name, each in self.spent.items()}:
            usual = fmean(means.values())
            return sum(count * means.get(name, usual) for name, count in self.missing.items())
        if (seconds := self.method.budget.seconds) is not None:
            return seconds * self.method.most_cores * self.missing.total()
        return None


def remaining(
    jobs: Iterable[Job], stored: dict[str, Usage], again: Container[str] = ()
) -> list[Share]:
    """A run takes as long as its stored fellows did, or else as long as its budget allows.

    The runs of the methods with the ids `again` count as missing.
    """
    tallies: dict[str, _Tally] = {}
    for run_id, case, method, _ in jobs:
        if (tally := tallies.get(method.method_id)) is None:
            tally = tallies[method.method_id] = _Tally(method)
        if (usage := stored.get(run_id)) is None or method.method_id in again:
            tally.missing[case.name] += 1
        if usage is not None:
            tally.spent[case.name].append(usage.seconds * usage.cores)
    return [
        Share(
            each.method, each.missing.total(), (seconds := each.core_seconds()) and seconds / 3600
        )
        for each in tallies.values()
    ]
