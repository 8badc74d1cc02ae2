import copy
import json

import pytest

from skerry.datasets import check, read
from skerry.datasets.registry import find_problem
from support import CASES, OPTIMA, case


def instance(problem, document, **changes):
    return find_problem(problem).instance_type.parse(document | changes)


def broken(verdict):
    assert not verdict.feasible
    return {violation.partition(":")[0] for violation in verdict.violations}


@pytest.mark.parametrize("name", OPTIMA)
def test_optimal_solutions_have_their_known_costs(name):
    verdict = check(case(name), CASES / "solutions" / f"{name}.json")
    assert verdict.feasible
    assert verdict.cost == pytest.approx(OPTIMA[name], abs=1e-6)


BATCH = {
    "setup_time": 2,
    "delivery_cost": 10,
    "jobs": [
        {"processing_time": 3, "weight": 2, "due_date": 4},
        {"processing_time": 1, "weight": 5, "due_date": 9},
        {"processing_time": 4, "weight": 1, "due_date": 0},
    ],
}


def test_batch_delivery_parts():
    # The batches end at 6 and 12.
    verdict = check(instance("batch-delivery", BATCH), {"batches": [[0, 1], [2]]})
    assert verdict.parts == {"tardiness": 2 * 2 + 12, "delivery": 20, "batches": 2}
    assert verdict.cost == 36


@pytest.mark.parametrize(
    ("batches", "constraint"),
    [
        ([[0, 1]], "missing job"),
        ([[0, 1], [2, 1]], "repeated job"),
        ([[0, 1, 2], [3]], "unknown job"),
        ([[0, 1, -1]], "unknown job"),
        ([[0, 1], [], [2]], "empty batch"),
    ],
)
def test_batch_delivery_constraints(batches, constraint):
    assert broken(check(instance("batch-delivery", BATCH), {"batches": batches})) == {constraint}


FLEET = {
    "distance": [[0, 4, 6, 8], [5, 0, 2, 30], [7, 3, 0, 4], [8, 30, 4, 0]],
    "vehicle_types": [
        {"capacity": 10, "fixed_cost": 100, "time_cost": 3, "speed": 2, "count": 1},
        {"capacity": 30, "max_duration": 25},
    ],
    "customers": [
        {"demand": 6, "service_time": 1},
        {"demand": 4, "service_time": 7},
        {"demand": 5, "allowed_types": [1]},
    ],
}


def routes(*pairs):
    return {"routes": [{"vehicle_type": kind, "customers": stops} for kind, stops in pairs]}


def test_fleet_routing_parts():
    verdict = check(instance("fleet-routing", FLEET), routes((0, [1, 2]), (1, [3])))
    assert verdict.feasible
    assert verdict.parts == {"fixed": 100, "travel": 3 * 13 / 2 + 16, "vehicles": 2}


@pytest.mark.parametrize(
    ("solution", "constraint"),
    [
        (routes((0, [1, 2])), "missing customer"),
        (routes((0, [1, 2]), (1, [3]), (1, [1])), "repeated customer"),
        (routes((0, [1, 2]), (1, [3, 0])), "unknown customer"),
        (routes((2, [1, 2]), (1, [3])), "unknown vehicle type"),
        (routes((0, [1, 2]), (1, [3]), (1, [])), "empty route"),
        (routes((0, [3]), (1, [1, 2])), "allowed_types"),
        (routes((0, [1]), (0, [2]), (1, [3])), "count"),
        # Driving takes 18 and service 8: only together do they pass the limit.
        (routes((1, [1, 2, 3])), "max_duration"),
    ],
)
def test_fleet_routing_constraints(solution, constraint):
    assert broken(check(instance("fleet-routing", FLEET), solution)) == {constraint}


@pytest.mark.parametrize(("second", "fits"), [(0.2, True), (0.2001, False)])
def test_capacity_allows_for_rounding_error_only(second, fits):
    customers = [{"demand": 0.1}, {"demand": second}, {"demand": 0}]
    tight = instance("fleet-routing", FLEET, vehicle_types=[{"capacity": 0.3}], customers=customers)
    verdict = check(tight, routes((0, [1, 2, 3])))
    assert verdict.feasible if fits else broken(verdict) == {"capacity"}


def test_nearest_rounds_halves_up():
    document = {"vehicle_types": [{"capacity": 1}], "customers": [{"demand": 1}]}
    half = instance("fleet-routing", document, coordinates=[[0, 0], [2.5, 0]], rounding="nearest")
    assert check(half, routes((0, [1]))).cost == 6


MILK = {
    "capacity": 60,
    "suppliers": [{"rate": 2}, {"rate": 3}],
    "travel_time": [[0, 5, 3], [3, 0, 2], [4, 3, 0]],
}


@pytest.mark.parametrize(
    ("cycles", "containers"), [([[1], [2]], 16 + 21), ([[1, 2]], 55), ([[2, 1]], 45)]
)
def test_milk_run_worked_example(cycles, containers):
    verdict = check(instance("milk-run", MILK), {"routes": cycles})
    assert verdict.feasible
    assert verdict.cost == 121 * len(cycles) + containers
    assert verdict.parts == {
        "vehicles": len(cycles),
        "containers": containers,
        "average_inventory": containers / 4,
    }


def test_milk_run_counts_handling_twice_and_one_container_at_least():
    suppliers = [{"rate": 0, "load_time": 0.25}, {"rate": 0.3, "unload_time": 0.25}]
    # The cycle takes 9 + 1, and 0.3 x 10 must not round up to 4.
    verdict = check(instance("milk-run", MILK, suppliers=suppliers), {"routes": [[2, 1]]})
    assert verdict.parts["containers"] == 1 + 3


