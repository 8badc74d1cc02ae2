"""Which of the customers who are left out get another try in a move."""

from skerry.solvers.compiling import inline, kernel
from skerry.solvers.fleet_routing import tuned
from skerry.solvers.fleet_routing.features import Features
from skerry.solvers.fleet_routing.space import RoutingSpace
from skerry.solvers.fleet_routing.unserved import is_left_out, recall
from skerry.solvers.shared.rng import Rng, below, exponential


@inline
def recall_some(features: Features | None, space: RoutingSpace, rng: Rng, seed: int) -> None:
    """Those who are missing, and optional ones near the seed. Call it once in a move."""
    if features is None:
        return
    if space.totals[0].missing > 0:
        _recall_missing(features, space, rng)
    if features.has_prizes:
        _recall_near(features, space, rng, seed)


@kernel
def _recall_missing(features: Features, space: RoutingSpace, rng: Rng) -> None:
    totals, wanted = space.totals[0], tuned.MOST_MISSING_RECALLED
    first = below(rng, totals.left_out)
    for step in range(totals.left_out):
        customer = space.left_out[(first + step) % totals.left_out]
        if features.roles[customer].is_required and wanted > 0:
            recall(features, space, customer)
            wanted -= 1


@kernel
def near_missing(features: Features | None, space: RoutingSpace, rng: Rng) -> int:
    """A random customer near one who is missing. Somebody must be missing."""
    if features is None:
        return 0
    count = space.totals[0].left_out
    slot = below(rng, count)
    while not features.roles[space.left_out[slot]].is_required:
        slot = (slot + 1) % count
    neighbours = space.network.neighbours[space.left_out[slot]]
    return int(neighbours[below(rng, min(space.style.nearby, len(neighbours)))])


@kernel
def _recall_near(features: Features, space: RoutingSpace, rng: Rng, seed: int) -> None:
    wanted = 1 + below(rng, tuned.MOST_OPTIONAL_RECALLED)
    for customer in space.network.neighbours[seed]:
        role = features.roles[customer]
        if is_left_out(space, customer) and not (role.is_required or role.pickup):
            recall(features, space, customer)
            wanted -= 1
            if wanted == 0:
                break


@inline
def random_bonus(features: Features | None, rng: Rng) -> float:
    """What a move adds to each prize while it inserts, since a group can pay where no one does."""
    if features is None:
        return 0.0
    return tuned.MEAN_BONUS * features.mean_prize * exponential(rng)
