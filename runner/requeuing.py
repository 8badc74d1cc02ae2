"""Works until a Slurm job's time limit is near, and requeues the job if it made progress."""

import logging
import os
import signal
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import TypeVar

from skerry.datasets.errors import InputError
from skerry.runner.backends.slurm.cluster import job_cluster
from skerry.runner.backends.slurm.commands import call_with_retries
from skerry.runner.backends.slurm.time_limit import TimeLimit
from skerry.runner.store.checkpoints import Checkpoints
from skerry.runner.store.folder import DamagedError, Folder
from skerry.runner.workers.guard import Guard
from skerry.solvers.kernel_cache import cache_root

_log = logging.getLogger("skerry")
Result = TypeVar("Result")


def run_until_time_limit(work: Callable[[int, bool], Result], folder: Path) -> Result | None:
    """Call `work(cores, retry_failed)` on this Slurm job's nodes, and return its result.

    Shortly before the time limit the work is interrupted, the job is requeued, and None is
    returned. Raises TimeoutError instead if the results in `folder` have not advanced.
    """
    if not (job := os.environ.get("SLURM_JOB_ID")):
        raise InputError("this command runs inside a Slurm job; submit one with `skerry slurm`")
    _stop_on_signals()
    # Failed runs are retried only on the first start, or slow failures could use up every start.
    is_first = not int(os.environ.get("SLURM_RESTART_COUNT", 0))
    limit, before = TimeLimit(job), _work_done(folder, is_first)
    try:
        limit.start()
        with closing(Guard()), job_cluster() as cores, closing(limit):
            # Ray has taken over SIGTERM while it started.
            _stop_on_signals()
            return work(cores, is_first)
    except KeyboardInterrupt:
        if not limit.is_near:
            raise
    if _work_done(folder, is_first) == before:
        raise TimeoutError(
            "no run finished and no checkpoint advanced within the time limit, so the job is "
            "not requeued; submit it with a longer `--time`, or with the cores that it waited for"
        )
    _log.info("The time limit is near. The work is saved, and the job is requeued.")
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    call_with_retries("scontrol", "requeue", job)
    return None


def _stop_on_signals() -> None:
    """A batch job may inherit an ignored SIGINT, and `scancel` must clean up as Ctrl-C does."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)


def _work_done(path: Path, is_first: bool) -> tuple[int, int, int] | None:
    """A measure of progress: stored runs, seconds in checkpoints, and compiled kernels."""
    runs, seconds = 0, 0.0
    for folder in (Folder(path), Folder(path / "held-out")):
        try:
            runs += len(folder.read_table("runs", ["run_id"]))
        except DamagedError:
            return None
        checkpoints = Checkpoints(folder)
        seconds += sum(each.seconds for each in map(checkpoints.read, checkpoints.run_ids) if each)
    # Kernels count only on the first start, since other jobs may compile into the same cache.
    kernels = sum(1 for _ in cache_root().rglob("*.nbc")) if is_first else 0
    return runs, int(seconds), kernels
