"""Runs an experiment, or what is left of it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from skerry.datasets.files import PathLike
from skerry.runner.backends.choice import Backend
from skerry.runner.executor import Executor
from skerry.runner.islands.outcome import Outcome
from skerry.runner.missing_runs import announce_upgrade
from skerry.runner.plan.design import Design
from skerry.runner.plan.planning import plan_experiment
from skerry.runner.progress import Observer
from skerry.runner.reusing import reuse_equivalent_runs
from skerry.runner.store.redoing import mark_complete, redo_folder, replace_redone
from skerry.runner.store.results import Results
from skerry.runner.store.sources import Source
from skerry.runner.store.writer import Writer, writing


def run(
    experiment: PathLike | Mapping[str, Any],
    out: PathLike | None = None,
    *,
    workers: int | None = None,
    address: str | None = None,
    progress: Observer | None = None,
    retry_failed: bool = True,
    redo: str | Sequence[str] = (),
) -> Results:
    """Run an experiment. Runs that its folder already holds are not run again.

    Args:
        experiment: The path of an experiment file, or the same as a dict.
        out: The results folder. By default it is `results/NAME`.
        workers: How many cores to use. By default it is all, and 1 runs in this process.
        address: The address of a Ray cluster, or "auto".
        progress: A function that is called with a `Progress` several times a second.
        retry_failed: Whether stored runs that have failed are run again.
        redo: The names of entries to run anew. Their old rows stay until the new ones are in.

    Returns:
        The folder's results. Their `done` and `reused` count the runs of this call.

    Raises:
        InputError: The experiment or the folder is wrong, or a file changed under the runs.
        StoreError: The results could not be written.
        KeyboardInterrupt: Ctrl-C was pressed. All finished runs are stored.
    """
    backend = Backend(workers, address)
    plan = plan_experiment(experiment)
    again = plan.design.methods_called([redo] if isinstance(redo, str) else redo)
    redone = {method.method_id for method in again}
    others = [method for method in plan.design.methods if method.method_id not in redone]

    source, design = Source(experiment, plan, "experiment"), plan.design
    folder = source.reserve_default_folder() if out is None else Path(out)
    # A redo runs in two steps, and the workers that start for the first must serve both.
    most_cores = design.cores if again else None
    executor = Executor(plan, backend, progress, retry_failed=retry_failed, most_cores=most_cores)
    with executor, writing(folder, "experiment") as writer:
        source.record_in(writer.folder)
        announce_upgrade(folder, design)
        reuse_equivalent_runs(writer, plan)
        with executor.experiment(writer, plan.name, design, plan.document):
            replace_redone(writer)
            _store_published(design, writer)
            done = executor.run(replace(design, methods=others))
            if again:
                with (
                    writing(redo_folder(writer.folder, again), "experiment") as aside,
                    executor.experiment(aside, plan.name, design, plan.document),
                ):
                    done += executor.run(replace(design, methods=again))
                mark_complete(aside.folder)
                replace_redone(writer)
    results = Results(folder)
    results.done, results.reused = done, plan.design.runs - done
    results.warn()
    return results


def _store_published(design: Design, writer: Writer) -> None:
    """Store the figures from papers that the folder does not have yet, as `claimed` runs."""
    stored = writer.stored_ids()[0] if design.published else {}
    rows = [
        (job, Outcome("claimed", cost=job.case.sign * figure.cost, seconds=figure.seconds))
        for job, figure in design.published_jobs()
        if job.run_id not in stored
    ]
    if rows:
        writer.add(rows)
