"""The plain cost and constraints of batch-delivery."""

import math
from collections.abc import Iterator

from skerry.datasets.batch_delivery.model import BatchInstance, BatchSolution
from skerry.datasets.verdict import Verdict, not_exactly_once, unknown_items


def shipments(
    instance: BatchInstance, solution: BatchSolution
) -> Iterator[tuple[list[int], float, float, float]]:
    """Each batch with its start, its delivery and its weighted tardiness."""
    jobs, delivery = instance.jobs, 0.0
    for batch in solution.batches:
        start, tardiness = delivery, 0.0
        delivery += instance.setup_time
        for job in batch:
            delivery += jobs[job].processing_time
        for job in batch:
            if delivery > jobs[job].due_date:
                tardiness += jobs[job].weight * (delivery - jobs[job].due_date)
        yield batch, start, delivery, tardiness


def check(instance: BatchInstance, solution: BatchSolution) -> Verdict:
    scheduled = [job for batch in solution.batches for job in batch]
    jobs = range(len(instance.jobs))
    if unknown := unknown_items("job", scheduled, jobs):
        return Verdict(None, violations=unknown)

    violations = not_exactly_once("job", scheduled, jobs)
    violations += [
        f"empty batch: batch {index} has no jobs"
        for index, batch in enumerate(solution.batches)
        if not batch
    ]
    tardiness = math.fsum(late for _, _, _, late in shipments(instance, solution))
    delivery = instance.delivery_cost * len(solution.batches)
    parts = {"tardiness": tardiness, "delivery": delivery, "batches": len(solution.batches)}
    return Verdict(tardiness + delivery, parts, violations)
