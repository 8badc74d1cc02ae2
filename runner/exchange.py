"""Migration in a timed run whose workers share a machine, which needs no driver.

A Ray call for each exchange would take a tenth of the search's time, and load the driver.
"""

import os
import pickle
from collections.abc import Iterable
from contextlib import suppress

from skerry.runner.jobs import Method
from skerry.runner.noticeboard import Noticeboard, Seat
from skerry.runner.topology import Migrant, targets


class Exchange:
    def __init__(self, method: Method, board: Noticeboard) -> None:
        #: An island has ended the run, by a proof or by reaching the target.
        self.is_over = False
        self._method, self._board = method, board
        self._is_complete: bool | None = None
        # A notice repeats these, since a slow reader sees only the latest.
        self._ours: dict[int, Migrant] = {}
        self._last_epochs: dict[int, int] = {}

    def is_complete(self) -> bool:
        """Whether all the run's workers take part. Ask only once all have landed."""
        if self._is_complete is None:
            self._is_complete = self._board.close_doors()
        return self._is_complete

    def trade(self, leaving: Iterable[Migrant], is_over: bool) -> dict[int, list[Migrant]]:
        """Send our migrants, and return all that are new, by the island that they go to."""
        self._ours |= {migrant.source: migrant for migrant in leaving}
        self.is_over |= is_over
        migrants = list(self._ours.values())
        # A full disk costs this notice, and no more.
        with suppress(OSError):
            self._board.post(pickle.dumps((migrants, self.is_over)))
        for theirs, has_ended in map(pickle.loads, self._board.news()):
            migrants += theirs
            self.is_over |= has_ended

        topology, islands = self._method.migration.topology, len(self._method.islands)
        inboxes: dict[int, list[Migrant]] = {}
        for migrant in migrants:
            if migrant.epoch > self._last_epochs.get(migrant.source, 0):
                self._last_epochs[migrant.source] = migrant.epoch
                for target in targets(topology, migrant.source, islands):
                    inboxes.setdefault(target, []).append(migrant)
        return inboxes


def join_exchange(method: Method, seat: Seat | None) -> Exchange | None:
    """Where this fails, the migrants go through the driver."""
    if seat is not None and hasattr(os, "pread"):
        with suppress(OSError):
            return Exchange(method, Noticeboard(seat))
    return None
