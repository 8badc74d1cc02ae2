"""Makes a results folder of `objective: time` from a plain list of runs, with no solver."""

from collections.abc import Sequence
from pathlib import Path

from skerry.runner import Results, load
from skerry.runner.islands.judging import judged
from skerry.runner.islands.outcome import Outcome
from skerry.runner.plan.budget import Budget
from skerry.runner.plan.design import Design
from skerry.runner.plan.jobs import Case, Method
from skerry.runner.plan.migration import Migration
from skerry.runner.store.folder import Folder, Part
from skerry.runner.store.manifest import write_manifest
from skerry.runner.store.tables import MEMORY_LIMIT, tables_of

# A solver, an instance, a seed, how the run ended, and its CPU seconds.
Run = tuple[str, str, int, str, float]
_ENDS = {
    "ok": Outcome("claimed"),
    "timeout": Outcome("timeout", "timeout"),
    "memout": Outcome("failed", MEMORY_LIMIT),
}


def stored_times(path: Path, runs: Sequence[Run], limit: float) -> Results:
    """Judge and store the runs as the runner would. Any end but those of `_ENDS` is a crash."""
    solvers, instances, seeds = (list(dict.fromkeys(run[at] for run in runs)) for at in range(3))
    how = ("program", "{}", (), Migration(), Budget(cpu_seconds=limit))
    methods = [Method(name, "opaque", name, *how, objective="time") for name in solvers]
    design = Design([Case(name, "opaque", name) for name in instances], methods, seeds)
    ends = {run[:3]: run[3:] for run in runs}
    finished = []
    for job in design.jobs():
        end, seconds = ends[job.method.name, job.case.name, job.seed]
        outcome = _ENDS.get(end, Outcome("failed", end))._replace(cpu_seconds=seconds)
        finished.append((job, judged(job, outcome)))
    folder = Folder(path)
    write_manifest(folder, "experiment", path.name, design, {})
    for name, table in tables_of(finished, {}).items():
        folder.write(Part(name, 1, 1), table)
    return load(path)
