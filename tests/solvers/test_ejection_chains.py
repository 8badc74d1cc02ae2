"""Ejection chains on fleet-routing."""

import numpy as np
import pytest

from probes import call, load_working, started, verified_cost, working_genes
from skerry.datasets.fleet_routing import FleetInstance, FleetSolution
from skerry.solvers.engines.operators import confine_to_part
from skerry.solvers.fleet_routing import editing, ejection, tuned
from skerry.solvers.fleet_routing.offers import scan
from skerry.solvers.linking import by_reference
from skerry.solvers.shared.rng import below, new_rng
from support import advance


def document(customers=40, one_way=False):
    rng = np.random.default_rng(0)
    if one_way:
        distances = rng.integers(1, 100, (customers + 1, customers + 1))
        np.fill_diagonal(distances, 0)
        places = {"distance": distances.tolist()}
    else:
        places = {"coordinates": rng.integers(0, 100, (customers + 1, 2)).tolist()}
    return places | {
        "customers": [{"demand": demand} for demand in rng.integers(1, 10, customers).tolist()],
        "vehicle_types": [{"capacity": 20, "time_cost": 1.5}],
    }


def hot_search(instance):
    search = started(instance, "annealing", effort=0.1)
    advance(search, 1, of=100)
    call(load_working, search.space, search.elite.genes)
    return search


def routes(search):
    solution = search.codec.decode(working_genes(search))
    return {tuple(route.customers) for route in solution.routes}


def step_and_relief(space, rng, prices):
    """The predicted and the true price of a random swap, and then of the step that relieves it."""
    space, customers, load_price = by_reference(space), len(space.visits) - 1, 3.0
    customer = 1 + below(rng, customers)
    here, there = space.visits[customer], space.visits[1 + below(rng, customers)]
    if here.route == there.route:
        return
    best_place = scan(space, there.route, customer, -1, space.detours)
    source, target = (here.route, here.position), (there.route, there.position)
    step = ejection._swap(space, source, target, best_place, load_price, np.inf)
    moved = ejection._make(space, step)
    prices[0, 0], prices[0, 1] = step.price, ejection._pending_change_at(space, load_price)
    index = ejection._overloaded_route(space)
    if index >= 0:
        step = ejection._best_relief(space, index, moved, load_price, np.inf)
        if step.price < np.inf:
            ejection._make(space, step)
            change = ejection._pending_change_at(space, load_price) - prices[0, 1]
            prices[1, 0], prices[1, 1] = step.price, change
    editing.roll_back(space)


def random_chain(space, rng, slack):
    space = by_reference(space)
    customer = 1 + below(rng, len(space.visits) - 1)
    return ejection.start_chain(space, rng, customer, ejection.random_load_price(space, rng), slack)


def confine(space):
    return confine_to_part(by_reference(space), 0.5, 0.0)


@pytest.mark.parametrize("one_way", [False, True])
def test_a_step_costs_at_most_its_price_and_mostly_just_that(one_way):
    """A swap can cost less, since it is priced without the second-best place in each route."""
    instance = FleetInstance.parse(document(one_way=one_way))
    search, rng = hot_search(instance), new_rng(1)
    before = verified_cost(instance, search)
    prices = np.full((500, 2, 2), np.nan)
    for row in prices:
        call(step_and_relief, search.space, rng, row)
    for step in prices.transpose(1, 0, 2):
        predicted, true = step[~np.isnan(step[:, 0])].T
        assert len(true) > 100
        assert (true <= predicted + 1e-6).all()
        assert np.isclose(true, predicted, atol=1e-6).mean() > 0.7
    assert verified_cost(instance, search) == before


@pytest.mark.parametrize("one_way", [False, True])
def test_chains_change_several_routes_and_stay_within_their_slack(one_way):
    instance = FleetInstance.parse(document(one_way=one_way))
    search, rng, changed = hot_search(instance), new_rng(1), []
    search.space.penalties[0]["load"] = 1e6
    for _ in range(600):
        cost, former = verified_cost(instance, search), routes(search)
        is_made = call(random_chain, search.space, rng, 30.0)
        assert verified_cost(instance, search) <= cost + 30 + 1e-6
        assert is_made or routes(search) == former
        changed.append(len(former - routes(search)))
    assert max(changed) >= 4


def test_chains_sort_the_customers_of_three_full_routes_by_town():
    """Each route has one customer who lives in the next route's town."""
    towns = [(100, 0), (-50, 87), (-50, -87)]
    instance = FleetInstance.parse(
        {
            "coordinates": [(0, 0), *towns, *towns],
            "customers": [{"demand": 2}] * 3 + [{"demand": 1}] * 3,
            "vehicle_types": [{"capacity": 3}],
        }
    )
    search, rng = hot_search(instance), new_rng(1)
    crossed = [{"vehicle_type": 0, "customers": each} for each in ([1, 5], [2, 6], [3, 4])]
    genes = search.codec.encode(FleetSolution.model_validate({"routes": crossed}))
    call(load_working, search.space, genes)
    search.space.penalties[0]["load"] = 1e6
    for _ in range(50):
        call(random_chain, search.space, rng, 0.0)
    assert {tuple(sorted(route)) for route in routes(search)} == {(1, 4), (2, 5), (3, 6)}


def test_chains_leave_locked_routes_alone():
    search, rng = hot_search(FleetInstance.parse(document(200))), new_rng(1)
    call(confine, search.space)
    nodes = search.space.movable[: search.space.totals[0]["movable"]]
    movable = set(search.space.network.numbers[nodes].tolist())
    before = routes(search)
    for _ in range(3000):
        call(random_chain, search.space, rng, 50.0)
    gone = before - routes(search)
    assert len(movable) < 100
    assert gone
    assert all(movable.issuperset(route) for route in gone)


@pytest.mark.parametrize(
    ("vehicles", "has_chains"),
    [
        ([{"capacity": 20}], True),
        ([{"capacity": 20, "count": 15, "fixed_cost": 5}], True),
        ([{"capacity": 6 * tuned.LONG_ROUTE}], False),
        ([{"capacity": 20, "max_duration": 500}], False),
        ([{"capacity": 20}, {"capacity": 30}], False),
    ],
)
def test_chains_are_only_for_one_capacity_and_short_routes(vehicles, has_chains):
    instance = FleetInstance.parse(document() | {"vehicle_types": vehicles})
    assert (started(instance, "annealing").space.style.chain_rate > 0) == has_chains
