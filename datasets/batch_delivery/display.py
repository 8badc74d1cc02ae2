"""A schedule as a table and as a Gantt chart."""

from typing import TYPE_CHECKING

from skerry.datasets.batch_delivery.checker import shipments
from skerry.datasets.batch_delivery.model import BatchInstance, BatchSolution
from skerry.datasets.drawing import MOST_LABELS, colour
from skerry.datasets.problem import Listing

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def describe(instance: BatchInstance, solution: BatchSolution) -> list[Listing]:
    rows: list[list[str | float]] = []
    for index, (jobs, start, delivery, tardiness) in enumerate(shipments(instance, solution)):
        late = sum(instance.jobs[job].due_date < delivery for job in jobs)
        rows.append([index, start, delivery, late, tardiness, " ".join(map(str, jobs))])
    columns = ["batch", "start", "delivery", "late jobs", "tardiness", "jobs"]
    return [Listing("Batches", columns, rows)]


def draw(instance: BatchInstance, solution: BatchSolution, figure: "Figure") -> None:
    axes = figure.add_subplot()
    order: list[int] = []
    for index, (batch, start, delivery, _) in enumerate(shipments(instance, solution)):
        rows = range(len(order), len(order) + len(batch))
        times = [instance.jobs[job].processing_time for job in batch]
        starts = [start + instance.setup_time + sum(times[:done]) for done in range(len(batch))]
        axes.barh(rows, times, left=starts, color=colour(index), height=0.7)
        label = "" if index else "delivery"
        axes.vlines(delivery, rows[0] - 0.5, rows[-1] + 0.5, color="black", lw=1, label=label)
        late = [
            (row, instance.jobs[job].due_date)
            for row, job in zip(rows, batch, strict=True)
            if instance.jobs[job].due_date < delivery
        ]
        if late:
            late_rows, due_dates = zip(*late, strict=True)
            axes.hlines(late_rows, due_dates, delivery, color="firebrick", lw=0.8, linestyle=":")
        order += batch
    due = [instance.jobs[job].due_date for job in order]
    axes.scatter(due, range(len(order)), marker="d", s=12, color="0.2", zorder=3, label="due date")
    axes.plot([], [], color="firebrick", lw=0.8, linestyle=":", label="tardiness")
    if len(order) <= MOST_LABELS:
        axes.set_yticks(range(len(order)), map(str, order))
    else:
        axes.set_yticks([])
    axes.invert_yaxis()
    axes.set(xlabel="time", ylabel="jobs in production order, one colour a batch")
    figure.legend(loc="outside lower center", ncols=3)
