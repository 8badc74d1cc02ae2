"""A plan as tables for the terminal."""

from collections.abc import Sequence

from skerry.datasets.fleet_routing.checker import left_out, measure_routes
from skerry.datasets.fleet_routing.clock import SECONDS
from skerry.datasets.fleet_routing.features import features_of
from skerry.datasets.fleet_routing.itinerary import Stop, itineraries, shown_time, shown_window
from skerry.datasets.fleet_routing.loads import amount
from skerry.datasets.fleet_routing.model import FleetInstance, FleetSolution
from skerry.datasets.problem import Listing

Row = dict[str, str | float]


def describe(instance: FleetInstance, solution: FleetSolution) -> list[Listing]:
    has_schedule = instance.has_windows or {"pickups", "shipments"} & {*features_of(instance)}
    routes = itineraries(instance, solution) if has_schedule else []
    tables = {
        "Routes": _routes(instance, solution),
        "Schedule" + _tight_stops(instance, routes): _timetable(instance, routes),
        "Stops left out": _left_out(instance, solution),
    }
    return [
        Listing(title, list(rows[0]), [list(row.values()) for row in rows])
        for title, rows in tables.items()
        if rows
    ]


def _routes(instance: FleetInstance, solution: FleetSolution) -> list[Row]:
    features, rows = set(features_of(instance)), []
    measured = measure_routes(instance, solution)
    for index, (route, figures) in enumerate(zip(solution.routes, measured, strict=True)):
        vehicle = instance.vehicle_types[route.vehicle_type]
        row: Row = {"route": index, "vehicle": instance.type_name(route.vehicle_type)}
        if features & {"several depots", "open routes"}:
            end = "(open)" if vehicle.end_depot is None else instance.depot_name(vehicle.end_depot)
            row |= {"from": instance.depot_name(vehicle.start_depot), "to": end}
        for dimension, loads in figures.loads.items():
            most = f"{max(loads):g}/{amount(vehicle.capacity, dimension):g}"
            row[_load_heading(dimension, row)] = most
        if features & {"a duration matrix", "distance costs", "a max_distance"}:
            row["distance"] = figures.distance
        row |= {"duration": figures.duration, "cost": figures.fixed_cost + figures.travel_cost}
        rows.append(row | {"customers": " ".join(map(str, route.customers))})
    return rows


def _load_heading(dimension: str, row: Row) -> str:
    is_taken = dimension in (*row, "distance", "duration", "cost", "customers")
    return f"load {dimension}".strip() if is_taken or not dimension else dimension


def _tight_stops(instance: FleetInstance, routes: Sequence[Sequence[Stop]]) -> str:
    """A remark on the stops at which a minute's delay would miss the window."""
    if instance.clock_unit is None or instance.margin:
        return ""
    minute = SECONDS["min"] / SECONDS[instance.clock_unit]
    count = sum(
        stop.arrival > stop.window[1] - minute
        for stops in routes
        for stop in stops
        if stop.customer and stop.window and stop.arrival is not None
    )
    stops = "1 stop is" if count == 1 else f"{count} stops are"
    return f" ({stops} reached in a window's last minute; `margin` keeps time in hand)" * bool(
        count
    )


def _timetable(instance: FleetInstance, routes: Sequence[Sequence[Stop]]) -> list[Row]:
    has_loads = {"named loads", "pickups", "shipments"} & set(features_of(instance))
    waiting = f"waiting ({instance.clock_unit})" if instance.clock_unit else "waiting"

    def row(index: int, stop: Stop) -> Row:
        earliest, latest = shown_window(instance, stop.window)
        cells: Row = {"route": index, "stop": f"{stop.customer or ''} {stop.name}".strip()}
        cells |= {"earliest": earliest, "latest": latest}
        cells["arrival"] = shown_time(instance, stop.arrival)
        cells[waiting] = "" if stop.waiting is None else round(stop.waiting, 6)
        cells["start"] = shown_time(instance, stop.start)
        cells["departure"] = shown_time(instance, stop.departure)
        for dimension, load in stop.loads.items() if has_loads else ():
            cells[f"{dimension or 'load'} on board"] = f"{load:.10g}"
        return cells

    return [row(index, stop) for index, stops in enumerate(routes) for stop in stops]


def _left_out(instance: FleetInstance, solution: FleetSolution) -> Sequence[Row]:
    prizes = instance.prizes()
    return [
        {
            "stop": f"{number} {instance.customer_name(number)}".strip(),
            "status": "optional" if number in prizes else "NOT SERVED",
            "prize": prizes.get(number, ""),
        }
        for number in left_out(instance, solution)
    ]
