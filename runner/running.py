"""Runs an experiment, or what is left of it."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from skerry.datasets.files import PathLike
from skerry.runner.backends.choice import Backend
from skerry.runner.driver import driving
from skerry.runner.islands.outcome import Outcome
from skerry.runner.plan.design import Design
from skerry.runner.plan.jobs import Method
from skerry.runner.plan.planning import Plan, plan_experiment
from skerry.runner.progress import Observer
from skerry.runner.remaining import announce_upgrade
from skerry.runner.scheduling.cores import EntryCores
from skerry.runner.store.manifest import write_manifest
from skerry.runner.store.redoing import mark_complete, redo_folder, replace_redone
from skerry.runner.store.results import Results
from skerry.runner.store.sources import Source
from skerry.runner.store.writer import Writer, writing

_log = logging.getLogger("skerry")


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
    """Run an experiment file, or the same as a dict, into the folder `out`.

    Runs that the folder already holds are kept, and failed ones are tried again unless
    `retry_failed` is false. The entries that `redo` names are run anew, and their old rows stay
    until the new ones are in. Ctrl-C saves all finished work, and then raises KeyboardInterrupt.
    """
    backend = Backend(workers, address)
    plan = plan_experiment(experiment)
    again = plan.design.methods_called([redo] if isinstance(redo, str) else redo)
    redone = {method.method_id for method in again}
    others = [method for method in plan.design.methods if method.method_id not in redone]

    def run_missing(methods: Sequence[Method], writer: Writer) -> int:
        part = replace(plan, design=replace(plan.design, methods=methods))
        return _run_missing(part, backend, writer, progress, retry_failed)

    source = Source(experiment, plan, "experiment")
    folder = source.reserve_default_folder() if out is None else Path(out)
    with writing(folder, "experiment") as writer:
        source.record_in(writer.folder)
        announce_upgrade(folder, plan.design)
        _begin(writer, plan)
        writer.store_instances(plan.instances)
        replace_redone(writer)
        _store_published(plan.design, writer)
        done = run_missing(others, writer)
        if again:
            with writing(redo_folder(writer.folder, again), "experiment") as second:
                _begin(second, plan)
                done += run_missing(again, second)
            mark_complete(second.folder)
            replace_redone(writer)
        writer.finish(plan.design.cases)
    results = Results(folder)
    results.done, results.reused = done, plan.design.runs - done
    results.warn()
    return results


def _begin(writer: Writer, plan: Plan) -> None:
    write_manifest(writer.folder, "experiment", plan.name, plan.design, plan.document)
    writer.recover()


def _store_published(design: Design, writer: Writer) -> None:
    stored = writer.stored_ids()[0] if design.published else {}
    rows = [
        (job, Outcome("claimed", cost=figure.cost, seconds=figure.seconds))
        for job, figure in design.published_jobs()
        if job.run_id not in stored
    ]
    if rows:
        writer.add(rows)


def _run_missing(
    plan: Plan, backend: Backend, writer: Writer, progress: Observer | None, retry_failed: bool
) -> int:
    """Returns their number."""
    design, (done, failed), kept = plan.design, writer.stored_ids(), EntryCores()
    done |= dict.fromkeys(() if retry_failed else failed)
    count, cores, again, methods = design.runs, design.cores, list[str](), design.methods
    if done or failed or writer.checkpointed:
        count, cores, methods, failed = 0, 0, [], failed.difference(done)
        for method in design.methods:
            if left := sum(run_id not in done for run_id in design.run_ids(method)):
                count, cores = count + left, cores + left * method.most_cores
                again += failed.intersection(design.run_ids(method)) if failed else ()
                methods.append(method)
            for run_id in design.run_ids(method) if method.takes_what_there_is else ():
                if run_id in done:
                    kept.keep(method, done[run_id])
                elif run_id in writer.checkpointed:
                    kept.keep(method, writer.checkpoint_cores(run_id))
    if count < design.runs:
        _log.info(f"{design.runs - count:,} of {design.runs:,} runs are already stored.")
    if count == 0:
        return 0
    with driving(plan, backend, cores, writer, progress) as driver:
        writer.beating.activity, driver.scheduler.cores = driver.activity, kept
        for method in methods:
            kept.require(method, driver.scheduler.pool)
        writer.forget_failed(again)
        jobs = design.jobs()
        missing = (job for job in jobs if job.run_id not in done) if done else jobs
        driver.scheduler.submit(missing, count, cores)
        driver.finish_all()
        writer.flush()
    return count
