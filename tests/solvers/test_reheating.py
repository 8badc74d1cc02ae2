"""Reheating parts of the best solution, and how islands add up what that gains."""

import pickle

import pytest

from probes import working_genes
from skerry.datasets import check, generate
from skerry.datasets.fleet_routing import FleetInstance, FleetSolution
from skerry.runner import solve
from skerry.solvers import find_solver
from support import advance

ROUTING = generate("fleet-routing", n=300, seed=21)
ANNEALING = find_solver("fleet-routing", "annealing")


def reheating_chain(seed=0, instance=ROUTING, **settings):
    return ANNEALING.search(instance, seed, reheat_from=0.2, crossings=0, **settings)


def is_reheating(search):
    return bool(search.arrays.cycle[0]["is_reheating"])


def routes(solution):
    return {(route.vehicle_type, *route.customers) for route in solution.routes}


def plan(*stops):
    return FleetSolution.model_validate(
        {"routes": [{"vehicle_type": 0, "customers": each} for each in stops]}
    )


def crossed(ours, theirs, prize=None, has_cooled=True):
    """Four customers in a row to the east of the depot, and four to the west."""
    instance = FleetInstance.parse(
        {
            "coordinates": [(x, 0) for x in (0, 10, 20, 30, 40, -10, -20, -30, -40)],
            "customers": [{"demand": 1, "prize": prize}] * 8,
            "vehicle_types": [{"capacity": 2}],
        }
    )
    search = ANNEALING.search(instance, crossings=0)
    search.space.totals["has_cooled"] = has_cooled
    search.receive(plan(*ours))
    search.receive(plan(*theirs))
    assert check(instance, search.best()).cost == pytest.approx(search.cost)
    return search.best()


GOOD_EAST, BAD_EAST = ([1, 2], [3, 4]), ([1, 3], [2, 4])
GOOD_WEST, BAD_WEST = ([5, 6], [7, 8]), ([5, 7], [6, 8])


def test_a_chain_takes_exactly_the_groups_of_routes_that_cost_less():
    child = crossed([*GOOD_EAST, *BAD_WEST], [*BAD_EAST, *GOOD_WEST])
    assert routes(child) == routes(plan(*GOOD_EAST, *GOOD_WEST))


def test_a_hot_chain_takes_no_routes():
    ours = [*GOOD_EAST, *BAD_WEST]
    assert routes(crossed(ours, [*BAD_EAST, *GOOD_WEST], has_cooled=False)) == routes(plan(*ours))


def test_groups_that_serve_other_customers_are_not_compared():
    child = crossed([*GOOD_EAST, *BAD_WEST], [[1, 2], [3], *GOOD_WEST], prize=500)
    assert routes(child) == routes(plan(*GOOD_EAST, *GOOD_WEST))
    child = crossed([[1, 2], [3], *GOOD_WEST], [[1, 2], [3, 4], [5, 6]], prize=500)
    assert routes(child) == routes(plan([1, 2], [3], *GOOD_WEST))


@pytest.mark.parametrize(
    ("least_moves", "islands", "cooling"), [(0, 1, 8), (40_000, 1, 20), (40_000, 2, 10)]
)
def test_reheating_waits_for_its_share_and_for_the_moves_of_all_islands(
    least_moves, islands, cooling
):
    search = reheating_chain(reheat_after=least_moves)
    if islands > 1:
        assert search.divide(0, islands)
    advance(search, cooling - 1, of=40)
    assert search.arrays.cycle[0]["progress"] < 1
    advance(search, 3, cooling - 1, of=40)
    assert is_reheating(search)


def test_a_trial_changes_only_a_part_and_trials_improve_the_best():
    search = reheating_chain()
    advance(search, 21, of=100)
    cooled, kept = search.cost, []
    for iteration in range(21, 100):
        advance(search, 1, iteration, of=100)
        best = routes(search.best())
        kept.append(len(best & routes(search.codec.decode(working_genes(search)))) / len(best))
    assert 0 < min(kept) < 1
    assert check(ROUTING, search.best()).cost == pytest.approx(search.cost)
    assert search.cost < cooled


def test_a_chain_is_restored_in_the_middle_of_a_trial():
    search, twin = reheating_chain(), reheating_chain(1)
    advance(search, 15, of=40)
    twin.restore(pickle.loads(pickle.dumps(search.save())))
    assert is_reheating(twin)
    assert advance(twin, 25, 15, of=40) == advance(search, 25, 15, of=40)
    assert (working_genes(twin) == working_genes(search)).all()


@pytest.mark.parametrize("seed", [21, 22, 23, 37])
def test_migrants_in_the_middle_of_trials_leave_the_solution_whole(seed):
    instance = generate("fleet-routing", n=300, seed=seed)
    settings = {"params": {"reheat_from": 0.2}, "migration": {"every": 1}, "workers": 1}
    for run_seed in range(3):
        answer = solve(instance, "annealing", islands=2, iterations=60, seed=run_seed, **settings)
        assert answer.status == "ok"


def test_a_share_of_the_same_best_solution_does_not_interrupt_a_trial():
    search = reheating_chain()
    assert search.divide(0, 2)
    advance(search, 15, of=40)
    working = working_genes(search)
    assert not search.merge(search.share())
    assert search.arrays.reheating.trial[0]["is_running"]
    assert (working_genes(search) == working).all()


def test_islands_divide_a_large_instance_and_then_add_up_their_trials():
    instance = generate("fleet-routing", n=1500, seed=1)
    islands = [reheating_chain(seed, instance) for seed in range(2)]
    assert all(search.divide(place, 2) for place, search in enumerate(islands))
    stages, added_up = set(), False
    for iteration in range(200):
        alone = min(advance(search, 1, iteration, of=200)[-1] for search in islands)
        for search, share in zip(islands, [each.share() for each in islands[::-1]], strict=True):
            if share is not None:
                stages.add((share[0], type(share[1]).__name__))
                search.merge(share)
        added_up |= is_reheating(islands[0]) and iteration > 50 and islands[0].cost < alone
    assert stages == {(0, "View"), (1, "Replica")}
    assert added_up
    assert check(instance, islands[0].best()).cost == pytest.approx(islands[0].cost)


@pytest.mark.parametrize(
    "problem", ["batch-delivery", "milk-run", "supplier-scheduling", "inventory-routing"]
)
def test_a_problem_without_parts_is_reheated_as_a_whole(problem):
    instance = generate(problem, n=80, **({"due_dates": "tight"} if "batch" in problem else {}))
    search = find_solver(problem, "annealing").search(instance, reheat_from=0.1, effort=0.05)
    costs = advance(search, 60, of=60)
    assert is_reheating(search)
    assert check(instance, search.best()).cost == pytest.approx(search.cost)
    assert costs[-1] < costs[6]
