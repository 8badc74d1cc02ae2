"""Small random routing instances with any mix of features, and their optima by enumeration.

Each instance is built around a random plan, and its limits are drawn close to what that plan
needs. So it has a solution, and its limits bind.
"""

import math
from functools import cache
from itertools import combinations
from random import Random

from skerry.datasets.fleet_routing import FleetInstance, FleetSolution, Route
from skerry.datasets.fleet_routing.checker import check, measure_routes
from skerry.datasets.fleet_routing.schedule import earliest_schedule

FEATURES = (
    *("several depots", "open routes", "shifts", "a duration matrix", "distance costs"),
    *("a max_distance", "named loads", "pickups", "backhauls", "optional visits", "shipments"),
    *("a margin", "windows", "a max_duration", "several types", "counts", "allowed types"),
    "asymmetric distances",
)
# The violations that no further stop at a route's end can mend.
LASTING = ("capacity", "window", "allowed_types", "backhauls", "count")


def some_features(seed):
    """A mix of anything from a few features to most of them."""
    dice = Random(f"features {seed}")
    share = dice.choice([0.15, 0.35, 0.7])
    return [name for name in FEATURES if dice.random() < share]


def rich_document(seed, features, customers=6):
    return planted(seed, features, customers)[0]


def planted(seed, features, customers=6):
    """A document, and a feasible solution of it. A shipment needs two customers."""
    assert set(features) <= set(FEATURES)
    dice, features = Random(seed), set(features)
    depots = dice.randint(2, 3) if "several depots" in features else 1
    document = {
        "problem": "fleet-routing",
        **_geography(dice, features, depots + customers),
        "vehicle_types": _fleet(dice, features, depots),
        "customers": [
            {"demand": _load(dice, features), "service_time": dice.randint(0, 8)}
            for _ in range(customers)
        ],
    }
    if depots > 1:
        document["depots"] = [{} for _ in range(depots)]
    if "shipments" in features and customers > 1:
        _add_shipments(dice, features, document)
    plan = _plan(dice, document)
    _add_pickups(dice, features, document, plan)
    _add_prizes(dice, features, document)
    solution = FleetSolution.parse({"routes": plan})
    _add_times(dice, features, document, solution)
    _add_limits(dice, features, document, solution)
    return document, solution


def _load(dice, features, most=9):
    if "named loads" in features:
        return {"volume": dice.randint(0, most), "weight": dice.randint(1, most)}
    return dice.randint(1, most)


def _unlimited(features):
    return {"volume": 10**6, "weight": 10**6} if "named loads" in features else 10**6


def _geography(dice, features, nodes):
    points = [(dice.randint(0, 40), dice.randint(0, 40)) for _ in range(nodes)]

    def roads():
        return [[round(math.dist(a, b) * dice.uniform(0.5, 1.8)) for b in points] for a in points]

    found = {"coordinates": points, "rounding": dice.choice(["exact", "nearest", "dimacs"])}
    if "asymmetric distances" in features:
        found = {"distance": roads()}
    return found | ({"duration": roads()} if "a duration matrix" in features else {})


def _fleet(dice, features, depots):
    is_mixed = features & {"several types", "allowed types", "several depots"}
    fleet = []
    for index in range(dice.randint(2, 3) if is_mixed else 1):
        vehicle = {"capacity": _unlimited(features), "fixed_cost": dice.choice([0, 10, 30])}
        if "several types" in features:
            vehicle |= {"speed": dice.choice([0.5, 1, 2]), "time_cost": dice.choice([1, 2])}
        if "distance costs" in features:
            vehicle |= {"distance_cost": dice.choice([1, 2]), "time_cost": dice.choice([0, 1])}
        if depots > 1:
            vehicle["start"] = dice.randrange(depots)
            vehicle["end"] = dice.choice([None, dice.randrange(depots)])
        if "open routes" in features and (index == 0 or dice.random() < 0.3):
            vehicle["end"] = "open"
        fleet.append(vehicle)
    return fleet


