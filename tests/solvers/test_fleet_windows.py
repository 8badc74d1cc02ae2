"""Solvers of fleet-routing against brute force, on small instances with time windows."""

import math
from functools import cache
from itertools import count

import pytest
from timed_routing import brute_force, timed_document

from probes import started, verified_cost
from skerry.datasets import InputError, generate, read
from skerry.datasets.fleet_routing import FleetInstance
from skerry.runner import solve
from skerry.solvers.fleet_routing.network import build_network
from support import ENGINES, PUBLIC_DATA, advance, needs_public_data

# Each solver that must find every optimum, with its arguments for `solve`.
SOLVERS = {
    "exact": {},
    "mip": {},
    "auto": {"iterations": 500, "workers": 1},
}
PROVERS = ("exact", "mip")


@cache
def cases(solvable=200):
    """Seeds, instances and optima. Among them come those that only a search shows unsolvable."""
    found = []
    for seed in count():
        document = timed_document(seed)
        try:
            found.append((seed, FleetInstance.parse(document), brute_force(document)))
        except InputError:
            continue
        if sum(optimum < math.inf for *_, optimum in found) == solvable:
            break
    return found


@pytest.mark.parametrize("solver", SOLVERS)
def test_fleet_optima_with_windows_are_those_of_brute_force(solver):
    for seed, instance, optimum in cases():
        answer = solve(instance, solver, **SOLVERS[solver])
        if optimum == math.inf:
            assert answer.status == "infeasible", seed
            assert solver not in PROVERS or "proven" in answer.error, seed
        else:
            assert answer.cost == pytest.approx(optimum, abs=1e-6), (seed, answer.error)
            assert solver not in PROVERS or answer.status == "optimal", seed


@pytest.mark.parametrize("solver", [*ENGINES, "acs"])
def test_fleet_heuristics_keep_to_windows_and_mostly_find_the_optimum(solver):
    """`solve` fails a solution that the checker rejects or costs otherwise."""
    solvable = [case for case in cases() if case[2] < math.inf][:60]
    found = 0
    for seed, instance, optimum in solvable:
        answer = solve(instance, solver, iterations=20, workers=1)
        assert answer.status in ("ok", "infeasible"), (seed, answer.error)
        found += answer.cost == pytest.approx(optimum, abs=1e-6)
    assert found >= (40 if solver == "acs" else 58)


@pytest.mark.parametrize("windows", ["wide", "tight"])
@pytest.mark.parametrize("engine", ENGINES)
def test_fleet_summaries_of_long_timed_routes_agree_with_the_checker(engine, windows):
    instance = generate("fleet-routing", n=80, windows=windows)
    search, costs = started(instance, engine, effort=0.1), []
    for iteration in range(15):
        advance(search, 1, iteration, of=15)
        costs.append(verified_cost(instance, search))
    assert any(costs)


@pytest.mark.parametrize("seed", [550, 474], ids=["kept", "rolled back"])
def test_fleet_routes_that_are_opened_again_and_again_stay_within_their_slots(seed):
    instance = FleetInstance.parse(timed_document(seed))
    search = started(instance, "genetic")
    for iteration in range(50):
        advance(search, 1, iteration, of=50)
        assert search.space.totals["slots"] <= len(instance.customers) + 1
        verified_cost(instance, search)


@needs_public_data
@pytest.mark.parametrize(
    ("name", "optimum"), [("C101", 827.3), ("R101", 1637.7), ("RC101", 1619.8)]
)
def test_fleet_auto_reaches_solomons_optima(name, optimum):
    file = PUBLIC_DATA / "dialects" / f"{name}.txt"
    instance = read(file, rounding="dimacs")
    answer = solve(instance, iterations=300, islands=2, workers=1)
    assert answer.cost == pytest.approx(optimum)


def test_fleet_windows_and_durations_matter_in_these_cases():
    windows = durations = 0
    for seed, _, optimum in cases():
        timeless, unlimited = timed_document(seed), timed_document(seed)
        for customer in timeless["customers"]:
            customer["window"] = None
        for vehicle in unlimited["vehicle_types"]:
            vehicle["max_duration"] = None
        windows += brute_force(timeless) < optimum - 1e-6
        durations += brute_force(unlimited) < optimum - 1e-6
    assert windows >= 80
    assert durations >= 20


@pytest.mark.parametrize("solver", PROVERS)
def test_a_longer_fleet_path_is_kept_if_it_may_leave_later(solver):
    """1 2 3 is the shortest way to 3, but must leave early and then wait too long at 4."""
    far = 100
    document = {
        "distance": [
            [0, 1, 2, far, far],
            [far, 0, 1, 1, far],
            [far, 1, 0, 1, far],
            [far, far, far, 0, 1],
            [1, far, far, far, 0],
        ],
        "vehicle_types": [{"capacity": 4, "max_duration": 20, "count": 1}],
        "customers": [
            {"demand": 1, "service_time": 5},
            {"demand": 1, "window": [0, 10]},
            {"demand": 1, "window": [18, 50]},
            {"demand": 1, "window": [25, 50]},
        ],
    }
    answer = solve(FleetInstance.parse(document), solver)
    assert (answer.status, answer.cost) == ("optimal", 6)
    assert answer.solution.routes[0].customers == [2, 1, 3, 4]


@pytest.mark.parametrize("windows", ["wide", "tight"])
def test_fleet_exact_and_mip_agree_on_generated_windows(windows):
    instance = generate("fleet-routing", n=6, windows=windows)
    exact, mip = solve(instance, "exact"), solve(instance, "mip")
    assert (exact.status, mip.status) == ("optimal", "optimal")
    assert mip.cost == pytest.approx(exact.cost)


def test_fleet_exact_takes_fewer_customers_with_windows():
    with pytest.raises(InputError, match="customers with time windows"):
        solve(generate("fleet-routing", n=19, windows="wide"), "exact")


@pytest.mark.parametrize("minutes_a_leg", [None, 0.01, 60])
def test_a_near_customer_at_another_time_of_day_is_a_late_neighbour(minutes_a_leg):
    """Customer 2 is nearest to 1, but hours later. The unit of time makes no difference."""
    xs, unit = [0, 50, 51, 55, 58], minutes_a_leg or 1
    windows = [(100, 200), (2000, 2100), (100, 200), None]
    document = {
        "coordinates": [(x, 0) for x in xs],
        "customers": [
            {"demand": 1, "window": window and [unit * time for time in window]}
            for window in windows
        ],
        "vehicle_types": [{"capacity": 4}],
    }
    if minutes_a_leg:
        document["duration"] = [[unit * abs(one - other) for other in xs] for one in xs]
    assert build_network(FleetInstance.parse(document)).neighbours[1].tolist() == [1, 3, 4, 2]
