"""Turns Ctrl-C, SIGTERM and SIGHUP into a request to stop, so that work is saved first."""

import signal
import threading
from typing import Any, Self

# A solver that runs in this process is interrupted if it does not return within this time.
_GRACE_SECONDS = 6.0


def _signals() -> list[signal.Signals]:
    """The signals to handle. Under `nohup` SIGHUP is ignored, and must stay so."""
    hears_hangup = signal.getsignal(signal.SIGHUP) != signal.SIG_IGN
    return [signal.SIGINT, signal.SIGTERM, *([signal.SIGHUP] if hears_hangup else [])]


class Interruption:
    """Within its `with` block, a signal only sets `requested`.

    KeyboardInterrupt is then raised at the end of the block.
    """

    def __init__(self) -> None:
        self.requested = False
        self._former: dict[int, Any] = {}
        self._timer: threading.Timer | None = None
        #: While this is set, a second signal raises KeyboardInterrupt at once.
        self.may_raise = False

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            self._former = {number: signal.getsignal(number) for number in _signals()}
        self.listen()
        return self

    def listen(self) -> None:
        """Installs the handlers. Call it again after starting Ray, which takes over SIGTERM."""
        for number in self._former:
            signal.signal(number, self._on_signal)

    def _on_signal(self, *_: object) -> None:
        if self.requested and self.may_raise:
            raise KeyboardInterrupt
        self.requested = True
        if self._timer is None:
            second_signal = (threading.get_ident(), signal.SIGINT)
            self._timer = threading.Timer(_GRACE_SECONDS, signal.pthread_kill, second_signal)
            self._timer.daemon = True
            self._timer.start()

    def __exit__(self, kind: type | None, *_: object) -> None:
        if self._timer is not None:
            self._timer.cancel()
        for number, handler in self._former.items():
            signal.signal(number, handler if handler is not None else signal.SIG_DFL)
        if self.requested and (kind is None or issubclass(kind, SystemExit)):
            raise KeyboardInterrupt from None
