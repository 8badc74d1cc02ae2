"""What islands gain from each other beyond a copy of the best."""

import pickle

import numpy as np
import pytest

from probes import call, load_working, working_genes
from skerry.datasets import check, generate
from skerry.datasets.batch_delivery import BatchInstance, BatchSolution
from skerry.datasets.milk_run import MilkRunSolution
from skerry.runner import solve
from skerry.solvers import find_solver
from skerry.solvers.search import Allowance
from support import advance

LARGE = generate("fleet-routing", n=1500, seed=1)
LONG = generate("supplier-scheduling", n=600, seed=1)
both_divisions = pytest.mark.parametrize("instance", [LARGE, LONG], ids=["fleet", "supplier"])


def dividing_islands(count, instance=LARGE):
    solver = find_solver(instance.problem, "annealing")
    islands = [solver.search(instance, seed, effort=0.2) for seed in range(count)]
    assert all(search.divide(place, count) for place, search in enumerate(islands))
    return islands


def routes(search):
    solution = search.codec.decode(working_genes(search))
    return {(route.vehicle_type, *route.customers) for route in solution.routes}


def exchange(islands, rounds, start=0, delivered=lambda: True):
    for iteration in range(start, start + rounds):
        for search in islands:
            advance(search, 1, iteration, of=40)
        for source, share in enumerate([search.share() for search in islands]):
            if share is not None and delivered():
                islands[(source + 1) % len(islands)].merge(share)


def test_a_small_instance_is_not_divided():
    search = find_solver("fleet-routing", "annealing").search(generate("fleet-routing", n=100))
    assert not search.divide(0, 2)


def test_both_islands_changes_add_up():
    one, other = islands = dividing_islands(2)
    exchange(islands, 30)
    before = routes(one), routes(other)
    advance(one, 1, 30, of=40)
    advance(other, 1, 30, of=40)
    ours, theirs = routes(one) - before[0], routes(other) - before[1]
    while (share := other.share()) is None:
        advance(other, 1, 30, of=40)
        theirs = routes(other) - before[1]
    assert ours
    assert theirs
    assert one.merge(share)
    assert ours | theirs <= routes(one)
    assert not one.merge(share)


def test_supplier_islands_put_off_dividing_and_keep_quiet_until_then():
    islands = dividing_islands(2, LONG)
    exchange(islands, 10)
    assert [search.share() for search in islands] == [None, None]
    exchange(islands, 30, 10)
    shares = [share for search in islands if (share := search.share()) is not None]
    assert {0, 1} <= set(shares[0].versions % 2)
    assert shares[0].versions.max() > 10


@both_divisions
def test_lost_shares_and_restoring_one_island_from_the_past_do_no_harm(instance):
    islands, rng = dividing_islands(3, instance), np.random.default_rng(0)
    exchange(islands, 10, delivered=lambda: rng.random() < 0.7)
    past, early = pickle.loads(pickle.dumps(islands[1].save())), islands[0].cost
    exchange(islands, 10, 10, delivered=lambda: rng.random() < 0.7)
    islands[1].restore(past)
    exchange(islands, 20, 20)
    for search in islands:
        verdict = check(instance, search.best())
        assert verdict.feasible
        assert verdict.cost == pytest.approx(search.cost)
        assert verdict.cost < early


@both_divisions
def test_dividing_islands_beat_lone_ones_and_repeat_their_result(instance):
    def cost(topology):
        migration = {"topology": topology, "every": 1}
        settings = {"islands": 3, "iterations": 40, "workers": 1, "params": {"effort": 0.3}}
        return solve(instance, "annealing", migration=migration, **settings).cost

    assert cost("complete") == cost("complete") < cost("none")


def test_a_chain_takes_the_good_parts_of_a_worse_migrant():
    instance = generate("batch-delivery", n=300, due_dates="tight")
    solver = find_solver("batch-delivery", "annealing")
    host, migrant = sorted(
        (solver.search(instance, seed, effort=0.3) for seed in range(2)),
        key=lambda search: advance(search, 4)[-1],
    )
    before = host.cost
    assert host.receive(migrant.best())
    assert check(instance, host.best()).cost == pytest.approx(host.cost)
    assert host.cost < before


