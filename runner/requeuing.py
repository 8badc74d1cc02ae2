"""One turn of a Slurm job: work until the time limit, and requeue if that got anything done."""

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


def take_turn(work: Callable[[int, bool], Result], folder: Path) -> Result | None:
    """`work` takes the cores, and whether to retry failed runs. None if the job was requeued."""
    if not (job := os.environ.get("SLURM_JOB_ID")):
        raise InputError("this command runs inside a Slurm job; submit one with `skerry slurm`")
    # A batch job may inherit an ignored SIGINT, and `scancel` must clean up as Ctrl-C does.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    # Runs that fail slowly would otherwise use up every turn.
    is_first = not int(os.environ.get("SLURM_RESTART_COUNT", 0))
    limit, before = TimeLimit(job), _work_done(folder, is_first)
    try:
        limit.start()
        with closing(Guard()), job_cluster() as cores, closing(limit):
            return work(cores, is_first)
    except KeyboardInterrupt:
        if not limit.is_near:
            raise
    if _work_done(folder, is_first) == before:
        raise TimeoutError(
            "no run finished and none was saved further on within the time limit, so the job is "
            "not requeued; submit it with a longer `--time`, or with the cores that it waited for"
        )
    _log.info("The time limit is near. The work is saved, and the job is requeued.")
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    call_with_retries("scontrol", "requeue", job)
    return None


def _work_done(path: Path, is_first: bool) -> tuple[int, int, int] | None:
    """The stored runs, the seconds that checkpoints hold, and the kernels that are compiled."""
    runs, seconds = 0, 0.0
    for folder in (Folder(path), Folder(path / "held-out")):
        try:
            runs += len(folder.read_table("runs", ["run_id"]))
        except DamagedError:
            return None
        checkpoints = Checkpoints(folder)
        seconds += sum(each.seconds for each in map(checkpoints.read, checkpoints.run_ids) if each)
    # Only in the first turn, since other jobs may go on compiling into the same cache.
    kernels = sum(1 for _ in cache_root().rglob("*.nbc")) if is_first else 0
    return runs, int(seconds), kernels
