"""A budget in iterations, or none. Islands meet after each epoch, so results repeat anywhere."""

import math
from collections.abc import Sequence
from functools import partial

from skerry.runner.islands.group import Group
from skerry.runner.islands.mailbox import Letter


class CountedGroup(Group):
    """The workers meet in rounds: when they have ended the epoch, and when a checkpoint is due.

    All read the same letters, so all decide alike, and none needs to lead.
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
                    island.count_on(self._clock, began, until, barrier)
                arrived = arrived and (island.done or island.iterations >= barrier)
            if arrived and barrier == math.inf and self.part.workers == 1:
                self.ended = True
                return
            save = self.should_stop or self._clock() >= self.save_at
            if not (arrived or save or self._is_waiting):
                return
            if (letters := self._meet(until, partial(self._letter, arrived, save))) is None:
                return
            self._end_round(letters)
            if self.ended or self.must_save or self._clock() >= until:
                return

    def _barrier(self) -> float:
        """No island goes past this iteration. They meet to migrate, or to see who has won."""
        method = self.job.method
        if len(method.islands) > 1 and (method.migrates or self.job.target is not None):
            return self.epoch * method.migration.every
        return math.inf

    def _letter(self, arrived: bool, save: bool) -> Letter:
        self.round += 1
        return Letter(
            self.part.rank,
            self.round,
            self._new_emigrants(self.islands if arrived else ()),
            arrived,
            done=all(island.done for island in self.islands),
            settled=any(island.settles_the_run() for island in self.islands),
            save=save,
            stop=self.should_stop,
        )

    def _end_round(self, letters: Sequence[Letter]) -> None:
        self._migrants |= {each.source: each for letter in letters for each in letter.migrants}
        if all(letter.arrived for letter in letters):
            if all(each.done for each in letters) or any(each.settled for each in letters):
                self.ended = True
                return
            self._take_in(self._migrants, self.epoch)
            self.epoch += 1
        self.must_save = any(letter.save for letter in letters)
        self.stopped = any(letter.stop for letter in letters)
