"""The steps that rework a whole solution at once."""

import math

import numpy as np
import pytest

from odd_instances import odd_instance
from probes import call, verified_cost, working_genes
from skerry.datasets import generate
from skerry.solvers import find_solver
from skerry.solvers.batch_delivery import rebatching, rebuilding
from skerry.solvers.engines import operators
from skerry.solvers.linking import by_reference
from skerry.solvers.shared.rng import new_rng, uniform
from support import ENGINES, advance


def start(space, rng, deadline):
    operators.start(by_reference(space), rng, deadline)


def load(space, genes):
    operators.load(by_reference(space), genes)


def rebatch(space, rng):
    rebatching.rebatch(by_reference(space))


def recut(space, rng):
    return rebatching.recut(by_reference(space))


def rebuild(space, rng):
    rebuilding.try_rebuild(by_reference(space), rng, 0.0)


def started(instance, rng, deadline=math.inf):
    search = find_solver(instance.problem, "annealing").search(instance)
    call(start, search.space, rng, deadline)
    return search


@pytest.mark.parametrize("engine", ENGINES)
def test_a_light_job_is_not_left_very_late_to_shield_the_others(engine):
    """With that job last, the cost is 7,815, and no move of one job or batch lowers it."""
    instance = generate("batch-delivery", n=400, due_dates="medium", seed=2)
    search = find_solver("batch-delivery", engine).search(instance, effort=0.1)
    assert advance(search, 5)[-1] <= 682


def test_annealing_gets_as_far_as_the_colony_with_medium_due_dates():
    """With large steps at a fixed, low rate, it stays at 7,256."""
    instance = generate("batch-delivery", n=2000, due_dates="medium", seed=17)
    assert advance(find_solver("batch-delivery", "annealing").search(instance), 10)[-1] <= 6391


def test_thousands_of_lone_jobs_become_a_few_batches_in_a_few_passes():
    instance, rng = generate("batch-delivery", n=5000, due_dates="loose"), new_rng(0)
    search = started(instance, rng)
    genes = working_genes(search)
    genes[5000:] = 1
    call(load, search.space, genes)
    assert search.space.line.closes.sum() == 5000
    for _ in range(20):
        call(recut, search.space, rng)
    assert search.space.line.closes.sum() < 10
    assert verified_cost(instance, search) < 20 * instance.delivery_cost


@pytest.mark.parametrize("step", [rebatch, recut, rebuild])
def test_a_large_step_keeps_the_cost_true_and_never_raises_it(step):
    odd = [odd_instance("batch-delivery", seed, 10) for seed in range(60)]
    levels = ("tight", "medium", "loose")
    gains = 0
    for instance in odd + [generate("batch-delivery", n=700, due_dates=due) for due in levels]:
        rng = new_rng(1)
        search = started(instance, rng)
        for _ in range(12):
            before = verified_cost(instance, search)
            call(step, search.space, rng)
            after = verified_cost(instance, search)
            assert after <= before * (1 + 1e-9)
            gains += after < before
            call(recut, search.space, rng)
    assert gains > 20


@pytest.mark.parametrize(("deadline", "trials"), [(0.0, 1), (math.inf, 6)])
def test_a_supply_chain_that_is_out_of_time_tries_only_one_start(deadline, trials):
    rng, expected = new_rng(0), new_rng(0)
    started(generate("supplier-scheduling"), rng, deadline)
    with np.errstate(over="ignore"):
        for _ in range(trials):
            uniform(expected)
    assert rng == expected