@pytest.mark.parametrize(
    ("cycles", "constraint"),
    [
        ([[1]], "missing supplier"),
        ([[1], [2], [1]], "repeated supplier"),
        ([[1], [2], [3]], "unknown supplier"),
        ([[1], [2], []], "empty route"),
        ([[1, 2]], "capacity"),
    ],
)
def test_milk_run_constraints(cycles, constraint):
    assert broken(check(instance("milk-run", MILK, capacity=50), {"routes": cycles})) == {
        constraint
    }


SUPPLY = {
    "distance": [[0, 4, 6], [8, 0, 2], [10, 2, 0]],
    "vehicles": [{"capacity": 6, "speed": 2}, {"capacity": 2}],
    "orders": [{"volume": 2, "processing_time": [5, 9]} for _ in range(3)],
}


def test_supplier_scheduling_parts():
    # The first trip waits until 5 and until 9, and is back at 14. The second is back at 20.
    solution = {"production": [[0, 1], [2]], "trips": [[[0, 2], [1]], []]}
    verdict = check(instance("supplier-scheduling", SUPPLY), solution)
    assert verdict.parts == {"completion": 14 + 14 + 20, "makespan": 20, "trips": 2}


@pytest.mark.parametrize(
    ("production", "trips", "constraint"),
    [
        ([[0, 1], []], [[[0, 1, 2]], []], "missing order"),
        ([[0, 1], [2]], [[[0, 1]], []], "missing order"),
        ([[0, 1], [2, 1]], [[[0, 1, 2]], []], "repeated order"),
        ([[0, 1], [2]], [[[0, 1, 2]], [[1]]], "repeated order"),
        ([[0, 1], [2]], [[[0, 1, 2]], [[3]]], "unknown order"),
        ([[0, 1, 2]], [[[0, 1, 2]], []], "shape"),
        ([[0, 1], [2]], [[[0, 1, 2]]], "shape"),
        ([[0, 1], [2]], [[[0, 1, 2]], [[]]], "empty trip"),
        ([[0, 1], [2]], [[[2]], [[0, 1]]], "capacity"),
        ([[0, 1], [2]], [[[0, 2, 1]], []], "repeated visit"),
    ],
)
def test_supplier_scheduling_constraints(production, trips, constraint):
    verdict = check(
        instance("supplier-scheduling", SUPPLY), {"production": production, "trips": trips}
    )
    assert broken(verdict) == {constraint}


STOCK = {
    "periods": 2,
    "product_weights": [1, 2],
    "distance": [[0, 4, 6], [4, 0, 6], [6, 6, 0]],
    "vehicles": {"count": 1, "capacity": 40, "fixed_cost": 10, "distance_cost": 2, "speed": 2},
    "due_time": 3,
    "day_end": 5,
    "lateness_cost": 0.5,
    "customers": [
        {"demand": [[3, 1], [4, 2]], "storage": 4, "holding_cost": [0.1, 0.2], "backlog_cost": 3},
        {"demand": [[5, 6], [7, 0]], "storage": 9, "holding_cost": [0.5, 0.2], "backlog_cost": 2},
    ],
}
PLAN = {"routes": [[[1, 2]], []], "delivered_in": [[[0, 0], [0, None]], [[0, None], [0, None]]]}


def test_inventory_routing_parts():
    verdict = check(instance("inventory-routing", STOCK), PLAN)
    assert verdict.feasible
    # Customer 2 is reached at 5, and only its own demand of the delivered product counts.
    expected = {
        "transport": 10 + 2 * 16,
        "holding": 4 * 0.1 + 7 * 0.5,
        "backlog": 2 * 3 + 2 * 6 * 2,
        "lateness": 0.5 * 2 * 5,
    }
    assert verdict.parts == pytest.approx(expected)


def test_an_early_delivery_offsets_a_backlog():
    plan = copy.deepcopy(PLAN)
    plan["delivered_in"][0] = [[None, 0], [0, None]]
    parts = check(instance("inventory-routing", STOCK), plan).parts
    assert parts["holding"] == pytest.approx(1 * 0.1 + 7 * 0.5)
    assert parts["backlog"] == pytest.approx(3 * 3 + 2 * 3 + 24)


@pytest.mark.parametrize(
    ("changes", "plan", "constraint"),
    [
        ({}, {"routes": [[[1]], []]}, "missing visit"),
        ({}, {"routes": [[[1], [2]], []]}, "count"),
        ({}, {"routes": [[[1, 2]], [[1, 1]]]}, "repeated visit"),
        ({}, {"routes": [[[1, 2]], [[]]]}, "empty route"),
        ({}, {"routes": [[[2, 1]], []]}, "day_end"),
        ({}, {"routes": [[[1, 2]], [[3]]]}, "unknown customer"),
        ({}, {"routes": [[[1, 2]]]}, "shape"),
        ({}, {"delivered_in": [[[0, 0], [0]], [[0, 0], [0, 0]]]}, "shape"),
        ({}, {"delivered_in": [[[0, 0], [0, 2]], [[0, 0], [0, 0]]]}, "unknown period"),
        ({}, {"delivered_in": [[[0, 0], [0, 0]], [[0, 0], [0, 0]]]}, "storage"),
        ({"vehicles": STOCK["vehicles"] | {"capacity": 20}}, {}, "capacity"),
    ],
)
def test_inventory_routing_constraints(changes, plan, constraint):
    verdict = check(instance("inventory-routing", STOCK, **changes), PLAN | plan)
    assert broken(verdict) == {constraint}


def test_an_instance_is_named_by_its_file(write):
    document = json.loads(case("milk-run-1").read_text())
    assert read(write("tuesday.json", document)).name == "tuesday"
