"""The improvement that all three engines share: descent, and moves at a temperature."""

from typing import NamedTuple, Self

import numpy as np
from pydantic import model_validator

from skerry.datasets.errors import InputError
from skerry.solvers.compiling import Floats, Ints, inline, kernel, past
from skerry.solvers.engines import tuned
from skerry.solvers.engines.operators import Space, cost, descend, store, try_move, typical_change
from skerry.solvers.kernel_search import Elite
from skerry.solvers.parameters import Parameters, Span, parameter
from skerry.solvers.shared.arrays import copy, floats
from skerry.solvers.shared.rng import Rng, exponential


class EngineParameters(Parameters):
    start_temperature: float = parameter(
        1.0, "temperature at the start, in typical cost changes", Span(0.01, 10, log=True), gt=0
    )
    end_temperature: float = parameter(
        0.01, "temperature at the end of the budget", Span(1e-4, 0.3, log=True), gt=0
    )
    effort: float = parameter(
        1.0, "multiplies the moves in an iteration", Span(0.25, 8, log=True), ge=0, le=1e6
    )

    @model_validator(mode="after")
    def _cools(self) -> Self:
        if self.end_temperature > self.start_temperature:
            raise InputError(
                f"end_temperature ({self.end_temperature:g}) must not be above "
                f"start_temperature ({self.start_temperature:g})"
            )
        return self


class Cooling(NamedTuple):
    start: float
    end: float
    moves: int
    # The unit of temperature. Measured on the first local optimum; 0 until then.
    unit: Floats


def new_cooling(parameters: EngineParameters, moves: float) -> Cooling:
    count = round(parameters.effort * moves)
    return Cooling(parameters.start_temperature, parameters.end_temperature, count, floats(1))


@inline
def temperature_at(cooling: Cooling, progress: float) -> float:
    temperature: float = cooling.unit[0] * cooling.start * (cooling.end / cooling.start) ** progress
    return temperature


@inline
def beats(challenger: float, holder: float) -> bool:
    """Lower by more than rounding error."""
    return challenger < holder * (1 - 1e-12 if holder > 0.0 else 1 + 1e-12)


@kernel
def remember(space: Space, elite: Elite) -> bool:
    """Keep the working solution if it beats the elite."""
    if not beats(cost(space), elite.cost[0]):
        return False
    store(space, elite.genes)
    elite.cost[0] = cost(space)
    return True


@kernel
def offer(elite: Elite, genes: Ints, genes_cost: float) -> bool:
    """Keep the genes if they beat the elite."""
    if not beats(genes_cost, elite.cost[0]):
        return False
    copy(genes, elite.genes, len(genes))
    elite.cost[0] = genes_cost
    return True


@kernel
def anneal(
    space: Space, rng: Rng, elite: Elite, temperature: float, moves: int, deadline: float
) -> None:
    """Metropolis moves. The threshold is drawn first, so a move can give up once it is past it."""
    stretch = tuned.FIRST_MOVES_A_LOOK
    while moves > 0 and not past(deadline):
        for _ in range(min(stretch, moves)):
            if try_move(space, rng, temperature * exponential(rng)):
                remember(space, elite)
        moves -= stretch
        stretch = min(2 * stretch, tuned.MOST_MOVES_A_LOOK)


@kernel
def descend_and_measure(space: Space, rng: Rng, cooling: Cooling, deadline: float) -> None:
    """Descend to a local optimum, and at the first one measure the unit of temperature."""
    descend(space, rng, deadline)
    if cooling.unit[0] == 0.0:
        cooling.unit[0] = typical_change(space)


@kernel
def educate(
    space: Space, rng: Rng, cooling: Cooling, best: Elite, progress: float, deadline: float
) -> None:
    """Improve the working solution by descent and a short chain; keep the result in `best`."""
    descend_and_measure(space, rng, cooling, deadline)
    best.cost[0] = np.inf
    remember(space, best)
    anneal(space, rng, best, temperature_at(cooling, progress), cooling.moves, deadline)
