"""A large step that chooses anew which jobs are late, by building the order from its end.

One light job that is very late can keep many others on time. No small move undoes that choice.
"""

import math

import numpy as np

from skerry.solvers.batch_delivery import tuned
from skerry.solvers.batch_delivery.rebatching import postpone, rebatch
from skerry.solvers.batch_delivery.space import BatchSpace
from skerry.solvers.batch_delivery.timing import adopt_draft, begin_draft, retime
from skerry.solvers.compiling import inline, kernel
from skerry.solvers.shared.arrays import shift
from skerry.solvers.shared.rng import Rng, below, uniform


@kernel
def try_rebuild(space: BatchSpace, rng: Rng, slack: float) -> bool:
    count = len(space.line.jobs)
    before = space.spent[count]
    begin_draft(space, 0, count - 1)
    rebuild(space, rng)
    if space.spent[count] <= (1.0 + tuned.HOPELESS_SHARE) * before + slack:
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
    extra_batches = below(rng, 2 * tuned.BATCH_COUNT_SPREAD + 1) - tuned.BATCH_COUNT_SPREAD
    now = space.begins[end] + shop.setup * extra_batches
    horizon, noise = space.begins[end] / end ** uniform(rng), tuned.MOST_REGRET_NOISE * uniform(rng)
    choices = 0
    while end > 0:
        delivery, closes = now, 1
        if keys[end - 1] < delivery:
            first = 0 if choices < tuned.OPEN_CHOICES else max(0, end - tuned.CANDIDATES)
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
    """The job that loses least, per unit of its time, by shipping now and not `horizon` sooner."""
    best, least = among[1] - 1, np.inf
    for position in range(among[0], among[1]):
        job = space.shop.jobs[space.line.jobs[position]]
        regret = job.weight * min(now - space.keys[position], horizon) / max(job.time, 1e-9)
        if regret < least:
            regret *= math.exp(noise * uniform(rng))
            if regret < least:
                best, least = position, regret
    return best
