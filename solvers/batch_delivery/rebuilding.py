"""A large step that chooses anew which jobs are late, by building the order from its end.

One light job that is very late can keep many others on time. No small move undoes that choice.
"""

import math

import numpy as np

from skerry.solvers.batch_delivery.rebatching import postpone, rebatch
from skerry.solvers.batch_delivery.space import BatchSpace
from skerry.solvers.batch_delivery.timing import adopt_draft, begin_draft, retime
from skerry.solvers.compiling import inline, kernel
from skerry.solvers.shared.arrays import shift
from skerry.solvers.shared.chance import Rng, below, uniform

# The first few late jobs are chosen from all jobs, and the others from so many.
_OPEN_CHOICES = 8
_CANDIDATES = 32
# Regrets get random factors up to e to this power.
_MOST_NOISE = 4.0
# The number of batches is not known beforehand. It is guessed to within this.
_BATCHES_ASTRAY = 2
# An order that is dearer by more than this share is not worth cutting into the best batches.
_HOPELESS = 0.5


@kernel
def try_rebuild(space: BatchSpace, rng: Rng, slack: float) -> bool:
    count = len(space.line.jobs)
    before = space.spent[count]
    begin_draft(space, 0, count - 1)
    rebuild(space, rng)
    if space.spent[count] <= (1.0 + _HOPELESS) * before + slack:
        rebatch(space)
    if space.spent[count] <= before + slack:
        return True
    adopt_draft(space, 0, count)
    return False


@kernel
def rebuild(space: BatchSpace, rng: Rng) -> None:
    centre = _costly_position(space, rng)
    reach = int(len(space.line.jobs) ** uniform(rng)) - 1
    postpone(space, centre - reach, centre + reach + 1)
    _order_backwards(space, rng)
    retime(space, 0)


@inline
def _costly_position(space: BatchSpace, rng: Rng) -> int:
    """The end of a batch, drawn in proportion to its cost."""
    count = len(space.line.jobs)
    share, position = uniform(rng) * space.spent[count], count - 1
    while position > 0 and space.spent[position] > share:
        position -= 1
    return position


@kernel
def _order_backwards(space: BatchSpace, rng: Rng) -> None:
    """The keys serve as due dates. A batch is all the jobs that can wait for it, or a late one."""
    shop, line, keys, end = space.shop, space.line, space.keys, len(space.line.jobs)
    now = space.begins[end] + shop.setup * (below(rng, 2 * _BATCHES_ASTRAY + 1) - _BATCHES_ASTRAY)
    horizon, noise = space.begins[end] / end ** uniform(rng), _MOST_NOISE * uniform(rng)
    choices = 0
    while end > 0:
        delivery, closes = now, 1
        if keys[end - 1] < delivery:
            first = 0 if choices < _OPEN_CHOICES else max(0, end - _CANDIDATES)
            chosen = _least_regret(space, rng, (first, end), delivery, horizon, noise)
            shift(line.jobs, chosen, end - 1)
            shift(keys, chosen, end - 1)
            keys[end - 1] = delivery
            choices += 1
        while end > 0 and keys[end - 1] >= delivery:
            end -= 1
            now -= shop.jobs[line.jobs[end]].time
            line.closes[end], closes = closes, 0
        now -= shop.setup


@inline
def _least_regret(
    space: BatchSpace, rng: Rng, among: tuple[int, int], now: float, horizon: float, noise: float
) -> int:
    """Who pays least, for the time that it fills, by shipping now and not a horizon sooner."""
    best, least = among[1] - 1, np.inf
    for position in range(among[0], among[1]):
        job = space.shop.jobs[space.line.jobs[position]]
        regret = job.weight * min(now - space.keys[position], horizon) / max(job.time, 1e-9)
        if regret < least:
            regret *= math.exp(noise * uniform(rng))
            if regret < least:
                best, least = position, regret
    return best
