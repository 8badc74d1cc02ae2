"""Batch-delivery as the engines see it. Importing its modules registers their operators."""

from skerry.datasets.batch_delivery import BatchInstance
from skerry.solvers.batch_delivery import construction, local_search, moves  # noqa: F401
from skerry.solvers.batch_delivery.genes import BatchCodec
from skerry.solvers.batch_delivery.space import BatchSpace, build_shop, new_space
from skerry.solvers.engines import implements, operators

# In shorter lines, two chains' changes mostly overlap.
_COMBINES_FROM = 1000


class BatchLandscape(BatchCodec):
    def __init__(self, instance: BatchInstance) -> None:
        jobs = len(instance.jobs)
        super().__init__(jobs)
        self.space = new_space(build_shop(instance))
        self.trail_shape = (jobs, min(jobs, construction.TRAIL_WIDTH))
        self.block = min(200 * jobs, 40_000)
        self.combines = jobs >= _COMBINES_FROM


@implements(operators.cost)
def cost(space: BatchSpace) -> float:
    return float(space.spent[len(space.line.jobs)])


@implements(operators.typical_change)
def one_job_of_delay(space: BatchSpace) -> float:
    jobs, weight, time = space.shop.jobs, 0.0, 0.0
    for job in range(len(jobs)):
        weight += jobs[job].weight / len(jobs)
        time += (jobs[job].time + space.shop.setup) / len(jobs)
    return weight * time + space.shop.delivery if weight * time > 0.0 else 1.0
