"""After its first cooling, a chain reheats one part of its best solution at a time, and cools it.

One cooling leaves every part in whatever local optimum it happened to reach. Reheating draws that
part again, and keeps the better of the two (thermal cycling, Möbius et al. 1997). Few of these
trials succeed, so islands seldom improve the same part at once, and their gains add up.
"""

import math
from typing import NamedTuple

import numpy as np

from skerry.solvers.compiling import Ints, Table, inline, kernel, past
from skerry.solvers.engines import tuned
from skerry.solvers.engines.improvement import Cooling, anneal, remember
from skerry.solvers.engines.operators import Space, combine, confine_to_part, load, store
from skerry.solvers.kernel_search import Elite
from skerry.solvers.shared.arrays import copy, ints, record_type
from skerry.solvers.shared.rng import Rng, log_uniform, uniform

# A trial's part is given by `place` and `size`. It has `stages` temperatures left, and `left` moves
# at the present one. While it `is_running`, its solution is the working one.
_TRIAL = record_type(
    place=float,
    size=float,
    temperature=float,
    factor=float,
    stages=int,
    moves_a_stage=int,
    left=int,
    is_running=int,
)


class Reheating(NamedTuple):
    trial: Table
    # The trial's solution while it is not running.
    genes: Ints


def new_reheating(gene_count: int) -> Reheating:
    return Reheating(np.zeros(1, _TRIAL), ints(gene_count))


@kernel
def reheat(
    space: Space,
    rng: Rng,
    reheating: Reheating,
    cooling: Cooling,
    elite: Elite,
    first_moves: int,
    deadline: float,
) -> None:
    """One iteration's moves, which go on with the present trial and start others as needed."""
    trial, moves = reheating.trial[0], cooling.moves
    while moves > 0 and not past(deadline):
        if not trial.is_running:
            _run_trial(space, rng, reheating, cooling, elite, first_moves)
        count = min(moves, trial.left)
        anneal(space, rng, elite, trial.temperature, count, deadline)
        moves, trial.left = moves - count, trial.left - count
        if trial.left == 0:
            trial.stages, trial.left = trial.stages - 1, trial.moves_a_stage
            trial.temperature *= trial.factor
        if trial.stages == 0:
            pause(space, reheating)
            # The elite may have gained from a migrant since the trial began.
            load(space, elite.genes)
            combine(space, reheating.genes)
            remember(space, elite)


@kernel
def pause(space: Space, reheating: Reheating) -> None:
    """Free the working solution for other work. The next iteration goes on with the trial."""
    if reheating.trial[0].is_running:
        reheating.trial[0].is_running = 0
        store(space, reheating.genes)


@inline
def _run_trial(
    space: Space, rng: Rng, reheating: Reheating, cooling: Cooling, elite: Elite, first_moves: int
) -> None:
    """Go on with a paused trial, or start one. Trials are longer after a longer first cooling."""
    trial = reheating.trial[0]
    is_new = trial.stages == 0
    if is_new:
        copy(elite.genes, reheating.genes, len(elite.genes))
        trial.place, trial.size = uniform(rng), uniform(rng)
    load(space, reheating.genes)
    share, trial.is_running = confine_to_part(space, trial.place, trial.size), 1
    if is_new:
        usual = share * math.sqrt(first_moves * len(elite.genes))
        moves = usual * log_uniform(rng, tuned.SHORTEST_TRIAL, tuned.LONGEST_TRIAL)
        hot = max(cooling.end, cooling.start * log_uniform(rng, tuned.LEAST_HEAT, tuned.MOST_HEAT))
        trial.stages, trial.temperature = tuned.TRIAL_STAGES, hot * cooling.unit[0]
        trial.factor = (cooling.end / hot) ** (1 / (trial.stages - 1))
        trial.left = trial.moves_a_stage = 1 + int(moves / trial.stages)
