"""The engines on every kind of space, with constraints, and what compiling must not hide."""

import itertools
import math
import pickle

import numba
import numpy as np
import pytest

from models import random_model
from skerry import Bits, Choices, Integers, Lists, Permutation, Reals, define_problem
from skerry.datasets import InputError, check
from skerry.solvers import find_solver
from support import ENGINES, advance

SOLVERS = ("auto", *ENGINES)


def search_on(instance, solver="auto", seed=0):
    return find_solver(instance.problem, solver).search(instance, seed)


def solved(instance, solver="auto", iterations=100):
    """The checker's verdict on the best solution, and that solution."""
    search = search_on(instance, solver)
    advance(search, iterations)
    verdict = check(instance, search.best())
    assert verdict.feasible
    assert abs(verdict.cost) == pytest.approx(abs(search.cost), rel=1e-9, abs=1e-12)
    return verdict, search.best()


def instance_of(cost, space, *data, **more):
    return define_problem("mine", cost=cost, **more).instance(space, *data)


def line_of(function, offset):
    return f"test_models.py, line {function.__code__.co_firstlineno + offset}"


@pytest.mark.parametrize("solver", SOLVERS)
def test_small_random_models_reach_the_optimum_of_enumeration(solver, caplog):
    for seed in range(12):
        instance, least = random_model(seed)
        if least < math.inf:
            assert solved(instance, solver, 200)[0].cost == least, seed
        else:
            advance(search := search_on(instance, solver), 50)
            assert search.best() is None
            assert not check(instance, search.nearest().solution).feasible
    assert not caplog.text


@pytest.mark.parametrize("solver", SOLVERS)
def test_functions_see_only_solutions_of_the_space(solver):
    pairs = [(a, b) for a, b in itertools.combinations(range(14), 2) if (a * 5 + b * 3) % 7 == 0]
    sizes = np.arange(12).reshape(3, 4) % 4 + 1

    def cost(x, pairs, sizes):
        place, seen = np.full(14, -1), np.zeros(9, np.int64)
        for at, item in enumerate(x.order):
            place[item] = at
        for number in range(len(x.routes)):
            for item in x.routes[number]:
                seen[item] += 1
        is_sound = place.min() == 0 and seen.min() == seen.max() == 1
        for first, second in pairs:
            is_sound &= place[first] < place[second]
        for at, value in np.ndenumerate(x.table):
            is_sound &= 0 <= value < sizes[at]
        for at in range(3):
            is_sound &= -at <= x.whole[at] <= 4 and -1.5 <= x.real[at] <= at - 1.5
        if not is_sound:
            raise ValueError("outside the space")
        mixed = place[3] * 7 + len(x.routes[-1]) * 3 + x.table[1, 2] + x.whole[1] + x.real[2]
        return math.sin(mixed)

    space = {
        "routes": Lists(9, 4),
        "order": Permutation(14, before=pairs),
        "table": Choices(sizes),
        "whole": Integers([0, -1, -2], 4),
        "real": Reals(-1.5, [-1.5, -0.5, 0.5]),
    }
    assert solved(instance_of(cost, space, pairs, sizes), solver, 40)[0].cost < -0.999


def test_a_restored_search_on_a_model_goes_on_as_the_saved_one():
    instance, _ = random_model(1)
    for solver, saved_at in itertools.product(SOLVERS, (2, 12, 40, 170)):
        first, second = search_on(instance, solver), search_on(instance, solver)
        advance(first, saved_at, of=200)
        second.restore(pickle.loads(pickle.dumps(first.save())))
        assert advance(first, 25, saved_at, 200) == advance(second, 25, saved_at, 200)
        assert first.save() == second.save()


def test_a_migrant_of_a_model_is_taken_in():
    instance, least = random_model(1)
    _, best = solved(instance, iterations=200)
    for solver in SOLVERS:
        search = search_on(instance, solver)
        assert search.receive(best)
        assert (search.cost, search.best()) == (least, best)


def test_reals_converge_on_the_edge_of_a_constraint_whatever_its_unit():
    def area(x, unit):
        return x[0] * x[1]

    def fence(x, unit):
        return unit * max(0.0, x[0] ** 2 + x[1] ** 2 - 2)

    problem = define_problem("mine", cost=area, constraints=[fence], direction="maximize")
    for unit in (1e-8, 1.0, 1e8):
        verdict, _ = solved(problem.instance(Reals([0, 0], [9, 9]), unit), iterations=1000)
        assert verdict.cost == pytest.approx(1, abs=1e-6)


