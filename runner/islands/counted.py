"""Islands under a budget in iterations, or none.

They wait for each other after each epoch, so the result is the same on any number of cores.
"""

import math
from collections.abc import Sequence
from functools import partial

from skerry.runner.islands.group import Group
from skerry.runner.islands.mailbox import Message


class CountedGroup(Group):
    """The workers synchronise at the end of each epoch, and when a checkpoint is due.

    In each such round they all read the same messages and reach the same decision, so no worker
    has to coordinate the others.
    """

    @property
    def fraction(self) -> float:
        planned = self.job.method.budget.iterations or math.inf
        return sum(island.iterations for island in self.islands) / len(self.islands) / planned

    def _search(self, began: float, until: float) -> None:
        while True:
            barrier, arrived = self._barrier(), True
            for island in self.islands:
                if not (self._is_waiting or self.should_stop):
                    island.iterate_until(self._clock, began, until, barrier)
                arrived = arrived and (island.done or island.iterations >= barrier)
            if arrived and barrier == math.inf and self.part.workers == 1:
                self.ended = True
                return
            save = self.should_stop or self._clock() >= self.save_at
            if not (arrived or save or self._is_waiting):
                return
            if (
                messages := self._synchronise(until, partial(self._round_message, arrived, save))
            ) is None:
                return
            self._end_round(messages)
            if self.ended or self.must_save or self._clock() >= until:
                return

    def _barrier(self) -> float:
        """The iteration at which the islands next wait, to migrate or to check the target."""
        method = self.job.method
        if len(method.islands) > 1 and (method.migrates or self.job.target is not None):
            return self.epoch * method.migration.every
        return math.inf

    def _round_message(self, arrived: bool, save: bool) -> Message:
        self.round += 1
        return Message(
            self.part.rank,
            self.round,
            self._new_emigrants(self.islands if arrived else ()),
            arrived,
            done=all(island.done for island in self.islands),
            settled=any(island.settles_the_run() for island in self.islands),
            save=save,
            stop=self.should_stop,
        )

    def _end_round(self, messages: Sequence[Message]) -> None:
        self._migrants |= {each.source: each for message in messages for each in message.migrants}
        if all(message.arrived for message in messages):
            if all(each.done for each in messages) or any(each.settled for each in messages):
                self.ended = True
                return
            self._deliver(self._migrants, self.epoch)
            self.epoch += 1
        self.must_save = any(message.save for message in messages)
        self.stopped = any(message.stop for message in messages)
