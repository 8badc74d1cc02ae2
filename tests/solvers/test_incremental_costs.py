"""What a kernel predicts that a move will cost is what the checker finds once it is made."""

import numpy as np
import pytest

from odd_instances import odd_instance
from probes import call, verified_cost
from skerry.datasets.registry import PROBLEM_NAMES
from skerry.solvers import find_solver
from skerry.solvers.batch_delivery import moves as batch_moves
from skerry.solvers.batch_delivery import timing as batch_timing
from skerry.solvers.engines import operators
from skerry.solvers.fleet_routing import editing as fleet_editing
from skerry.solvers.fleet_routing import local_search as fleet_search
from skerry.solvers.inventory_routing import costing as stock_costing
from skerry.solvers.inventory_routing import editing as stock_editing
from skerry.solvers.linking import by_reference
from skerry.solvers.milk_run import moves as milk_moves
from skerry.solvers.shared.arrays import reverse, shift
from skerry.solvers.shared.rng import below, new_rng
from skerry.solvers.shared.routes import stretches_linking
from skerry.solvers.supplier_scheduling import moves as supply_moves
from skerry.solvers.supplier_scheduling import timing as supply_timing
from support import advance

INSTANCES, MOVES = 80, 60


def walks(problem, move):
    """Yields each move's prediction with the checker's change, where both ends are feasible."""
    for seed in range(INSTANCES):
        instance = odd_instance(problem, seed, 10)
        search = find_solver(problem, "annealing").search(instance, seed, effort=0.05)
        advance(search, 1)
        rng, before = new_rng(seed), verified_cost(instance, search)
        for _ in range(MOVES):
            predicted = call(move, search.space, rng)
            after = verified_cost(instance, search)
            if before is not None and after is not None and np.isfinite(predicted):
                yield instance, predicted, after - before
            before = after


def annealing_move(space, rng):
    slack = 5.0 * below(rng, 4)
    return slack if operators.try_move(by_reference(space), rng, slack) else 0.0


@pytest.mark.parametrize("problem", PROBLEM_NAMES)
def test_annealing_moves_keep_the_cost_true_and_stay_within_their_slack(problem):
    _, slack, found = zip(*walks(problem, annealing_move), strict=True)
    assert np.count_nonzero(found) > 50
    assert (np.array(found) <= np.array(slack) + 1e-7).all()


def batch_move(space, rng):
    space, count = by_reference(space), len(space.line.jobs)
    first, end = batch_moves.draft_move(space, below(rng, 5), below(rng, count), below(rng, count))
    change = batch_timing.draft_change(space, first, end, np.inf)
    batch_timing.adopt_draft(space, first, end)
    return change


def supply_move(space, rng):
    space = by_reference(space)
    supply_moves.edit(space, rng, below(rng, 7), below(rng, len(space.orders)))
    change = supply_timing.pending_change(space)
    if change == np.inf or below(rng, 3) == 0:
        supply_timing.roll_back(space)
        return 0.0
    supply_timing.commit(space)
    return change


def fleet_move(space, rng):
    space, customers = by_reference(space), len(space.visits) - 1
    here, there = space.visits[1 + below(rng, customers)], space.visits[1 + below(rng, customers)]
    index, route = here.route, space.plan.routes[here.route]
    if there.route != index:
        theirs = (there.route, there.position, space.plan.routes[there.route].size)
        ours, theirs = stretches_linking(rng, (index, here.position, route.size), theirs)
        change = fleet_search.exchange_change(space, ours, theirs)
        if change == np.inf:
            return change
        fleet_search.swap_stretches(space, ours, theirs)
        # With limited counts the prediction is only an estimate, which the search checks.
        for vehicle in range(len(space.network.vehicles)):
            if (
                len(space.network.vehicles) > 1
                and space.network.vehicles[vehicle].count < customers
            ):
                change = fleet_editing.pending_change(space)
    else:
        first, last = min(here.position, there.position), max(here.position, there.position)
        fleet_editing.touch(space, index)
        if below(rng, 2):
            change = fleet_search.reversal_change(space, index, first, last)
            reverse(space.plan.stops[index], first, last)
        else:
            change = fleet_search.relocation_change(space, index, first, last)
            shift(space.plan.stops[index], first, last)
        change *= space.network.vehicles[route.vehicle].rate
        fleet_editing.measure(space, index, route.size)
    fleet_editing.commit(space)
    return change


def milk_move(space, rng):
    space, suppliers = by_reference(space), len(space.removed) - 1
    network, plan, routes = space.network, space.plan, space.plan.totals[0].routes
    here, there = plan.visits[1 + below(rng, suppliers)], plan.visits[1 + below(rng, suppliers)]
    if here.route == there.route:
        return np.inf
    theirs = (there.route, there.position, plan.routes[there.route].size)
    ours, theirs = stretches_linking(
        rng, (here.route, here.position, plan.routes[here.route].size), theirs
    )
    bound = milk_moves.least_change(network, plan, ours, theirs)
    bound += milk_moves.least_change(network, plan, theirs, ours)
    made = milk_moves.try_exchange(network, plan, ours, theirs, 20.0)
    return bound if made and plan.totals[0].routes == routes else np.inf


def stock_move(space, rng):
    """Drops a visit and adds it again, perhaps to another route."""
    space = by_reference(space)
    customer, period = 1 + below(rng, len(space.chosen) - 1), below(rng, space.region.periods)
    delivery = space.deliveries[customer, period]
    if delivery.route < 0:
        return np.inf
    stock_editing.drop_visit(space, customer, period)
    predicted = stock_editing.pending_change(space)
    index = period * space.region.vehicles + below(rng, space.region.vehicles)
    added, after = stock_costing.cheapest_visit(space, index, customer, delivery.late_rate)
    stock_editing.touch_route(space, index)
    route = space.plan.routes[index]
    route.size += 1
    space.plan.stops[index, route.size] = customer
    shift(space.plan.stops[index], route.size, after + 1)
    stock_costing.measure(space, index)
    kept = stock_editing.keep_if(space, predicted + added < np.inf, np.inf)
    return predicted + added if kept else 0.0


@pytest.mark.parametrize(
    ("problem", "move"),
    [
        ("batch-delivery", batch_move),
        ("fleet-routing", fleet_move),
        ("supplier-scheduling", supply_move),
        ("inventory-routing", stock_move),
    ],
)
def test_predicted_changes_equal_the_checkers(problem, move):
    _, predicted, found = zip(*walks(problem, move), strict=True)
    assert np.count_nonzero(found) > 50
    assert predicted == pytest.approx(found, abs=1e-7)


def test_the_milk_run_bound_is_off_by_no_more_than_the_ceilings():
    moves = list(walks("milk-run", milk_move))
    assert len(moves) > 50
    for instance, bound, found in moves:
        assert bound - 1e-7 <= found <= bound + len(instance.suppliers) + 1e-7
