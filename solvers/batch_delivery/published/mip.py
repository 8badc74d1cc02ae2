"""Jobs are assigned to numbered batches, and the empty batches come last."""

from itertools import accumulate

from skerry.datasets.batch_delivery import BatchInstance, BatchSolution
from skerry.solvers.methods.mip import Choices, Model, Values, is_set


class BatchModel(Model):
    def __init__(self, instance: BatchInstance) -> None:
        super().__init__()
        jobs, setup = instance.jobs, instance.setup_time
        self._holds = [[self.binary() for _ in jobs] for _ in jobs]
        used = [self.binary() for _ in jobs]
        times = sorted(job.processing_time for job in jobs)
        unit = self.unit(sum(times) + len(jobs) * setup, times)
        tardiness = [self.real(unit=unit) for _ in jobs]
        for index in range(len(jobs)):
            self.add(self.total(holds[index] for holds in self._holds) == 1)

        earliest, previous_end = [0.0, *accumulate(times)], 0.0
        for batch, holds in enumerate(self._holds):
            self.add(used[batch] <= self.total(holds))
            if batch:
                self.add(used[batch] <= used[batch - 1])
            end, latest = self.real(unit=unit), sum(times) + (batch + 1) * setup
            work = self.total(
                job.processing_time * held for job, held in zip(jobs, holds, strict=True)
            )
            self.add(end == previous_end + setup * used[batch] + work)
            previous_end = end
            for job, held, late in zip(jobs, holds, tardiness, strict=True):
                self.add(held <= used[batch])
                if latest > job.due_date:
                    self.add(late >= end - job.due_date - (latest - job.due_date) * (1 - held))
        for index, job in enumerate(jobs):
            # The batches before a job's own hold a job each, at least.
            soonest = (
                max(0.0, earliest[batch] + (batch + 1) * setup + job.processing_time - job.due_date)
                * holds[index]
                for batch, holds in enumerate(self._holds)
            )
            self.add(tardiness[index] >= self.total(soonest))
        weighted = self.total(job.weight * late for job, late in zip(jobs, tardiness, strict=True))
        self.objective = weighted + instance.delivery_cost * self.total(used)

    def solution(self, values: Values) -> BatchSolution:
        batches = (
            [job for job, held in enumerate(holds) if is_set(values, held)] for holds in self._holds
        )
        return BatchSolution(batches=[batch for batch in batches if batch])

    def choices(self, solution: BatchSolution) -> Choices:
        batch_of = {job: batch for batch, jobs in enumerate(solution.batches) for job in jobs}
        for batch, holds in enumerate(self._holds):
            yield from ((held, batch_of[job] == batch) for job, held in enumerate(holds))
