"""How the workers of a run reach each other, and what they say."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol


class Mailbox(Protocol):
    """`send` never blocks: its messages leave with the next `receive` or `poll`."""

    def send(self, address: Any, message: Any) -> None: ...

    def receive(self, count: int = 0, timeout: float = 0.0) -> list[Any]:
        """All that has come, after waiting up to `timeout` seconds for `count` messages."""

    def poll(self) -> list[Any]:
        """The messages that have already arrived, without waiting for a round trip."""


class MailboxError(Exception):
    """The worker has lost its connection, which does not count as a failure of its run."""


class Migrant(NamedTuple):
    epoch: int
    source: int
    cost: float
    # What `Cooperation.share` gave on the source island. None if it has nothing to send.
    content: Any


class Message(NamedTuple):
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
