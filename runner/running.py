"""Runs an experiment, or what is left of it."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from skerry.datasets.files import PathLike
from skerry.runner.backends.choice import Backend
from skerry.runner.driver import driving
from skerry.runner.plan.planning import Plan, plan_experiment
from skerry.runner.progress import Observer
from skerry.runner.store.manifest import write_manifest
from skerry.runner.store.results import Results
from skerry.runner.store.writer import Writer, writing

_log = logging.getLogger("skerry")


def run(
    experiment: PathLike | Mapping[str, Any],
    out: PathLike | None = None,
    *,
    workers: int | None = None,
    address: str | None = None,
    progress: Observer | None = None,
) -> Results:
    """Run an experiment file, or the same as a dict, into the folder `out`.

    Runs that the folder already holds are kept. Ctrl-C saves all finished work, and then raises
    KeyboardInterrupt.
    """
    backend = Backend(workers, address)
    plan = plan_experiment(experiment)
    folder = plan.default_folder if out is None else Path(out)
    with writing(folder, "experiment") as writer:
        write_manifest(writer.folder, "experiment", plan.name, plan.design, plan.document)
        writer.store_instances(plan.instances)
        writer.recover()
        _run_missing(plan, backend, writer, progress)
        writer.finish(plan.design.cases)
    results = Results(folder)
    results.warn()
    return results


def _run_missing(plan: Plan, backend: Backend, writer: Writer, progress: Observer | None) -> None:
    done, failed = writer.stored_ids()
    count, islands, again = plan.design.runs, plan.design.islands, []
    for job in plan.design.jobs() if done or failed else ():
        if job.run_id in done:
            count -= 1
            islands -= len(job.method.islands)
        elif job.run_id in failed:
            again.append(job.run_id)
    if count < plan.design.runs:
        _log.info(f"{plan.design.runs - count:,} of {plan.design.runs:,} runs are already stored.")
    if count == 0:
        return
    with driving(plan, backend, islands, writer, progress) as driver:
        writer.forget_failed(again)
        jobs = plan.design.jobs()
        missing = (job for job in jobs if job.run_id not in done) if done else jobs
        driver.scheduler.submit(missing, count, islands)
        driver.finish_all()
        writer.flush()
