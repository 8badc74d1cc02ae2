"""Turns Ctrl-C, SIGTERM and SIGHUP into a request to stop, so that work is saved first."""

import signal
import threading
from types import TracebackType
from typing import Any, Self

# After this long, a solver that runs in this process and does not return is broken off.
_GRACE_SECONDS = 6.0


def _signals() -> list[signal.Signals]:
    """`nohup` ignores SIGHUP, and wants the work to go on."""
    hangs_up = hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN
    return [signal.SIGINT, signal.SIGTERM, *([signal.SIGHUP] if hangs_up else [])]


class Interruption:
    def __init__(self) -> None:
        self.requested = False
        self._former: dict[int, Any] = {}
        self._timer: threading.Timer | None = None
        self._breakable = False

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            self._former = {number: signal.getsignal(number) for number in _signals()}
        self.listen()
        return self

    def listen(self) -> None:
        """Call again after starting Ray, which takes SIGTERM for itself."""
        for number in self._former:
            signal.signal(number, self._on_signal)

    def allow_breaking_off(self, allowed: bool) -> None:
        """While this is allowed, a second signal raises KeyboardInterrupt at once."""
        self._breakable = allowed

    def _on_signal(self, *_: object) -> None:
        if self.requested and self._breakable:
            raise KeyboardInterrupt
        self.requested = True
        if self._timer is None and hasattr(signal, "pthread_kill"):
            insist = (threading.get_ident(), signal.SIGINT)
            self._timer = threading.Timer(_GRACE_SECONDS, signal.pthread_kill, insist)
            self._timer.daemon = True
            self._timer.start()

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if self._timer is not None:
            self._timer.cancel()
        for number, handler in self._former.items():
            signal.signal(number, handler if handler is not None else signal.SIG_DFL)
        if self.requested and (kind is None or issubclass(kind, SystemExit)):
            raise KeyboardInterrupt from None
