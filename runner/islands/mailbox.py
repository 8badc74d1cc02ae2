"""How the workers of a run reach each other, and what they say."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol


class Mailbox(Protocol):
    """Sending waits for nobody. What is sent leaves with the next `receive` or `poll`."""

    def send(self, address: Any, message: Any) -> None: ...

    def receive(self, count: int = 0, timeout: float = 0.0) -> list[Any]:
        """All that has come, after waiting up to `timeout` seconds for `count` messages."""

    def poll(self) -> list[Any]:
        """What is at hand, without waiting even for the way to the mailbox and back."""


class MailboxError(Exception):
    """The worker is cut off. That is no fault of its run's."""


class Migrant(NamedTuple):
    epoch: int
    source: int
    cost: float
    # The source's best solution, or its share where islands divide the work. It may have none.
    content: Any


class Letter(NamedTuple):
    """From one worker of a run to another. Round 0 says that the sender is ready to search."""

    sender: int
    round: int
    # Only those that the receiver does not have yet.
    migrants: Sequence[Migrant] = ()
    # Of the sender's islands: all have ended the epoch; all are done; one has settled the run.
    arrived: bool = False
    done: bool = False
    settled: bool = False
    # The sender asks all to save a checkpoint, and then perhaps to stop.
    save: bool = False
    stop: bool = False
