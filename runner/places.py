"""Chooses where the work runs: in this process, on this machine's cores, or on a cluster."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass

from skerry.datasets.errors import InputError
from skerry.runner.cluster import cluster_connection
from skerry.runner.local_ray import local_ray
from skerry.runner.machine import usable_cores
from skerry.runner.plugins import Bundle
from skerry.runner.pool import InProcessPool, Pool

_log = logging.getLogger("skerry")


@dataclass(frozen=True)
class Place:
    """`workers` limits the cores; None takes all that there are."""

    workers: int | None = None
    address: str | None = None

    def __post_init__(self) -> None:
        workers = self.workers
        if workers is not None and (type(workers) is not int or workers < 1):
            raise InputError(f"workers: expected a whole number from 1 up, found {workers!r}")

    @contextmanager
    def open(self, bundle: Bundle, timed: bool, most_useful: int) -> Iterator[Pool]:
        address = self.address or (None if self.workers == 1 else os.environ.get("RAY_ADDRESS"))
        connected = "ray" in sys.modules and sys.modules["ray"].is_initialized()
        elsewhere = bool(address and address != "local") or (connected and self.workers != 1)
        workers = self.workers if elsewhere else self._local_workers(timed)
        if workers == 1 and not elsewhere:
            yield InProcessPool()
            return
        with ExitStack() as stack:
            if not elsewhere:
                stack.enter_context(local_ray(min(workers or 1, most_useful)))
            elif not connected:
                stack.enter_context(cluster_connection(str(address)))
            from skerry.runner.ray_pool import RayPool

            limit = workers if elsewhere else min(workers or 1, most_useful)
            yield stack.enter_context(closing(RayPool(limit, bundle, elastic=elsewhere)))

    def _local_workers(self, timed: bool) -> int:
        cores = usable_cores()
        if timed and self.workers is not None and self.workers > cores:
            _log.warning(f"Using {cores} workers: timed runs must not share this machine's cores.")
            return cores
        return self.workers or cores
