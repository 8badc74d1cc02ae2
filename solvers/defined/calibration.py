"""Measures what temperature 1 is: that at which the search is as good as a typical local optimum.

Annealing does its work near that temperature, whatever the problem. Far above it the solution is
random, and far below it nothing changes any more.

First come some descents from random solutions, whose mean cost is the level. Then the best of them
walks at random, accepting every move that stays below that level. As Creutz (1983) showed, its
mean distance from the level is the temperature at which annealing would have that cost.
"""

import math
from dataclasses import astuple, dataclass
from typing import Any, Literal

import numpy as np

from skerry.datasets.seeds import derive_seed
from skerry.solvers.defined import tuned
from skerry.solvers.defined.landscape import DefinedLandscape
from skerry.solvers.engines.annealing import Annealing, AnnealingParameters
from skerry.solvers.engines.improvement import beats
from skerry.solvers.kernel_search import INFEASIBLE

_SHORT_ITERATIONS = AnnealingParameters(effort=0.25)


@dataclass
class _Progress:
    stage: Literal["new", "descents", "walk", "done"] = "new"
    # The descents that have ended, the sum of their costs, and that of the tries to reach those.
    descents: int = 0
    total: float = 0.0
    descent_tries: int = 0
    # The tries of the whole calibration.
    tries: int = 0
    # The lowest cost in this descent, and the counts of tries when it began and when it got there.
    lowest: float = math.inf
    began_at: int = 0
    gained_at: int = 0
    # The best local optimum.
    best_cost: float = math.inf
    best: tuple[int, ...] = ()
    # The least change that counts as a step up, at the start of a cooling and at its end.
    least_steps: tuple[float, float] = (0.0, 0.0)


class Calibration:
    """Its owner steps `chain` for as long as `goes_on` says so. The result is in the space."""

    def __init__(self, landscape: DefinedLandscape, seed: int) -> None:
        self._landscape, self._seed, self._at = landscape, seed, _Progress()
        self._state, self._scale = landscape.space.state[0], landscape.space.scale[0]
        self.chain = self._new_chain()

    def _new_chain(self) -> Annealing:
        seed = derive_seed(self._seed, f"descent {self._at.descents}")
        return Annealing(self._landscape, _SHORT_ITERATIONS, seed)

    @property
    def is_under_way(self) -> bool:
        return self._at.stage in ("descents", "walk")

    @property
    def descent_and_all_tries(self) -> tuple[float, int]:
        """The mean tries of a descent, or 0 if none has ended, and those of the calibration."""
        return self._at.descent_tries / max(1, self._at.descents), self._at.tries

    def skip(self) -> None:
        self._at.stage, self._scale["level"] = "done", math.inf

    def goes_on(self, progress: float) -> bool:
        """Look at the last iteration, and say whether the next one is part of the calibration."""
        at = self._at
        if at.stage == "done":
            return False
        at.tries = int(self._state["tries"])
        if at.stage == "new" and progress <= tuned.DESCEND_UNTIL:
            at.stage, self._scale["level"] = "descents", -math.inf
        elif at.stage == "descents" and progress <= tuned.WALK_UNTIL:
            self._descend(is_late=progress > tuned.DESCEND_UNTIL)
        elif at.stage == "walk":
            self._walk(is_late=progress > tuned.WALK_UNTIL)
        else:
            self.skip()
        return self.is_under_way

    def _descend(self, is_late: bool) -> None:
        at, cost, tries = self._at, float(self._state["priced"]), int(self._state["tries"])
        if beats(cost, at.lowest):
            at.lowest, at.gained_at = cost, tries
        has_ended = tries - at.gained_at > tuned.DESCENT_PATIENCE * (at.gained_at - at.began_at)
        if cost < INFEASIBLE and (has_ended or (is_late and not at.descents)):
            at.descents, at.total = at.descents + 1, at.total + cost
            at.descent_tries += at.gained_at - at.began_at
            if cost < at.best_cost:
                at.best_cost, at.best = cost, tuple(self._landscape.space.values.tolist())
            at.lowest, at.began_at, self.chain = math.inf, tries, self._new_chain()
        if at.descents == tuned.MOST_DESCENTS or (at.descents and is_late):
            self._start_walk()

    def _start_walk(self) -> None:
        at, scale = self._at, self._scale
        self.chain = self._new_chain()
        self.chain.receive_genes(np.array(at.best))
        self.chain.arrays.cooling.unit[0] = 1.0
        at.stage, at.began_at = "walk", int(self._state["tries"])
        # From a local optimum that lies at the level itself, no move would be possible.
        scale["level"] = max(
            at.total / at.descents, self._state["priced"] + tuned.HEADROOM * scale["gain"]
        )

    def _walk(self, is_late: bool) -> None:
        scale = self._scale
        if scale["walked"]:
            temperature = scale["headroom"] / scale["walked"]
            scale["least_step"] = tuned.LEAST_STEP * temperature
        if is_late or self._state["tries"] > 2 * self._at.began_at:
            if scale["taken"] >= tuned.FEW_STEPS and scale["headroom"] > 0:
                self._at.least_steps = (
                    scale["least_step"],
                    tuned.LEAST_STEP * min(scale["unit"], temperature),
                )
                scale["heat"] = scale["taken"] / scale["wanted"]
                scale["unit"], scale["correction"] = temperature, 1.0
            scale["wanted"] = scale["offered"] = scale["taken"] = 0
            self.skip()

    def least_step(self, progress: float) -> float:
        """Where costs change on several scales, a cooling goes through the large ones first."""
        first, last = self._at.least_steps
        share = max(0.0, progress - tuned.SMALL_STEPS_FROM) / (1 - tuned.SMALL_STEPS_FROM)
        return float(first ** (1 - share) * last**share)

    def save(self) -> Any:
        return astuple(self._at), self.chain.save()

    def restore(self, state: Any) -> None:
        self._at = _Progress(*state[0])
        self.chain.restore(state[1])
