"""A batch ends at a time that depends only on the jobs done by then and the number of batches."""

from collections.abc import Iterator

import numpy as np

from skerry.datasets.batch_delivery import BatchInstance, BatchSolution
from skerry.solvers.batch_delivery.landscape import BatchLandscape
from skerry.solvers.batch_delivery.space import Shop
from skerry.solvers.compiling import Floats, Ints, compiled, inline
from skerry.solvers.methods.exact import ExactSearch, chunks
from skerry.solvers.methods.subsets import members, subset_sums
from skerry.solvers.shared.arrays import floats, ints


@inline
def _tabulate(shop: Shop, done: int, late: Floats, bits: Ints) -> int:
    """For each job of the set, its bit, and its tardiness if batch k + 1 ends the set."""
    count, work = 0, 0.0
    for job in range(len(shop.jobs)):
        work += shop.jobs[job].time * (done >> job & 1)
    for job in range(len(shop.jobs)):
        if done >> job & 1:
            for before in range(late.shape[1]):
                delay = work + (before + 1) * shop.setup - shop.jobs[job].due
                late[count, before] = shop.jobs[job].weight * max(0.0, delay)
            bits[count] = 1 << job
            count += 1
    return count


def _fill(
    shop: Shop, cheapest: Floats, scratch: tuple[Floats, Floats, Ints, Ints], first: int, end: int
) -> None:
    """`cheapest[set, k]`, over every last batch. These are walked as a tree, a job a level."""
    late, sums, bits, path = scratch
    for done in range(first, end):
        count, best = _tabulate(shop, done, late, bits), cheapest[done]
        depth, member, rest = 0, 0, done
        while member < count or depth > 0:
            if member == count:
                depth -= 1
                rest ^= bits[path[depth]]
                member = path[depth] + 1
                continue
            path[depth] = member
            rest ^= bits[member]
            former, added, below, here = cheapest[rest], late[member], sums[depth], sums[depth + 1]
            for before in range(count - depth):
                here[before] = below[before] + added[before]
                best[before + 1] = min(best[before + 1], former[before] + here[before])
            depth += 1
            member += 1


class SetsAndBatches(ExactSearch):
    def __init__(self, instance: BatchInstance) -> None:
        landscape, jobs = BatchLandscape(instance), len(instance.jobs)
        super().__init__(landscape)
        self._shop = landscape.space.shop
        self._cheapest = np.full((1 << jobs, jobs + 1), np.inf)
        self._cheapest[0, 0] = 0.0
        self._scratch = (floats(jobs, jobs), floats(jobs + 1, jobs), ints(jobs), ints(jobs))
        self._scratch[1][0] = instance.delivery_cost
        self._fill = compiled(_fill, self._shop, self._cheapest, self._scratch, 0, 0)

    def prove(self) -> Iterator[None]:
        for first, end in chunks(1, len(self._cheapest), 32):
            yield self._fill(self._shop, self._cheapest, self._scratch, first, end)
        done, batches = len(self._cheapest) - 1, []
        for count in range(int(self._cheapest[-1].argmin()), 0, -1):
            batch = self._last_batch(done, count)
            batches.append([job - 1 for job in members(batch)])
            done ^= batch
        self.consider(BatchSolution(batches=batches[::-1]))
        self.conclude(float(self._cheapest[-1].min()))

    def _last_batch(self, done: int, count: int) -> int:
        numbers = np.array(members(done)) - 1
        jobs = self._shop.jobs[numbers]
        delivery = jobs["time"].sum() + count * self._shop.setup
        costs = subset_sums(jobs["weight"] * np.maximum(0, delivery - jobs["due"]))[1:]
        batches = subset_sums(2.0**numbers).astype(np.int64)[1:]
        return int(batches[np.argmin(costs + self._cheapest[done ^ batches, count - 1])])
