"""A plan as a map, with a timeline if it has time windows."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from skerry.datasets.drawing import MOST_LABELS, colour, draw_nodes, draw_route, positions
from skerry.datasets.fleet_routing.checker import left_out
from skerry.datasets.fleet_routing.loads import amount
from skerry.datasets.fleet_routing.model import FleetInstance, FleetSolution
from skerry.datasets.fleet_routing.timeline import draw_timeline
from skerry.datasets.map_labels import Label, place_labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Points = NDArray[np.float64]
# A map of more than `MOST_LABELS` stops with names is drawn larger, and labelled up to this many.
_MOST_NAMED = 200
_COLOURS = 10
_LONGEST_NAME = 24


def draw(instance: FleetInstance, solution: FleetSolution, figure: "Figure") -> None:
    count = len(instance.customers)
    has_names = count <= _MOST_NAMED and any(map(instance.customer_name, range(1, count + 1)))
    is_labelled = has_names or count <= MOST_LABELS
    has_timeline = instance.has_windows and bool(solution.routes)
    axes, *timeline = _lay_out(figure, has_timeline, is_large=has_names and count > MOST_LABELS)
    colours = _colour_routes(instance, solution, axes, each_apart=is_labelled)
    points = positions(instance)
    for route, shade in zip(solution.routes, colours, strict=True):
        vehicle = instance.vehicle_types[route.vehicle_type]
        nodes = list(map(instance.node_of, route.customers))
        draw_route(axes, points, nodes, shade, (vehicle.start_depot, vehicle.end_depot))
        if is_labelled:
            _point_the_way(axes, points[vehicle.start_depot], points[nodes[0]], shade)
    draw_nodes(axes, points, depots=instance.depot_count)
    _mark_stops(instance, solution, axes, points)
    if instance.distance is not None and instance.map_positions is None:
        axes.set(xticks=[], yticks=[], xlabel="positions estimated from the distances")
    if timeline:
        draw_timeline(instance, solution, timeline[0], colours, is_labelled)
    if any(each.get_legend_handles_labels()[0] for each in figure.axes):
        figure.legend(loc="outside lower center", ncols=4 if has_timeline else 3)
    place_labels(axes, points, _labels(instance, is_labelled))


def _lay_out(figure: "Figure", has_timeline: bool, is_large: bool) -> list["Axes"]:
    if is_large:
        figure.set_size_inches(14, 16 if has_timeline else 12)
    elif has_timeline:
        figure.set_figwidth(14)
    if not has_timeline:
        return [figure.add_subplot()]
    return list(figure.subplots(2, 1, height_ratios=[3, 1]) if is_large else figure.subplots(1, 2))


def _colour_routes(
    instance: FleetInstance, solution: FleetSolution, axes: "Axes", each_apart: bool
) -> list[str]:
    """Each route's colour, with its entry in the legend. A large mixed fleet has one a type."""
    types = [route.vehicle_type for route in solution.routes]
    is_mixed = len(instance.vehicle_types) > 1
    if each_apart and len(types) <= _COLOURS:
        for index, t in enumerate(types):
            vehicle = f": {instance.type_name(t)}" * is_mixed
            axes.plot([], [], color=colour(index), label=f"route {index}{vehicle}")
    elif is_mixed:
        for t in sorted(set(types)):
            capacity = instance.vehicle_types[t].capacity
            amounts = ", ".join(f"{amount(capacity, each):g}" for each in instance.dimensions)
            axes.plot([], [], color=colour(t), label=f"capacity {amounts}: {instance.type_name(t)}")
        return list(map(colour, types))
    return list(map(colour, range(len(types))))


def _point_the_way(axes: "Axes", depot: Points, first: Points, shade: str) -> None:
    """An arrowhead in the middle of a route's first leg."""
    tail, head = (tuple(depot + share * (first - depot)) for share in (0.5, 0.55))
    style = {"arrowstyle": "-|>", "color": shade, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 14}
    axes.annotate("", head, tail, arrowprops=style)


def _mark_stops(
    instance: FleetInstance, solution: FleetSolution, axes: "Axes", points: Points
) -> None:
    prizes, missing, fleet = instance.prizes(), left_out(instance, solution), instance.vehicle_types
    numbered = list(enumerate(instance.customers, start=1)) if len(fleet) > 1 else []
    restricted = [number for number, each in numbered if each.allowed_types is not None]
    ends = [
        each.customers[-1] for each in solution.routes if fleet[each.vehicle_type].end == "open"
    ]
    size = float(np.clip(20_000 / len(points), 10, 70))
    for label, numbers, marker, shade in (
        ("some types only", restricted, "o", "0.25"),
        ("end of an open route", ends, "D", "black"),
        ("optional, left out", [each for each in missing if each in prizes], "X", "0.55"),
        ("NOT SERVED", [each for each in missing if each not in prizes], "X", "red"),
    ):
        if numbers:
            x, y = points[list(map(instance.node_of, numbers))].T
            fill = shade if marker == "X" else "none"
            axes.scatter(x, y, size, fill, marker=marker, edgecolors=shade, label=label, zorder=4)


def _labels(instance: FleetInstance, is_labelled: bool) -> list[Label]:
    def short(name: str) -> str:
        return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"

    depots = range(instance.depot_count if instance.depot_count <= MOST_LABELS else 0)
    numbers = range(1, len(instance.customers) + 1) if is_labelled else ()
    labels = [Label(at, short(instance.depot_name(at)), is_bold=True) for at in depots]
    return labels + [
        Label(instance.node_of(number), f"{number} {short(instance.customer_name(number))}".strip())
        for number in numbers
    ]
