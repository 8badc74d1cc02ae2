"""The plain cost and constraints of batch-delivery."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from skerry.datasets.batch_delivery.model import BatchInstance, BatchSolution
from skerry.datasets.verdict import Verdict, not_exactly_once, unknown_items


class Shipment(NamedTuple):
    jobs: list[int]
    start: float
    delivery: float
    tardiness: float


def shipments(instance: BatchInstance, solution: BatchSolution) -> Iterator[Shipment]:
    start = 0.0
    for batch in solution.batches:
        jobs = [instance.jobs[job] for job in batch]
        delivery = start + instance.setup_time + sum(job.processing_time for job in jobs)
        tardiness = sum(job.weight * max(0.0, delivery - job.due_date) for job in jobs)
        yield Shipment(batch, start, delivery, tardiness)
        start = delivery


def check(instance: BatchInstance, solution: BatchSolution) -> Verdict:
    scheduled = [job for batch in solution.batches for job in batch]
    jobs = range(len(instance.jobs))
    if strangers := unknown_items("job", scheduled, jobs):
        return Verdict(None, violations=strangers)

    violations = not_exactly_once("job", scheduled, jobs)
    violations += [
        f"empty batch: batch {index} has no jobs"
        for index, batch in enumerate(solution.batches)
        if not batch
    ]
    tardiness = math.fsum(shipment.tardiness for shipment in shipments(instance, solution))
    delivery = instance.delivery_cost * len(solution.batches)
    parts = {"tardiness": tardiness, "delivery": delivery, "batches": len(solution.batches)}
    return Verdict(tardiness + delivery, parts, violations)
