"""Routes as a table and as a map."""

from typing import TYPE_CHECKING

from skerry.datasets.drawing import colour, draw_nodes, draw_route, positions
from skerry.datasets.fleet_routing.checker import measure
from skerry.datasets.fleet_routing.model import FleetInstance, FleetSolution
from skerry.datasets.problem import Listing

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _type_name(instance: FleetInstance, vehicle_type: int) -> str:
    return instance.vehicle_types[vehicle_type].name or f"type {vehicle_type}"


def describe(instance: FleetInstance, solution: FleetSolution) -> list[Listing]:
    rows: list[list[str | float]] = []
    for index, route in enumerate(solution.routes):
        figures = measure(instance, route)
        capacity = instance.vehicle_types[route.vehicle_type].capacity
        rows.append(
            [
                index,
                _type_name(instance, route.vehicle_type),
                f"{figures.load:g}/{capacity:g}",
                figures.duration,
                figures.fixed_cost + figures.travel_cost,
                " ".join(map(str, route.customers)),
            ]
        )
    return [Listing("Routes", ["route", "vehicle", "load", "duration", "cost", "customers"], rows)]


def draw(instance: FleetInstance, solution: FleetSolution, figure: "Figure") -> None:
    axes = figure.add_subplot()
    points = positions(instance)
    mixed = len(instance.vehicle_types) > 1
    for index, route in enumerate(solution.routes):
        draw_route(axes, points, route.customers, colour(route.vehicle_type if mixed else index))
    draw_nodes(axes, points)
    if instance.distance is not None:
        axes.set(xticks=[], yticks=[], xlabel="positions estimated from the distances")
    if not mixed:
        return
    for used in sorted({route.vehicle_type for route in solution.routes}):
        capacity = instance.vehicle_types[used].capacity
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
    figure.legend(loc="outside lower center", ncols=3)
