"""Makes up the tables of the example `delivery-day`: a town on a river, with two depots."""

import math
import random
from collections.abc import Callable, Iterable
from itertools import product

Point = tuple[float, float]
_DEPOTS = {"North Depot": (7.0, 20.0), "South Depot": (23.0, 3.0)}
_STREETS = ("Abbey", "Castle", "Elm", "Ferry", "Heath", "Kiln", "Mill", "Oak", "Park", "Quay")
_SHOPS = ("Bakery", "Bistro", "Café", "Deli", "Grocer", "Hotel", "Inn", "School")
_WINDOWS = (("", ""), ("", ""), ("07:30", "10:00"), ("09:00", "12:00"), ("13:00", "16:00"))
# The river runs from west to east, through the town's centre.
_CENTRE = (15.0, 12.0)
_BRIDGES = ((6.0, 12.0), _CENTRE, (25.0, 12.0))
_STOPS_HEADER = (
    "name,type,x (km),y (km),weight (kg),volume (m3),pickup_weight (kg),pickup_volume (m3),"
    "service_time (min),earliest,latest,prize,allowed_vehicles,notes"
)
_VEHICLES = """\
name,type,count,capacity_weight (kg),capacity_volume (m3),start,end,shift_start,shift_end,\
fixed_cost,distance_cost (per km),time_cost (per h),max_duration (h)
North van,van,2,1000,8,North Depot,,07:00,13:00,60,0.3,24,
South van,van,2,1000,8,South Depot,,07:00,13:00,60,0.3,24,
Late van,van,2,1000,8,South Depot,North Depot,11:00,18:00,60,0.3,24,
Truck,truck,1,2500,16,North Depot,,07:00,17:00,110,0.6,30,8
Courier,van,1,500,4,South Depot,open,09:00,17:00,30,0.9,0,
"""


def files() -> dict[str, str]:
    """The text of each file, by its path."""
    rng = random.Random(3)
    names = [" ".join(pair) for pair in product(_STREETS, _SHOPS)]
    places = _DEPOTS | dict(zip(names, _scattered(rng, len(names)), strict=True))
    rows = [f"{name},depot,{x},{y},,,,,,06:30,18:30,,," for name, (x, y) in _DEPOTS.items()]
    rows += [_stop(rng, name, places[name]) for name in names]
    # One-way streets make the way there differ from the way back.
    detours = {pair: rng.uniform(1.2, 1.35) for pair in product(places, repeat=2)}

    def kilometres(origin: str, destination: str) -> float:
        return detours[origin, destination] * _by_bridge(places[origin], places[destination])

    def minutes(origin: str, destination: str) -> float:
        in_centre = sum(_is_central(places[each]) for each in (origin, destination))
        return 60 * kilometres(origin, destination) / (45 - 10 * in_centre)

    return {
        "stops.csv": "\n".join([_STOPS_HEADER, *rows, ""]),
        "vehicles.csv": _VEHICLES,
        "distance.csv": _matrix("distance (km)", places, kilometres),
        "duration.csv": _matrix("duration (min)", places, minutes),
    }


def _scattered(rng: random.Random, count: int) -> list[Point]:
    points = list(_DEPOTS.values())
    while len(points) < len(_DEPOTS) + count:
        point = (round(rng.triangular(0, 30), 1), round(rng.triangular(0, 24), 1))
        if all(math.dist(point, other) > 1.2 for other in points):
            points.append(point)
    return points[len(_DEPOTS) :]


def _stop(rng: random.Random, name: str, point: Point) -> str:
    weight = 10 * rng.randint(2, 14)
    goods = f"{weight},{weight * rng.uniform(0.004, 0.011):.1f}"
    empties = f"{10 * rng.randint(2, 9)},{rng.uniform(0.3, 1):.1f}" if rng.random() < 0.25 else ","
    window = ",".join(rng.choice(_WINDOWS))
    prize = rng.choice([2, 5, 40]) if rng.random() < 0.15 else ""
    access = "van,narrow street" if math.dist(point, _CENTRE) < 2.5 else ","
    place = ",".join(map(str, point))
    return f"{name},stop,{place},{goods},{empties},{6 + weight // 20},{window},{prize},{access}"


def _is_central(point: Point) -> bool:
    return math.dist(point, _CENTRE) < 5


def _by_bridge(origin: Point, destination: Point) -> float:
    if (origin[1] < _CENTRE[1]) == (destination[1] < _CENTRE[1]):
        return math.dist(origin, destination)
    return min(math.dist(origin, each) + math.dist(each, destination) for each in _BRIDGES)


def _matrix(corner: str, names: Iterable[str], leg: Callable[[str, str], float]) -> str:
    rows = ([origin, *(f"{leg(origin, other):.1f}" for other in names)] for origin in names)
    return "".join(",".join(row) + "\n" for row in [[corner, *names], *rows])