def test_a_chain_takes_exactly_the_stretches_of_a_migrant_that_cost_less():
    weights = [1, 9, 9, 1, 1, 9]
    jobs = [{"processing_time": 1, "weight": weight, "due_date": 0} for weight in weights]
    instance = BatchInstance.parse({"setup_time": 0, "delivery_cost": 0, "jobs": jobs})
    search = find_solver("batch-delivery", "annealing").search(instance, crossings=0)
    search.receive(BatchSolution(batches=[[0], [1], [2], [3], [4], [5]]))
    assert search.receive(BatchSolution(batches=[[1], [0], [3], [2], [5], [4]]))
    assert search.best() == BatchSolution(batches=[[1], [0], [2], [3], [5], [4]])
    assert search.cost == check(instance, search.best()).cost


def test_islands_on_a_long_line_of_jobs_add_up_their_changes():
    instance = generate("batch-delivery", n=1000, due_dates="tight")
    one, other = islands = dividing_islands(2, instance)
    exchange(islands, 30)
    for search in islands:
        advance(search, 2, 30, of=40)
    alone = min(one.cost, other.cost)
    assert one.merge(other.share())
    assert check(instance, one.best()).cost == one.cost < alone


def test_a_breeding_chain_keeps_its_own_line_and_gains_from_a_worse_migrant():
    instance = generate("inventory-routing", n=40, periods=6)
    solver = find_solver("inventory-routing", "annealing")
    chains = [solver.search(instance, seed, effort=0.3, children=15) for seed in range(2)]
    better, worse = sorted(chains, key=lambda search: advance(search, 20, of=24)[-1])
    twin = solver.search(instance, effort=0.3, children=15)
    twin.restore(better.save())

    before = worse.cost
    assert better.receive(worse.best())
    assert worse.receive(better.best())
    assert worse.cost == before
    for search in (better, twin):
        advance(search, 4, 20, of=24)
    assert check(instance, better.best()).cost == pytest.approx(better.cost)
    assert better.cost < twin.cost


def test_a_breeding_chain_gives_each_source_the_same_chance():
    instance = generate("inventory-routing", n=8, periods=3)
    solver = find_solver("inventory-routing", "annealing")
    host = solver.search(instance, effort=0.01, children=1)
    advance(host, 1, of=10)
    migrant, fathers = host.best(), []
    for _ in range(300):
        fathers.append(max(source for source in range(3) if host.receive(migrant)))
        advance(host, 1, of=10)
    assert np.bincount(fathers) == pytest.approx([100] * 3, abs=30)


def test_a_milk_run_chain_goes_back_from_a_plan_with_a_needless_vehicle():
    instance = generate("milk-run", n=60)
    search = find_solver("milk-run", "annealing").search(instance, effort=0.05)
    advance(search, 10)
    routes = search.best().routes
    longest = max(routes, key=len)
    split = [*(route for route in routes if route != longest), longest[:1], longest[1:]]
    call(load_working, search.space, search.codec.encode(MilkRunSolution(routes=split)))
    search.step(Allowance(1.0, deadline=0.0))
    assert search.codec.decode(working_genes(search)) == search.best()


def test_a_chain_refuses_migrants_until_it_listens():
    instance = generate("fleet-routing", n=100)
    migrant = solve(instance, "annealing", iterations=40).solution
    solver = find_solver("fleet-routing", "annealing")
    search = solver.search(instance, effort=0.002, listen_from=0.5)
    advance(search, 4, of=10)
    assert not search.receive(migrant)
    advance(search, 1, 4, of=10)
    assert search.receive(migrant)


def test_a_stale_population_starts_afresh_and_then_refuses_old_news():
    instance = generate("batch-delivery", n=8)
    search = find_solver("batch-delivery", "genetic").search(instance, patience=2, effort=0.1)
    costs = advance(search, 12)
    assert search.arrays.stagnation["restarts"][0] >= 2
    assert costs == sorted(costs, reverse=True)
    assert not search.receive(search.best())
