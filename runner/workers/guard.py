"""Ends all that this process starts, however this process itself ends."""

import os
from pathlib import Path

from skerry.runner.plugins.programs.process import Supervisor

_OPEN_GUARDS: list["Guard"] = []


class Guard:
    """While it is open, each new process gets the mark of a supervisor, which kills it in the end.

    The supervisor then removes the folders.
    """

    def __init__(self, *folders: Path) -> None:
        self.supervisor = Supervisor(*folders)
        os.environ[self.supervisor.mark] = "1"
        _OPEN_GUARDS.append(self)

    def close(self) -> None:
        _OPEN_GUARDS.remove(self)
        os.environ.pop(self.supervisor.mark, None)
        self.supervisor.close()


def _in_fork() -> None:
    """A fork shows the environment that its parent began with, so it has no mark."""
    while _OPEN_GUARDS:
        _OPEN_GUARDS.pop().supervisor.adopt_this_fork()


os.register_at_fork(after_in_child=_in_fork)
