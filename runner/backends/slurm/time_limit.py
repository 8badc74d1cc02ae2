"""Interrupts this process shortly before its job's time is up.

Slurm's own `--signal` may come a minute early, which is all of a short job.
"""

import logging
import signal
import threading

from skerry.datasets.errors import InputError
from skerry.runner.backends.slurm.commands import seconds_left

_log = logging.getLogger("skerry")
# Saving and stopping get a share of the job's time, within these bounds.
_MARGIN_SHARE, _SHORTEST_MARGIN, _LONGEST_MARGIN = 0.05, 20.0, 180.0
# Slurm is asked again and again, since an administrator may change the limit or suspend the job.
_ASK_SECONDS = 900.0
_FIRST_RETRY_SECONDS, _LAST_RETRY_SECONDS = 1.0, 60.0


class TimeLimit:
    """Sends SIGINT to the main thread when the limit is near, from `start` until `close`."""

    def __init__(self, job: str) -> None:
        self.is_near = False
        self._job, self._is_closed = job, threading.Event()
        self._margin = 0.0
        self._timer: threading.Timer | None = None

    def start(self) -> None:
        """Starts to watch. Slurm is asked in a thread, so a slow answer holds up no work."""
        threading.Thread(target=self._keep_asking, daemon=True).start()

    def _keep_asking(self) -> None:
        pause, retry = 0.0, _FIRST_RETRY_SECONDS
        while not self._is_closed.wait(pause):
            try:
                self._set_timer(seconds_left(self._job))
                pause, retry = _ASK_SECONDS, _FIRST_RETRY_SECONDS
            except InputError as error:
                if retry == _FIRST_RETRY_SECONDS:
                    _log.warning(f"The job's remaining time is unknown: {error}. Asking again.")
                pause, retry = retry, min(2 * retry, _LAST_RETRY_SECONDS)

    def _set_timer(self, left: float) -> None:
        if self._timer is None:
            self._margin = min(_LONGEST_MARGIN, max(_SHORTEST_MARGIN, _MARGIN_SHARE * left))
        else:
            self._timer.cancel()
        delay = min(left - self._margin, threading.TIMEOUT_MAX)
        self._timer = threading.Timer(delay, self._interrupt)
        # The timer is a daemon like the thread that made it, so it never keeps the process alive.
        self._timer.start()

    def _interrupt(self) -> None:
        if not self._is_closed.is_set():
            self.is_near = True
            self.close()
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)

    def close(self) -> None:
        """Ends the watch."""
        self._is_closed.set()
