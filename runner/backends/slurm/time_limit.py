"""Interrupts this process shortly before its job's time is up.

Slurm's own `--signal` may come a minute early, which is all of a short job.
"""

import signal
import threading
from contextlib import suppress

from skerry.datasets.errors import InputError
from skerry.runner.backends.slurm.commands import seconds_left

# Saving and stopping get a share of the job's time, within these bounds.
_MARGIN_SHARE, _SHORTEST_MARGIN, _LONGEST_MARGIN = 0.05, 20.0, 180.0
# An administrator may change the limit, or suspend the job.
_ASK_SECONDS = 900.0


class TimeLimit:
    def __init__(self, job: str) -> None:
        self.is_near = False
        self._job, self._is_closed = job, threading.Event()
        if (left := seconds_left(job)) is not None:
            threading.Thread(target=self._watch, args=(left,), daemon=True).start()

    def _watch(self, left: float) -> None:
        margin = min(_LONGEST_MARGIN, max(_SHORTEST_MARGIN, _MARGIN_SHARE * left))
        while left > margin:
            if self._is_closed.wait(pause := min(_ASK_SECONDS, left - margin)):
                return
            left -= pause
            with suppress(InputError):
                left = seconds_left(self._job) or left if left > margin else left
        self.is_near = True
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)

    def close(self) -> None:
        self._is_closed.set()
