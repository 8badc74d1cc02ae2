"""Each route's day as a row of a chart."""

import math
from typing import TYPE_CHECKING, Any

from skerry.datasets.drawing import MOST_LABELS
from skerry.datasets.fleet_routing.clock import SECONDS, ClockUnit, format_clock
from skerry.datasets.fleet_routing.model import FleetInstance, FleetSolution
from skerry.datasets.fleet_routing.schedule import shortest_schedule

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WINDOW: dict[str, Any] = {"color": "0.35", "linewidth": 0.6, "marker": "|", "markersize": 3}


def draw_timeline(
    instance: FleetInstance,
    solution: FleetSolution,
    axes: "Axes",
    colours: list[str],
    is_labelled: bool,
) -> None:
    """A row for each route. Where there is room, a line under each visit shows its window."""
    schedules = [shortest_schedule(instance, route) for route in solution.routes]
    end = max(schedule.back for schedule in schedules)
    begin = min(schedule.departure for schedule in schedules)
    has_room = len(instance.customers) <= MOST_LABELS
    for row, (schedule, shade) in enumerate(zip(schedules, colours, strict=True)):
        visits = schedule.visits
        axes.plot([schedule.departure, schedule.back], [row, row], color=shade, linewidth=0.8)
        waits = [(visit.arrival, visit.waiting) for visit in visits if visit.waiting]
        axes.broken_barh(waits, (row - 0.1, 0.2), color="0.75", linewidth=0, zorder=2)
        # The outline makes a service visible even if it takes no time.
        services = [(visit.start, visit.end - visit.start) for visit in visits]
        axes.broken_barh(services, (row - 0.15, 0.3), color=shade, linewidth=0.5, zorder=3)
        for place, visit in enumerate(visits if is_labelled else ()):
            middle = (visit.start + visit.end) / 2
            axes.text(middle, row - 0.17, str(visit.customer), ha="center", va="bottom", size=8)
            if has_room and (window := instance.customers[visit.customer - 1].window):
                level = row + 0.2 + 0.35 * place / len(visits)
                axes.plot([max(begin, window[0]), min(end, window[1])], [level] * 2, **_WINDOW)
    axes.plot([], [], color="0.75", linewidth=5, label="waiting")
    if has_room:
        axes.plot([], [], label="window", **_WINDOW)
    axes.set(xlabel="time", ylabel="route", ylim=(len(schedules) - 0.3, -0.6))
    axes.locator_params(axis="y", integer=True, min_n_ticks=1)
    if unit := instance.clock_unit:
        _mark_clock_times(axes, unit, end - begin)


def _mark_clock_times(axes: "Axes", unit: ClockUnit, span: float) -> None:
    from matplotlib.ticker import MultipleLocator

    minute = SECONDS["min"] / SECONDS[unit]
    least = span / minute / 8
    step = next((each for each in (5, 15, 30) if each >= least), 60 * math.ceil(least / 60))
    axes.xaxis.set_major_locator(MultipleLocator(step * minute))
    axes.xaxis.set_major_formatter(lambda time, _: format_clock(time, unit) if time >= 0 else "")
