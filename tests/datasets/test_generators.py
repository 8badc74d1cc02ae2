import hashlib
import math

import numpy as np
import pytest

from skerry.datasets import InputError, generate
from skerry.datasets.registry import PROBLEM_NAMES
from skerry.datasets.seeds import derive_seed


def span(values):
    values = list(values)
    return min(values), max(values)


@pytest.mark.parametrize("problem", PROBLEM_NAMES)
def test_the_seed_alone_decides(problem):
    assert generate(problem, n=9, seed=1) == generate(problem, n=9, seed=1)
    assert generate(problem, n=9, seed=1).digest() != generate(problem, n=9, seed=2).digest()
    assert generate(problem, n=1).problem == problem


def test_unknown_factors_and_levels_are_refused():
    with pytest.raises(InputError, match="did you mean 'due_dates'"):
        generate("batch-delivery", due_date="tight")
    with pytest.raises(InputError, match="suppliers: expected low, medium, high or 1 to"):
        generate("supplier-scheduling", suppliers="many")


@pytest.mark.parametrize(
    ("weights", "weight_span", "due_dates", "shares"),
    [
        ("low", (1, 10), "tight", (0, 0.5)),
        ("high", (45, 55), "medium", (0.5, 1)),
        ("spread", (1, 100), "loose", (0.5, 1.5)),
    ],
)
def test_batch_delivery_levels(weights, weight_span, due_dates, shares):
    instance = generate(
        "batch-delivery", n=2000, weights=weights, due_dates=due_dates, delivery_cost=weights
    )
    total = sum(job.processing_time for job in instance.jobs)
    assert span(job.processing_time for job in instance.jobs) == (1, 100)
    assert span(job.weight for job in instance.jobs) == weight_span
    assert span(job.due_date / total for job in instance.jobs) == pytest.approx(shares, abs=0.01)
    assert weight_span[0] <= instance.delivery_cost <= weight_span[1]


def test_only_the_central_zone_needs_permits():
    instance = generate("fleet-routing", n=1000, zone_share=0.3)
    for (x, y), customer in zip(instance.coordinates[1:], instance.customers, strict=True):
        inside = max(abs(x - 35), abs(y - 35)) <= 35 * math.sqrt(0.3)
        assert customer.allowed_types == ([1, 3] if inside else None)
    assert [each.fixed_cost for each in instance.vehicle_types] == [40, 60, 60, 90]


def test_clustered_customers_lie_closer_together():
    def mean_gap(layout):
        points = np.array(generate("fleet-routing", n=100, layout=layout).coordinates[1:])
        return np.sort(np.linalg.norm(points[:, None] - points, axis=2))[:, 1].mean()

    assert mean_gap("clustered") < mean_gap("mixed") < mean_gap("random")


def test_a_solomon_file_gives_positions_and_demands(write):
    rows = "0 5 5 0 0 99 0\n1 0 0 7 0 99 9\n2 5 6 8 0 99 9\n3 10 10 9 0 99 9\n"
    base = write("c.txt", f"C\nVEHICLE\nNUMBER CAPACITY\n2 50\nCUSTOMER\nCUST NO. X Y\n{rows}")
    instance = generate("fleet-routing", n=2, base=base)
    assert instance.coordinates == [(5, 5), (0, 0), (5, 6)]
    assert [(each.demand, each.allowed_types) for each in instance.customers] == [
        (7, None),
        (8, [1, 3]),
    ]


@pytest.mark.parametrize(
    ("scale", "capacity", "rate", "time"), [("small", 100, 4, 5), ("large", 400, 6, 10)]
)
def test_milk_run_scales(scale, capacity, rate, time):
    instance = generate("milk-run", n=100, scale=scale)
    assert instance.capacity == capacity
    assert span(each.rate for each in instance.suppliers) == (1, rate)
    assert span(instance.travel_time[~np.eye(101, dtype=bool)]) == (1, time)


def test_supplier_scheduling_levels():
    instance = generate(
        "supplier-scheduling", n=100, suppliers="high", vehicles=3, processing="high"
    )
    assert 10 <= instance.suppliers <= 15
    assert len(instance.vehicles) == 3
    assert span(time for each in instance.orders for time in each.processing_time) == (20, 30)
    assert (instance.distance == instance.distance.T).all()


@pytest.mark.parametrize(
    ("scenario", "least", "fleet", "distance_cost"), [(1, 25, 100, 1), (2, 5, 30, 2)]
)
def test_inventory_routing_scenarios(scenario, least, fleet, distance_cost):
    instance = generate("inventory-routing", n=50, periods=7, vehicles=2, scenario=scenario)
    assert span(np.ravel([each.demand for each in instance.customers])) == (least, 50)
    assert instance.vehicles.capacity == fleet * 50 / 2
    assert instance.vehicles.distance_cost == distance_cost


@pytest.mark.parametrize("seed", [0, 1, 2**32 - 1, 2**32, 2**63 - 1])
def test_a_derived_seed_is_that_of_numpys_seed_sequence(seed):
    for name in map(str, range(200)):
        label = int.from_bytes(hashlib.sha256(name.encode()).digest()[:16])
        state = np.random.SeedSequence([label, seed]).generate_state(1, np.uint64)
        assert derive_seed(seed, name) == state[0]
