"""Small routing instances with time windows, and their optima by trying everything.

The brute force works on plain documents, and shares no code with the checker or the solvers.
"""

import math
from functools import cache
from itertools import accumulate, combinations, pairwise, permutations

from odd_instances import Dice, fleet_routing

ALWAYS = (0, math.inf)
SLACK = 1e-9


def timed_document(seed, most_customers=6):
    dice = Dice(seed)
    document = fleet_routing(
        dice, max(dice.whole(1, most_customers), dice.whole(1, most_customers))
    )
    if dice.chance(0.3):
        document["rounding"] = "dimacs"
    opening = dice.amount(20, 0.5)
    if opening or dice.chance(0.4):
        document["depot_window"] = [opening, opening + 70 + dice.amount(60)]
    for number, customer in enumerate(document["customers"]):
        if number == 0 or dice.chance(0.8):
            earliest = opening + dice.amount(70)
            customer["window"] = [earliest, earliest + dice.amount(35)]
    return document


def leg(document, a, b):
    if "distance" in document:
        length = document["distance"][a][b]
    else:
        (x, y), (u, v) = document["coordinates"][a], document["coordinates"][b]
        length = math.sqrt((x - u) ** 2 + (y - v) ** 2)
    roundings = {"nearest": math.floor(length + 0.5), "dimacs": math.floor(10 * length) / 10}
    return roundings.get(document.get("rounding"), length)


def shortest_duration(document, speed, stops):
    """Infinite if the stops cannot be made in time.

    At the best departure, the vehicle meets some window's edge without having waited.
    """
    depot = {"window": document.get("depot_window"), "service_time": 0}
    places = [*(document["customers"][stop - 1] for stop in stops), depot]
    windows = [place.get("window") or ALWAYS for place in places]
    services = [0, *(place["service_time"] for place in places[:-1])]
    legs = pairwise([0, *stops, 0])
    steps = [leg(document, *ends) / speed + rest for ends, rest in zip(legs, services, strict=True)]
    opening = windows[-1][0]
    edges = [
        edge - way for pair, way in zip(windows, accumulate(steps), strict=True) for edge in pair
    ]

    def duration(departure):
        time = departure
        for step, (earliest, latest) in zip(steps, windows, strict=True):
            if (time := max(time + step, earliest)) > latest + SLACK:
                return math.inf
        return time - departure

    if (early := duration(opening)) == math.inf:
        return early
    return min([early, *(duration(edge) for edge in edges if opening < edge < math.inf)])


def route_cost(document, index, stops):
    vehicle = document["vehicle_types"][index]
    customers = [document["customers"][stop - 1] for stop in stops]
    if sum(each["demand"] for each in customers) > vehicle["capacity"] + SLACK:
        return math.inf
    if any(index not in (each["allowed_types"] or [index]) for each in customers):
        return math.inf
    duration = shortest_duration(document, vehicle["speed"], stops)
    if duration == math.inf or duration > (vehicle["max_duration"] or math.inf) + SLACK:
        return math.inf
    length = sum(leg(document, *ends) for ends in pairwise([0, *stops, 0]))
    return vehicle["fixed_cost"] + vehicle["time_cost"] * length / vehicle["speed"]


def brute_force(document):
    """The optimum, which is infinite if there is no solution."""

    @cache
    def best_route(index, stops):
        return min(route_cost(document, index, order) for order in permutations(stops))

    @cache
    def cheapest(unserved, counts):
        if not unserved:
            return 0
        first, *others = unserved
        return min(
            (
                best_route(index, (first, *company))
                + cheapest(
                    tuple(each for each in others if each not in company),
                    (*counts[:index], count - 1, *counts[index + 1 :]),
                )
                for size in range(len(unserved))
                for company in combinations(others, size)
                for index, count in enumerate(counts)
                if count
            ),
            default=math.inf,
        )

    counts = [vehicle["count"] for vehicle in document["vehicle_types"]]
    customers = tuple(range(1, len(document["customers"]) + 1))
    return cheapest(customers, tuple(math.inf if each is None else each for each in counts))
