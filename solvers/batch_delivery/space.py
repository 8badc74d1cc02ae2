"""The working solution of a batch-delivery search: a job order, with marks where batches end."""

from typing import NamedTuple

import numpy as np

from skerry.datasets.batch_delivery import BatchInstance
from skerry.solvers.batch_delivery import tuned
from skerry.solvers.compiling import Floats, Ints, Table
from skerry.solvers.shared.arrays import fixed_table, floats, ints, record_type
from skerry.solvers.shared.reuse import reuse_for_same

_JOB = record_type(time=float, weight=float, due=float)


class Shop(NamedTuple):
    jobs: Table
    setup: float
    delivery: float
    # Where batches cost neither time nor money, one job a batch is never worse.
    batched: bool


class Lineup(NamedTuple):
    jobs: Ints
    closes: Ints


class BatchSpace(NamedTuple):
    shop: Shop
    line: Lineup
    # A move writes whole batches here, at the positions that they would take.
    draft: Lineup
    # By position: when the machine has done all before it, and what those jobs cost.
    begins: Floats
    spent: Floats
    # The share of the latest large steps that were kept.
    success: Floats
    # Scratch.
    counts: Ints
    flags: Ints
    keys: Floats
    cheapest: Floats
    came_from: Ints


@reuse_for_same
def build_shop(instance: BatchInstance) -> Shop:
    jobs = ((job.processing_time, job.weight, job.due_date) for job in instance.jobs)
    setup, delivery = float(instance.setup_time), float(instance.delivery_cost)
    return Shop(fixed_table(jobs, _JOB), setup, delivery, batched=setup + delivery > 0)


def new_space(shop: Shop) -> BatchSpace:
    count = len(shop.jobs)
    return BatchSpace(
        shop,
        line=Lineup(np.arange(count, dtype=np.int64), np.ones(count, dtype=np.int64)),
        draft=Lineup(ints(count), ints(count)),
        begins=floats(count + 1),
        spent=floats(count + 1),
        success=floats(1),
        counts=ints(count + 1),
        flags=ints(count),
        keys=floats(count + 1),
        cheapest=floats(count + 1, 2 * tuned.BAND + 1),
        came_from=ints(count + 1, 2 * tuned.BAND + 1),
    )