def test_the_nearest_solution_breaks_the_constraints_least():
    def too_few(taken):
        return 12 - taken.sum()

    def too_many(taken):
        return 3 * max(0, taken.sum() - 4)

    instance = instance_of(lambda taken: taken.sum(), Bits(9), constraints=[too_few, too_many])
    for solver in SOLVERS:
        advance(search := search_on(instance, solver), 40)
        solution, violation = search.nearest()
        assert (search.cost, search.best(), violation) == (math.inf, None, pytest.approx(8))
        assert check(instance, solution).violations == ["too_few: broken by 8"]


def test_a_guide_leads_across_a_plateau_and_is_no_part_of_the_cost():
    def needle(bits):
        return 5.0 if bits.sum() == len(bits) else 7.0

    unguided = instance_of(needle, Bits(60))
    assert solved(unguided, iterations=20)[0].cost == 7
    guided = instance_of(needle, Bits(60), guide=lambda bits: -bits.sum())
    assert [solved(guided, solver, 20)[0].cost for solver in SOLVERS] == [5] * 4


def test_swap_delta_works_with_constraints_and_maximising():
    def profit(order, price):
        return (order * price).sum()

    def delta(order, i, j, price):
        return (order[j] - order[i]) * (price[i] - price[j])

    more = {"direction": "maximize", "swap_delta": delta, "constraints": lambda x, _: x[5]}
    verdict, best = solved(instance_of(profit, Permutation(6), np.arange(6), **more))
    assert (verdict.cost, best.values) == (40, [1, 2, 3, 4, 5, 0])
    with pytest.raises(InputError, match="swap_delta works only on one Permutation"):
        search_on(instance_of(profit, Permutation(6, before=[(0, 1)]), np.arange(6), **more))


def broken_rules(bits):
    count = 0
    for at in range(1, len(bits)):
        count += (bits[at] > 0) + (bits[at - 1] > 0)
    return count


def test_a_sum_of_numpy_booleans_is_refused_with_its_line():
    with pytest.raises(InputError, match=rf"{line_of(broken_rules, 3)}: `\(bits.*NumPy booleans"):
        search_on(instance_of(lambda bits: 2 * broken_rules(bits), Bits(30)))


def test_a_disagreement_that_no_sample_shows_is_found_in_the_best_solution():
    def cost(bits):
        is_full = bits.sum() == len(bits)
        return -bits.sum() - 1 * (is_full + is_full)

    advance(search := search_on(instance_of(cost, Bits(30))), 5)
    with pytest.raises(InputError, match=rf"{line_of(cost, 2)}: `is_full \+ is_full` adds NumPy"):
        search.best()


def test_ties_in_argsort_and_overflows_are_named_with_their_line(caplog):
    def by_keys(keys):
        order = np.argsort(keys)
        return (order * np.arange(len(order)) ** 2).sum()

    def huge(bits, factor):
        return bits.sum() + factor * factor / 1e24

    search_on(instance_of(by_keys, Choices([3] * 200)))
    assert f"{line_of(by_keys, 1)}: `np.argsort(keys)` puts ties in another order" in caplog.text
    assert solved(instance_of(huge, Bits(3), 10**12), iterations=1)[0].cost == 1
    assert f"{line_of(huge, 1)}: `factor * factor` overflows 64 bits" in caplog.text


@numba.njit
def looked_up(prices, at):
    return prices[at]


@pytest.mark.parametrize("far", [10**12, -(10**12), 3, -4])
def test_an_index_out_of_bounds_during_the_search_is_an_error_with_its_line(far):
    def cost(bits, prices, far):
        return looked_up(prices, far if bits.sum() == len(bits) else -3) - bits.sum()

    search = search_on(instance_of(cost, Bits(30), np.zeros(3), far))
    with pytest.raises(InputError, match=f"IndexError.*{line_of(looked_up.py_func, 2)}"):
        advance(search, 5)


def test_a_constraint_that_turns_negative_during_the_search_is_refused():
    def slack(bits):
        return 28 - bits.sum() if bits.sum() > 28 else 0

    search = search_on(instance_of(lambda bits: -bits.sum(), Bits(30), constraints=[slack]))
    with pytest.raises(InputError, match=r"slack returned -1 .* max\(0, load - limit\)"):
        advance(search, 5)
