"""The quick proofs that an instance has no solution, against trying every plan."""

from itertools import pairwise, permutations, product

import numpy as np
import pytest

from skerry.datasets import InputError
from skerry.datasets.fleet_routing import FleetInstance, FleetSolution, Route
from skerry.datasets.fleet_routing.checker import check
from skerry.datasets.fleet_routing.records import FleetData
from skerry.datasets.fleet_routing.solvability import obstacles


def random_data(seed):
    """Three customers and two vehicles, on matrices in which many detours are shortcuts."""
    rng = np.random.default_rng(seed)

    def pick(low, high):
        return int(rng.integers(low, high))

    def maybe(value, chance=0.3):
        return value if rng.random() < chance else None

    def load(most):
        return {"weight": pick(0, most), "volume": pick(0, most)}

    def matrix():
        return rng.choice([1, 2, 30], (5, 5)).tolist()

    customers = [
        {
            "demand": load(5),
            "pickup": maybe(load(7)),
            "service_time": pick(0, 3),
            "window": maybe([opens := pick(0, 15), opens + pick(0, 15)]),
            "allowed_types": maybe([pick(0, 2)]),
        }
        for _ in range(3)
    ]
    customers[2]["prize"] = maybe(5)
    fleet = [
        {
            "capacity": {"weight": pick(4, 10), "volume": pick(4, 10)},
            "count": 1,
            "speed": pick(1, 3),
            "start": pick(0, 2),
            "end": [None, "open", 0, 1][pick(0, 4)],
            "shift": maybe([pick(0, 5), pick(10, 40)]),
            "max_duration": maybe(pick(2, 15), 0.5),
            "max_distance": maybe(pick(3, 40)),
        }
        for _ in range(2)
    ]
    shipment = {"pickup": 1, "delivery": 2, "load": load(7), "prize": maybe(5)}
    return FleetData.parse(
        {
            "problem": "fleet-routing",
            "customers": customers,
            "vehicle_types": fleet,
            "depots": [{"window": maybe([pick(0, 5), pick(10, 40)])} for _ in range(2)],
            "distance": matrix(),
            "duration": maybe(matrix(), 0.5),
            "margin": maybe(2),
            "shipments": maybe([shipment]),
        }
    )


def every_plan():
    for order, cuts in product(permutations([1, 2, 3]), product(range(4), repeat=2)):
        if cuts[0] <= cuts[1]:
            stops = [list(order[low:high]) for low, high in pairwise([0, *cuts])]
            routes = [Route(vehicle_type=t, customers=own) for t, own in enumerate(stops) if own]
            yield FleetSolution(routes=routes)


def test_no_instance_with_any_features_is_refused_if_it_has_a_solution():
    plans, limits = list(every_plan()), set()
    for data in map(random_data, range(400)):
        if found := list(obstacles(data)):
            limits |= {each.limit for each in found}
            assert not any(check(data, plan).feasible for plan in plans), found
    assert limits == {
        *("capacity", "allowed_types", "window", "shift", "depot_window"),
        *("max_duration", "max_distance"),
    }


def line(customer, vehicle, **more):
    """A customer that is 10 away from the depot."""
    document = {"coordinates": [[0, 0], [10, 0]], "customers": [{"demand": 0} | customer]}
    return FleetInstance.parse(document | {"vehicle_types": [{"capacity": 5} | vehicle]} | more)


@pytest.mark.parametrize(
    ("customer", "vehicle", "more", "cause"),
    [
        ({"pickup": 6}, {}, {}, "its pickup of 6 is above the capacity"),
        ({"demand": {"volume": 3}}, {"capacity": {"volume": 2}}, {}, "its volume of 3 is above"),
        ({}, {"shift": [5, 24]}, {}, "the shift ends at 24, .* before 25"),
        ({}, {"max_distance": 19}, {}, "there and back takes 20, .* max_distance of 19"),
        ({}, {"max_distance": 9, "end": "open"}, {}, "going there takes 10"),
        ({"window": [0, 12]}, {}, {"margin": 3}, "less the margin, closes at 9"),
        ({"window": [0, 12]}, {}, {"duration": [[0, 13], [1, 0]]}, "there before 13"),
    ],
)
def test_a_stop_that_nobody_can_serve_is_refused_unless_it_is_optional(
    customer, vehicle, more, cause
):
    with pytest.raises(InputError, match=cause):
        line(customer, vehicle, **more)
    assert line(customer | {"prize": 1}, vehicle, **more).prizes() == {1: 1}
