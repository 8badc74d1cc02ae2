"""Each route as its driver sees it, and the route sheets that `--out routes.csv` writes."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from skerry.datasets.fleet_routing.checker import RouteFigures, left_out, measure_routes
from skerry.datasets.fleet_routing.clock import format_clock
from skerry.datasets.fleet_routing.model import FleetInstance, FleetSolution, Route
from skerry.datasets.fleet_routing.records import ANY_TIME, Window
from skerry.datasets.fleet_routing.schedule import shortest_schedule
from skerry.datasets.problem import Records
from skerry.datasets.schema import plain_number


class Stop(NamedTuple):
    """A customer or a depot on a route. A depot lacks the times that do not apply to it."""

    node: int
    customer: int | None
    name: str
    # At a depot, these are the hours in which this vehicle may be there.
    window: Window | None
    # What is on board on leaving the stop or, at the end depot, on arriving.
    loads: dict[str, float]
    arrival: float | None = None
    start: float | None = None
    departure: float | None = None

    @property
    def waiting(self) -> float | None:
        return None if self.start is None or self.arrival is None else self.start - self.arrival


def itineraries(instance: FleetInstance, solution: FleetSolution) -> list[list[Stop]]:
    measured = zip(solution.routes, measure_routes(instance, solution), strict=True)
    return [list(_stops(instance, route, figures)) for route, figures in measured]


def _stops(instance: FleetInstance, route: Route, figures: RouteFigures) -> Iterator[Stop]:
    vehicle = instance.vehicle_types[route.vehicle_type]
    schedule = shortest_schedule(instance, route)
    on_board = figures.loads
    if instance.sheet and instance.sheet.only_collects:
        on_board = {name: [each[0] - left for left in each] for name, each in on_board.items()}

    def loads(at: int) -> dict[str, float]:
        # Adding 0.0 turns the -0.0 that rounding may leave into 0.0.
        return {name: round(each[at], 9) + 0.0 for name, each in on_board.items()}

    def depot(node: int, at: int) -> Stop:
        hours = instance.depot_hours(vehicle, node)
        window = None if hours == ANY_TIME else hours
        return Stop(node, None, instance.depot_name(node), window, loads(at))

    yield depot(vehicle.start_depot, 0)._replace(departure=schedule.departure)
    for at, (number, *times) in enumerate(schedule.visits, start=1):
        name, window = instance.customer_name(number), instance.customers[number - 1].window
        yield Stop(instance.node_of(number), number, name, window, loads(at), *times)
    if vehicle.end_depot is not None:
        yield depot(vehicle.end_depot, -1)._replace(arrival=schedule.back)


def shown_time(instance: FleetInstance, time: float | None) -> str | float:
    if time is None or time == ANY_TIME[1]:
        return ""
    unit = instance.clock_unit
    return format_clock(time, unit, with_seconds=unit == "s") if unit else time


def shown_window(instance: FleetInstance, window: Window | None) -> list[str | float]:
    return [shown_time(instance, time) for time in window or (None, None)]


def route_sheets(instance: FleetInstance, solution: FleetSolution) -> Records:
    """A row for each stop of each route, and then for each customer that is left out."""
    prizes, missing = instance.prizes(), left_out(instance, solution)
    rows: list[tuple[Stop, dict[str, Any]]] = []
    for index, stops in enumerate(itineraries(instance, solution)):
        vehicle = instance.type_name(solution.routes[index].vehicle_type)
        for at, stop in enumerate(stops):
            status = "served" if stop.customer else "end" if at else "start"
            rows.append((stop, {"route": index, "vehicle": vehicle, "stop": at, "status": status}))
    for number in missing:
        name, window = instance.customer_name(number), instance.customers[number - 1].window
        stop = Stop(instance.node_of(number), number, name, window, {})
        status = "left out" if number in prizes else "NOT SERVED"
        rows.append((stop, {"route": "", "vehicle": "", "stop": "", "status": status}))
    mark = {} if prizes.keys() >= set(missing) else {"plan": "PARTIAL"}
    return [_with_own_cells(instance, stop, mark | cells) for stop, cells in rows]


def _with_own_cells(instance: FleetInstance, stop: Stop, first: dict[str, Any]) -> dict[str, Any]:
    """The plan's cells, and after them the stop's row in the user's table."""
    times = {"arrival": stop.arrival, "start": stop.start, "departure": stop.departure}
    figures = {key: shown_time(instance, time) for key, time in times.items()}
    figures["waiting"] = "" if stop.waiting is None else round(stop.waiting, 2)
    for dimension in instance.dimensions:
        figures[f"{dimension or 'load'} on board"] = stop.loads.get(dimension, "")
    if instance.sheet:
        own = list(zip(instance.sheet.headings, instance.sheet.cells[stop.node], strict=True))
    else:
        own = [("name", stop.name)]
        figures |= zip(("earliest", "latest"), shown_window(instance, stop.window), strict=True)
    cells = first | {"number": stop.customer or ""} | {k: _short(v) for k, v in figures.items()}
    return dict(_distinct([*cells.items(), *own]))


def _short(cell: str | float) -> str | float:
    return cell if isinstance(cell, str) else plain_number(round(cell, 6))


def _distinct(cells: Iterable[tuple[str, Any]]) -> Iterator[tuple[str, Any]]:
    """A heading that is taken gets a number, as in `start (2)`."""
    seen = Counter[str]()
    for heading, cell in cells:
        seen[heading.casefold()] += 1
        count = seen[heading.casefold()]
        yield (heading if count == 1 else f"{heading} ({count})"), cell
