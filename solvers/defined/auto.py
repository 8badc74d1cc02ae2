"""`auto`: several runs of annealing ("coolings"), whose results the genetic engine then crosses.

One cooling is best where the budget is small for the instance. A longer one only converges further
on the same local optimum. How many coolings fit follows from the speed of the calibration, and from
how long its descents took: where they creep across plateaus, a cooling needs far longer too.
With reals, the best solution is polished at the end, since a population gives only a few digits.
"""

from dataclasses import astuple, dataclass
from typing import Any, Literal

from skerry.datasets.problem import Solution
from skerry.datasets.seeds import derive_seed
from skerry.solvers.defined import tuned
from skerry.solvers.defined.objective import Objective
from skerry.solvers.defined.search import DefinedSearch, Start
from skerry.solvers.search import Allowance


@dataclass
class _Stage:
    """What runs now, and the share of the budget at which it began."""

    name: Literal["cooling", "genetic", "polishing"] = "cooling"
    # The coolings before it.
    number: int = 0
    began: float = 0.0


class Auto(DefinedSearch):
    def __init__(self, objective: Objective, annealing: Start, genetic: Start, seed: int) -> None:
        super().__init__(objective, annealing, seed)
        self._annealing, self._seed, self._stage = annealing, seed, _Stage()
        self._population = genetic(self.landscape, derive_seed(seed, "population"))

    def _cooling_share(self) -> float:
        """The share of the budget that one cooling gets."""
        descent, tries = self._calibration.descent_and_all_tries
        if not (descent and self._began):
            return 1.0
        pairs = self.landscape.gene_count**2
        needed = tuned.TRIES_A_PAIR * pairs * max(1.0, descent / (pairs + tuned.LEAST_PAIRS)) ** 2
        needed = tuned.TRIES_FOR_REALS + tuned.TRIES_A_PAIR * pairs if self._has_reals else needed
        share = max(tuned.SHORTEST_COOLING, needed / tries * self._began)
        return share if share <= tuned.LONGEST_OF_SEVERAL else 1.0

    def _advance(self, allowance: Allowance) -> None:
        stage, now = self._stage, allowance.progress
        if stage.name == "genetic" and self._has_reals and tuned.POLISH_FROM <= now < 1:
            self._enter(stage := _Stage("polishing", stage.number, now))
            self._give(self._engine, self._elite.genes.copy())
        length = self._cooling_share() if stage.name == "cooling" else 1 - stage.began
        progress = min(1.0, max(0.0, now - stage.began) / length)
        if stage.name == "polishing":
            progress += (1 - progress) * tuned.QUENCH_OF_REALS[0]
        self._run(self._engine, allowance._replace(progress=progress))
        if stage.name == "cooling" and now < progress == 1.0:
            self._give(self._population, self._engine.elite.genes)
            has_room = now + length <= tuned.COOL_UNTIL
            self._enter(_Stage("cooling" if has_room else "genetic", stage.number + 1, now))

    def _enter(self, stage: _Stage) -> None:
        self._stage, self._engine = stage, self._population
        if stage.name != "genetic":
            seed = derive_seed(self._seed, f"{stage.name} {stage.number}")
            self._engine = self._annealing(self.landscape, seed)

    def receive(self, migrant: Solution) -> bool:
        """Later coolings get no migrants, which would lead them to a known local optimum."""
        if self._stage.name != "cooling" or self._stage.number == 0:
            return super().receive(migrant)
        # The engines share one working solution, which the chain must get back.
        space = self.landscape.space
        shared = (space.values, space.kept, space.place, space.constraints, space.state)
        before = [array.copy() for array in shared]
        is_taken = self._give(self._population, self.landscape.encode(migrant))
        for array, saved in zip(shared, before, strict=True):
            array[...] = saved
        return is_taken

    def save(self) -> Any:
        return astuple(self._stage), self._population.save(), super().save()

    def restore(self, state: Any) -> None:
        stage, population, rest = state
        self._population.restore(population)
        self._enter(_Stage(*stage))
        super().restore(rest)
