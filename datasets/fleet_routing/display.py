"""Routes as tables, and as a map with a timeline."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from skerry.datasets.drawing import MOST_LABELS, colour, draw_map, positions
from skerry.datasets.fleet_routing.checker import measure_routes
from skerry.datasets.fleet_routing.clock import SECONDS, ClockUnit, format_clock
from skerry.datasets.fleet_routing.loads import UNNAMED, amount
from skerry.datasets.fleet_routing.model import FleetInstance, FleetSolution
from skerry.datasets.fleet_routing.records import ANY_TIME
from skerry.datasets.fleet_routing.schedule import shortest_schedule
from skerry.datasets.problem import Listing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_WINDOW: dict[str, Any] = {"color": "0.35", "linewidth": 0.6, "marker": "|", "markersize": 3}


def _type_name(instance: FleetInstance, vehicle_type: int) -> str:
    return instance.vehicle_types[vehicle_type].name or f"type {vehicle_type}"


def describe(instance: FleetInstance, solution: FleetSolution) -> list[Listing]:
    rows: list[list[str | float]] = []
    measured = measure_routes(instance, solution)
    for index, (route, figures) in enumerate(zip(solution.routes, measured, strict=True)):
        capacity = amount(instance.vehicle_types[route.vehicle_type].capacity)
        rows.append(
            [
                index,
                _type_name(instance, route.vehicle_type),
                f"{max(figures.loads[UNNAMED]):g}/{capacity:g}",
                figures.duration,
                figures.fixed_cost + figures.travel_cost,
                " ".join(map(str, route.customers)),
            ]
        )
    routes = Listing("Routes", ["route", "vehicle", "load", "duration", "cost", "customers"], rows)
    return [routes, _timetable(instance, solution)] if instance.has_windows else [routes]


def _timetable(instance: FleetInstance, solution: FleetSolution) -> Listing:
    def at(time: float) -> str | float:
        unit = instance.clock_unit
        return format_clock(time, unit, with_seconds=unit == "s") if unit else time

    def limits(window: tuple[float, float] | None) -> list[str | float]:
        if window is None:
            return ["", ""]
        return [at(window[0]), "" if window[1] == ANY_TIME[1] else at(window[1])]

    rows: list[list[str | float]] = []
    depot = ["depot", *limits(instance.depot_window)]
    for index, route in enumerate(solution.routes):
        schedule = shortest_schedule(instance, route)
        rows.append([index, *depot, "", "", "", at(schedule.departure)])
        for visit in schedule.visits:
            customer = instance.customers[visit.customer - 1]
            stop = f"{visit.customer} {customer.name or ''}".strip()
            times = [at(visit.arrival), round(visit.waiting, 6), at(visit.start), at(visit.end)]
            rows.append([index, stop, *limits(customer.window), *times])
        rows.append([index, *depot, at(schedule.back), "", "", ""])
    waiting = f"waiting ({instance.clock_unit})" if instance.clock_unit else "waiting"
    columns = ["route", "stop", "earliest", "latest", "arrival", waiting, "start", "departure"]
    return Listing("Schedule", columns, rows)


def draw(instance: FleetInstance, solution: FleetSolution, figure: "Figure") -> None:
    mixed = len(instance.vehicle_types) > 1
    colours = [
        colour(route.vehicle_type if mixed else index)
        for index, route in enumerate(solution.routes)
    ]
    if instance.has_windows:
        figure.set_figwidth(14)
        axes, timeline = figure.subplots(1, 2)
        _draw_timeline(instance, solution, timeline, colours)
    else:
        axes = figure.add_subplot()
    points = positions(instance)
    draw_map(axes, points, [route.customers for route in solution.routes], colours)
    if instance.distance is not None and instance.map_positions is None:
        axes.set(xticks=[], yticks=[], xlabel="positions estimated from the distances")
    if mixed:
        _label_types(instance, solution, axes, points)
    if mixed or instance.has_windows:
        figure.legend(loc="outside lower center", ncols=4 if instance.has_windows else 3)


def _label_types(
    instance: FleetInstance, solution: FleetSolution, axes: "Axes", points: NDArray[np.float64]
) -> None:
    for used in sorted({route.vehicle_type for route in solution.routes}):
        capacity = amount(instance.vehicle_types[used].capacity)
        label = f"capacity {capacity:g}: {_type_name(instance, used)}"
        axes.plot([], [], color=colour(used), label=label)
    restricted = [
        number
        for number, customer in enumerate(instance.customers, start=1)
        if customer.allowed_types is not None
    ]
    if restricted:
        x, y = points[restricted].T
        axes.scatter(x, y, s=70, facecolors="none", edgecolors="0.25", label="some types only")


def _draw_timeline(
    instance: FleetInstance, solution: FleetSolution, axes: "Axes", colours: list[str]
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
        for place, visit in enumerate(visits if has_room else ()):
            middle = (visit.start + visit.end) / 2
            axes.text(middle, row - 0.17, str(visit.customer), ha="center", va="bottom", size=8)
            if window := instance.customers[visit.customer - 1].window:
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
