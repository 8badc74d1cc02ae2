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
    order = [job for batch in solution.batches for job in batch]
    due = [instance.jobs[job].due_date for job in order]
    rows = range(0)
    for index, (batch, start, delivery, _) in enumerate(shipments(instance, solution)):
        rows = range(rows.stop, rows.stop + len(batch))
        times = [instance.jobs[job].processing_time for job in batch]
        starts = [start + instance.setup_time + sum(times[:done]) for done in range(len(batch))]
        axes.barh(rows, times, left=starts, color=colour(index), height=0.7)
        label = "" if index else "delivery"
        axes.vlines(delivery, rows[0] - 0.5, rows[-1] + 0.5, color="black", lw=1, label=label)
        if late := [row for row in rows if due[row] < delivery]:
            due_dates = [due[row] for row in late]
            axes.hlines(late, due_dates, delivery, color="firebrick", lw=0.8, linestyle=":")
    axes.scatter(due, range(len(order)), marker="d", s=12, color="0.2", zorder=3, label="due date")
    axes.plot([], [], color="firebrick", lw=0.8, linestyle=":", label="tardiness")
    labelled = order if len(order) <= MOST_LABELS else []
    axes.set_yticks(range(len(labelled)), map(str, labelled))
    axes.invert_yaxis()
    axes.set(xlabel="time", ylabel="jobs in production order, one colour a batch")
    figure.legend(loc="outside lower center", ncols=3)
