"""Cycles as a table, and as a map beside their timetable."""

from typing import TYPE_CHECKING

from skerry.datasets.drawing import MOST_LABELS, colour, draw_map, embed
from skerry.datasets.milk_run.checker import measure
from skerry.datasets.milk_run.model import MilkRunInstance, MilkRunSolution
from skerry.datasets.problem import Listing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def describe(instance: MilkRunInstance, solution: MilkRunSolution) -> list[Listing]:
    rows: list[list[str | float]] = []
    for index, route in enumerate(solution.routes):
        time, containers, volume = measure(instance, route)
        stops = " ".join(f"{stop}({count})" for stop, count in zip(route, containers, strict=True))
        rows.append([index, time, sum(containers), f"{volume:g}/{instance.capacity:g}", stops])
    columns = ["route", "cycle time", "containers", "volume", "suppliers (containers)"]
    return [Listing("Routes", columns, rows)]


def draw(instance: MilkRunInstance, solution: MilkRunSolution, figure: "Figure") -> None:
    """Only a small instance gets a map, since positions from travel times are rough."""
    if len(instance.suppliers) > MOST_LABELS:
        _draw_timetable(figure.add_subplot(), instance, solution)
        return
    area, timetable = figure.subplots(2, 1, height_ratios=[2, 1])
    draw_map(area, embed(instance.travel_time), solution.routes)
    area.set(xticks=[], yticks=[], xlabel="positions estimated from the travel times")
    _draw_timetable(timetable, instance, solution)


def _draw_timetable(axes: "Axes", instance: MilkRunInstance, solution: MilkRunSolution) -> None:
    labelled = len(solution.routes) <= MOST_LABELS // 2
    for index, route in enumerate(solution.routes):
        cycle = measure(instance, route)
        axes.barh(index, cycle.time, color=colour(index), alpha=0.35, height=0.7)
        now, arrivals = 0.0, []
        for here, there in zip([0, *route], route, strict=False):
            now += instance.travel_time[here, there]
            arrivals.append(now)
            if labelled:
                axes.text(now, index, str(there), fontsize=7, ha="center", va="center")
            now += instance.suppliers[there - 1].handling_time
        if labelled:
            fill = f" {cycle.volume / instance.capacity:.0%} full"
            axes.text(cycle.time, index, fill, fontsize=8, va="center")
        else:
            axes.plot(arrivals, [index] * len(route), ".", markersize=2, color="0.2")
    axes.margins(x=0.12)
    axes.invert_yaxis()
    axes.locator_params(axis="y", integer=True, min_n_ticks=1)
    axes.set(xlabel="time in the cycle, with each arrival at a supplier", ylabel="route")
