"""Makes sure that no process outlives the one that started it, even if that one is killed."""

import os
from pathlib import Path

from skerry.runner.plugins.programs.process import Supervisor

_OPEN_GUARDS: list["Guard"] = []


class Guard:
    """Has a supervisor kill all processes that are started while the guard is open.

    They inherit an environment variable by which the supervisor finds them. When the guard is
    closed or this process dies, the supervisor kills them and removes the folders.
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
    """Register a new fork with the supervisors.

    They would not find it by the variable, since /proc shows only the environment that its parent
    was started with.
    """
    while _OPEN_GUARDS:
        _OPEN_GUARDS.pop().supervisor.adopt_this_fork()


os.register_at_fork(after_in_child=_in_fork)