def _add_shipments(dice, features, document):
    customers = document["customers"]
    stops = dice.sample(range(1, len(customers) + 1), 2 * dice.randint(1, len(customers) // 2))
    document["shipments"] = [
        {"pickup": pickup, "delivery": delivery, "load": _load(dice, features)}
        for pickup, delivery in zip(stops[::2], stops[1::2], strict=True)
    ]
    # Now and then, the stops of shipments also get goods from the depot.
    for number in stops * (dice.random() < 0.8):
        customers[number - 1]["demand"] = 0


def _pairs(document):
    return [(each["pickup"], each["delivery"]) for each in document.get("shipments", ())]


def _single_stops(document):
    paired = {number for pair in _pairs(document) for number in pair}
    return [number for number in range(1, len(document["customers"]) + 1) if number not in paired]


def _plan(dice, document):
    """Each route has the shortest of a few random orders. A poor plan would give loose limits."""
    instance, size = FleetInstance.parse(document), len(document["customers"])
    shares = [[] for _ in range(dice.randint(1 + size // 5, 1 + size // 3))]
    for stops in [*_pairs(document), *([number] for number in _single_stops(document))]:
        dice.choice(shares).append(stops)
    plan, tries = [], dice.choice([1, 20, 20])
    for share in filter(None, shares):
        vehicle_type = dice.randrange(len(document["vehicle_types"]))
        routes = [
            Route(vehicle_type=vehicle_type, customers=_shuffled(dice, share)) for _ in range(tries)
        ]
        lengths = [each.distance for each in measure_routes(instance, FleetSolution(routes=routes))]
        plan.append(routes[lengths.index(min(lengths))].to_document())
    return plan


def _shuffled(dice, groups):
    """The stops in a random order that keeps the order within each group."""
    order = []
    for group in groups:
        position = -1
        for number in group:
            order.insert(position := dice.randint(position + 1, len(order)), number)
    return order


def _add_pickups(dice, features, document, plan):
    customers, singles = document["customers"], _single_stops(document)
    if "backhauls" in features:
        document["backhauls"] = True
        for stops in (route["customers"] for route in plan):
            for number in [each for each in stops[1:] if each in singles and dice.random() < 0.5]:
                stops.append(stops.pop(stops.index(number)))
                customers[number - 1] |= {"demand": 0, "pickup": _load(dice, features, 15)}
    elif "pickups" in features:
        for number in dice.sample(singles, (len(singles) + 1) // 2):
            customers[number - 1]["pickup"] = _load(dice, features, 15)


def _add_prizes(dice, features, document):
    if "optional visits" in features:
        singles = [document["customers"][number - 1] for number in _single_stops(document)]
        wanted = [*singles, *document.get("shipments", ())]
        for each in dice.sample(wanted, dice.randint(1, len(wanted))):
            each["prize"] = dice.randint(0, 45)


def _add_times(dice, features, document, solution):
    """Windows and shifts that hold the plan's times, if all vehicles leave at 20."""
    fleet, margin = document["vehicle_types"], dice.randint(3, 12) * ("a margin" in features)
    leaving_late = [vehicle | {"shift": (20, 10**6)} for vehicle in fleet]
    instance = FleetInstance.parse(document | {"vehicle_types": leaving_late})
    schedules = [earliest_schedule(instance, route) for route in solution.routes]

    def around(first, last, most_slack=25):
        before, after = dice.randint(0, most_slack), dice.randint(0, most_slack)
        return max(0, math.floor(first) - before), math.ceil(last) + after

    if margin:
        document["margin"] = margin
    if features & {"windows", "a margin"}:
        visits = [visit for schedule in schedules for visit in schedule.visits]
        for visit in dice.sample(visits, dice.randint((len(visits) + 1) // 2, len(visits))):
            window = around(visit.start, visit.start + margin)
            document["customers"][visit.customer - 1]["window"] = window
        latest = max(schedule.back for schedule in schedules)
        for depot in document.get("depots", ()):
            depot["window"] = dice.choice([None, around(20, latest)])
        if "depots" not in document:
            document["depot_window"] = dice.choice([None, around(20, latest)])
    for index, vehicle in enumerate(fleet if "shifts" in features else ()):
        backs = [schedule.back for schedule in _of_type(index, solution, schedules)]
        vehicle["shift"] = around(20, max(backs), most_slack=5)


def _of_type(index, solution, figures):
    """The figures of one type's routes. A type that the plan does not use takes the first's."""
    pairs = zip(solution.routes, figures, strict=True)
    return [each for route, each in pairs if route.vehicle_type == index] or figures[:1]


def _add_limits(dice, features, document, solution):
    figures = measure_routes(FleetInstance.parse(document), solution)

    def above(needs, most_slack):
        return math.ceil(max(needs) * dice.uniform(1, 1 + most_slack))

    for index, vehicle in enumerate(document["vehicle_types"]):
        own = _of_type(index, solution, figures)
        slack = dice.choice([0.1, 0.4, 1.5])
        room = {
            name: above([max(each.loads[name]) for each in own], slack) for name in own[0].loads
        }
        vehicle["capacity"] = room if "named loads" in features else room[""]
        if "a max_duration" in features:
            vehicle["max_duration"] = above([each.duration for each in own], 0.05)
        if "a max_distance" in features:
            vehicle["max_distance"] = above([each.distance for each in own], 0.05)
        if "counts" in features:
            used = sum(route.vehicle_type == index for route in solution.routes)
            vehicle["count"] = used or dice.randint(0, 1)
    types = range(len(document["vehicle_types"]))
    for route in solution.routes if "allowed types" in features else ():
        for number in dice.sample(route.customers, (len(route.customers) + 1) // 2):
            allowed = {route.vehicle_type, dice.choice(types)}
            document["customers"][number - 1]["allowed_types"] = sorted(allowed)


def optimum_by_enumeration(instance):
    """The least cost that the checker allows, or None. It suits up to about seven customers."""
    routes = [_cheapest_routes(instance, index) for index in range(len(instance.vehicle_types))]
    prizes, counts = instance.prizes(), tuple(instance.vehicle_counts())

    @cache
    def cheapest(unserved, counts):
        if not unserved:
            return 0
        first, *others = sorted(unserved)
        # A shipment's other stop is then on no route either, since no route has half a shipment.
        costs = [prizes.get(first, math.inf) + cheapest(unserved - {first}, counts)]
        for size in range(len(unserved)):
            for stops in (frozenset((first, *company)) for company in combinations(others, size)):
                for index, count in enumerate(counts):
                    if count and stops in routes[index]:
                        fewer = (*counts[:index], count - 1, *counts[index + 1 :])
                        costs.append(routes[index][stops] + cheapest(unserved - stops, fewer))
        return min(costs)

    optimum = cheapest(frozenset(range(1, len(instance.customers) + 1)), counts)
    return None if optimum == math.inf else optimum


def _cheapest_routes(instance, vehicle_type):
    """For each set of customers that one such vehicle can serve, the cost of its best order."""
    pickup_for = {each.delivery: each.pickup for each in instance.shipments or ()}
    cheapest, beginnings = {}, [[]]
    while beginnings:
        beginning = beginnings.pop()
        for number in range(1, len(instance.customers) + 1):
            if number in beginning or pickup_for.get(number) not in (None, *beginning):
                continue
            stops = [*beginning, number]
            route = Route(vehicle_type=vehicle_type, customers=stops)
            verdict = check(instance, FleetSolution(routes=[route]))
            broken = {each.partition(":")[0] for each in verdict.violations} - {"missing customer"}
            if not broken:
                cost = verdict.parts["fixed"] + verdict.parts["travel"]
                cheapest[frozenset(stops)] = min(cost, cheapest.get(frozenset(stops), math.inf))
            if broken.isdisjoint(LASTING):
                beginnings.append(stops)
    return cheapest
