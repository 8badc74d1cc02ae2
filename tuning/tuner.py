"""A study from its file to its findings."""

import logging
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import optuna
from threadpoolctl import threadpool_limits

from skerry.datasets.files import PathLike
from skerry.runner.backends.choice import Backend
from skerry.runner.missing_runs import announce_upgrade
from skerry.runner.progress import Observer
from skerry.runner.store.sources import Source
from skerry.runner.store.writer import writing
from skerry.tuning import effects
from skerry.tuning.conclusion import Effects, conclude, write_findings
from skerry.tuning.earlier import keeping_finished_study
from skerry.tuning.evaluation import Evaluator, executor_for
from skerry.tuning.findings import Findings
from skerry.tuning.journal import Journal
from skerry.tuning.search.factorial import enumerate_trials, run_factorial
from skerry.tuning.search.racing import Race
from skerry.tuning.search.replay_log import ReplayLog
from skerry.tuning.spaces.dimensions import Range
from skerry.tuning.study import plan_study
from skerry.tuning.trials import Trials

_log = logging.getLogger("skerry")
_SWITCH_SECONDS = 2e-5


def tune(
    tuning: PathLike | Mapping[str, Any],
    out: PathLike | None = None,
    *,
    workers: int | None = None,
    address: str | None = None,
    progress: Observer | None = None,
    retry_failed: bool = True,
) -> Findings:
    """Run a tuning study, or resume it if its folder has some of its runs.

    Args:
        tuning: A tuning file, the same as a dict, or a scenario of irace's.
        out: The results folder, by default one under `results/`. If it holds a finished study
            that turns out to differ, that is kept in `out/earlier`.
        workers: How many worker processes to use.
        address: The address of a Ray cluster to run on.
        progress: Is told of the study's progress.
        retry_failed: Whether stored runs with the status `failed` are tried again.

    Returns:
        The findings. Failed runs raise no error: see `broken_runs` and `failed_test_runs`.

    Raises:
        InputError: If the study's description is wrong, or its instances cannot be read.
    """
    backend, study = Backend(workers, address), plan_study(tuning)
    for key, dimension in study.space.dimensions.items():
        if isinstance(dimension, Range):
            _log.info(f"{key}: {dimension}")
    trials = Trials(study)
    size = enumerate_trials(study, trials) if study.tuning.method == "factorial" else None
    source = Source(tuning, study.plan, "tuning")
    folder = source.reserve_default_folder() if out is None else Path(out)
    executor = executor_for(study, backend, progress, retry_failed)
    with (
        _quiet_libraries(),
        _yielding_to_workers(),
        executor,
        writing(folder, "tuning") as writer,
        keeping_finished_study(writer.folder),
    ):
        source.record_in(writer.folder)
        announce_upgrade(folder, study.plan.design)
        journal = Journal(study, trials, writer.folder)
        evaluator = Evaluator(executor, study, writer.folder)
        writer.store_instances(study.plan.design.cases, study.plan.instances)
        with executor.storing_in(writer, journal):
            try:
                if size is not None:
                    table = run_factorial(study, trials, size, evaluator)
                    found = Effects({}, effects.main_effects(table.trials), effects.anova(table))
                else:
                    race = Race(study, trials, evaluator, ReplayLog(writer.folder, study.identity))
                    journal.race = race
                    race.run()
                    found = Effects(effects.importances(study.space, race.ranking), {}, [])
                journal.end_search()
            finally:
                journal.save()
            executor.drop_leftovers()
            writer.finish(study.plan.design.cases)
            findings = conclude(study, trials, found, evaluator, folder)
        write_findings(findings, writer.folder)
    return findings


@contextmanager
def _quiet_libraries() -> Iterator[None]:
    """Silence Optuna, and keep BLAS to one thread, since more would take the workers' cores."""
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings(), threadpool_limits(1, "blas"):
            warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
            yield
    finally:
        optuna.logging.set_verbosity(verbosity)


@contextmanager
def _yielding_to_workers() -> Iterator[None]:
    """Workers that start programs are threads of this process, and need the GIL between runs.

    While the search computes, each of their system calls would otherwise wait 5 ms for it.
    """
    usual = sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_SECONDS)
    try:
        yield
    finally:
        sys.setswitchinterval(usual)
