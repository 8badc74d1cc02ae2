"""What is left of an experiment, given what its folder holds, and how long that may take."""

import logging
from collections import Counter, defaultdict
from collections.abc import Container, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from skerry.runner.plan.design import Design
from skerry.runner.plan.jobs import Job, Method
from skerry.runner.reusing import reusable_ids
from skerry.runner.store.folder import Folder
from skerry.runner.store.input_files import InputFiles
from skerry.runner.store.manifest import read_manifest

_log = logging.getLogger("skerry")


class MissingRuns(NamedTuple):
    """How many runs of one method are missing, and their time if it can be estimated."""

    method: Method
    runs: int
    core_hours: float | None


class Usage(NamedTuple):
    """The time and the cores that a stored run had."""

    seconds: float
    cores: int


def stored_usage(folder: Path, design: Design | None = None) -> dict[str, Usage]:
    """The usage of each stored run that need not be done again, by its id.

    With a new `design`, the runs that it would take over are there under its ids too.
    """
    done, _ = Folder(folder).done_and_failed("seconds", "cores")
    changes = InputFiles(Folder(folder)).changes()
    usage = {
        changes.returning.get(run_id, run_id): Usage(seconds or 0.0, cores or 1)
        for run_id, seconds, cores in zip(*done.values(), strict=True)
        if run_id not in changes.retired
    }
    reusable = reusable_ids(folder, design) if design else {}
    return usage | {new: usage[old] for new, old in reusable.items() if old in usage}


def announce_changed_files(folder: Path) -> bool:
    """Say so if files that stored runs used have changed, and return whether any has."""
    if notice := InputFiles(Folder(folder)).changes().notice():
        _log.warning(notice)
    return notice is not None


def announce_upgrade(folder: Path, design: Design) -> None:
    """Say how many stored runs must be done again because skerry's own code has changed."""
    if not Folder(folder).manifest.exists():
        return
    manifest = read_manifest(Folder(folder))
    codes = {(each.problem, each.algorithm): each.skerry_code for each in design.methods}
    # A study has yet to make its candidates, so any of the stored ones may come again.
    is_study, names = manifest.kind == "tuning", {each.name for each in design.methods}
    outdated = [
        old
        for old in manifest.design.methods
        if codes.get((old.problem, old.algorithm), old.skerry_code) != old.skerry_code
        and (is_study or old.name in names)
    ]
    cases = {case.name for case in design.cases}
    earlier = replace(
        manifest.design,
        cases=[case for case in manifest.design.cases if case.name in cases],
        methods=outdated,
        seeds=manifest.design.seeds if is_study else design.seeds,
    )
    if count := outdated and _count_stored(Folder(folder), earlier):
        _log.warning(
            f"skerry or one of its libraries has been upgraded since {count:,} stored runs were "
            "made, so they are run again. Their rows stay in the folder, but no longer count."
        )


def _count_stored(folder: Folder, design: Design) -> int:
    """How many of the design's runs the folder holds."""
    rows = folder.read_table("runs", ["run_id", "instance", "solver", "seed"]).to_pydict()
    stored = set(rows.pop("run_id"))
    jobs = design.jobs_called(set(zip(*rows.values(), strict=True)))
    return sum(job.run_id in stored for job in jobs)


@dataclass
class _Tally:
    method: Method
    # By instance name: how many runs are missing, and the core-seconds of the stored ones.
    missing: Counter[str] = field(default_factory=Counter)
    spent: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))

    def missing_runs(self) -> MissingRuns:
        return MissingRuns(self.method, self.missing.total(), self._core_hours())

    def _core_hours(self) -> float | None:
        if means := {name: fmean(each) / 3600 for name, each in self.spent.items()}:
            usual = fmean(means.values())
            return sum(count * means.get(name, usual) for name, count in self.missing.items())
        if (seconds := self.method.budget.seconds) is not None:
            return seconds * self.method.most_cores * self.missing.total() / 3600
        return None


def remaining(
    jobs: Iterable[Job], stored: dict[str, Usage], again: Container[str] = ()
) -> list[MissingRuns]:
    """Count each method's missing runs, and estimate their time.

    A run is expected to take the mean time of the method's stored runs on its instance, or else on
    the other instances. With no stored runs, it takes its time budget. All runs of the methods
    whose ids are in `again` count as missing.
    """
    tallies: dict[str, _Tally] = {}
    for run_id, case, method, _ in jobs:
        if (tally := tallies.get(method.method_id)) is None:
            tally = tallies[method.method_id] = _Tally(method)
        if (usage := stored.get(run_id)) is None or method.method_id in again:
            tally.missing[case.name] += 1
        if usage is not None:
            tally.spent[case.name].append(usage.seconds * usage.cores)
    return [tally.missing_runs() for tally in tallies.values()]
