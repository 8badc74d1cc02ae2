"""The engines on problems that are defined by a cost function."""

import itertools
import math
import pickle
import time

import numba
import numpy as np
import pytest

import cost_functions
from cost_functions import SMALL, instance_of, numbers, optimum, qap_delta, tour
from skerry.datasets import InputError, check
from skerry.examples import qap
from skerry.solvers import Allowance, Bits, Choices, Permutation, find_solver
from skerry.solvers.defined.neighbourhoods import INSERT, REVERSE, SWAP
from support import ENGINES, advance

SOLVERS = ("auto", *ENGINES)


def search_on(instance, solver="annealing", seed=0):
    return find_solver(instance.problem, solver).search(instance, seed)


def verified_cost(instance, solver="annealing", iterations=20):
    search = search_on(instance, solver)
    advance(search, iterations)
    assert check(instance, search.best()).cost == pytest.approx(search.cost, rel=1e-12)
    return search.cost


@pytest.mark.parametrize("name", SMALL)
def test_every_engine_finds_the_optimum_with_the_compiled_function(name, caplog):
    instance, least = instance_of(*SMALL[name]), optimum(*SMALL[name])
    for solver in SOLVERS:
        assert verified_cost(instance, solver, 40) == pytest.approx(least), solver
    assert not caplog.text


def test_a_restored_search_goes_on_as_the_saved_one():
    instance = instance_of(qap.cost, Permutation(20), numbers(20, 20), numbers(20, 20, seed=1))
    # By iteration 70, auto has gone from its coolings to the genetic engine.
    for solver, saved_at in itertools.product(SOLVERS, (3, 20, 72)):
        first, second = search_on(instance, solver), search_on(instance, solver)
        advance(first, saved_at, of=100)
        second.restore(pickle.loads(pickle.dumps(first.save())))
        assert advance(first, 25, saved_at, 100) == advance(second, 25, saved_at, 100)
        assert first.save() == second.save()


def test_the_moves_that_pay_get_the_most_tries():
    def favourite(instance):
        search = search_on(instance)
        advance(search, 10, of=40)
        kinds = search.landscape.space.neighbourhoods
        return kinds["kind"][kinds["chance"].argmax()]

    def weighted_ends(order, times):
        return (np.cumsum(times[0][order]) * times[1][order]).sum()

    places = np.random.default_rng(0).random((60, 2))
    distance = np.linalg.norm(places[:, None] - places, axis=2)
    assert favourite(instance_of(qap.cost, Permutation(60), numbers(60, 60), distance)) == SWAP
    assert favourite(instance_of(weighted_ends, Permutation(60), numbers(2, 60))) == INSERT
    assert favourite(instance_of(tour, Permutation(60), distance)) in (REVERSE, INSERT)


@pytest.mark.parametrize(("scale", "offset"), [(1e-9, 0), (1e9, 0), (1, -1e6)])
def test_the_temperature_suits_any_scale_and_sign(scale, offset):
    angles = np.random.default_rng(0).permutation(60) * 2 * math.pi / 60
    places = np.exp(1j * angles)
    distance = scale * abs(places[:, None] - places) + offset
    length = verified_cost(instance_of(tour, Permutation(60), distance)) - 60 * offset
    assert length / scale == pytest.approx(120 * math.sin(math.pi / 60))


def test_feasible_solutions_are_found_where_random_ones_never_are():
    def five_of_them(taken, price):
        return (taken * price).sum() if taken.sum() == 5 else math.inf

    price = numbers(100)
    instance = instance_of(five_of_them, Bits(100), price)
    for solver in SOLVERS:
        assert verified_cost(instance, solver) == np.sort(price)[:5].sum()


def test_odd_spaces_and_costs():
    def capped(values, most):
        return math.inf if most < 0 else float(min(values.sum(), most))

    spaces = (Permutation(1), Permutation(2), Bits(1), Choices([1, 1]), Choices([10**9, 300, 2]))
    for space in spaces:
        instance = instance_of(capped, space, 0)
        assert [verified_cost(instance, solver, 8) for solver in SOLVERS] == [0] * 4
    hopeless = search_on(instance_of(capped, Bits(5), -1), "auto")
    assert (advance(hopeless, 40)[-1], hopeless.best()) == (math.inf, None)


@numba.njit
def compiled_square(number):
    return number * number


def plain_distance(one, other):
    return compiled_square(one - other)


def test_helpers_defaults_and_ragged_lists_compile(caplog):
    def cost(values, rows, pairs, weight=2):
        total = 0.0
        for at, row in enumerate(rows):
            for wanted in row:
                total += weight * plain_distance(values[at], wanted)
        for at, price in pairs:
            total += price * values[at]
        return total + cost_functions.tour(values, distance)

    distance = numbers(5, 5) / 100
    problem = (cost, Choices([5, 5, 5]), [[1, 3], [], [4]], [(1, -0.5), (0, 0.25)])
    assert verified_cost(instance_of(*problem)) == optimum(*problem)
    assert not caplog.text


def test_a_function_that_does_not_compile_runs_plainly_and_its_line_is_named(caplog):
    def cost(order, distance):
        total = distance[order[-1], order[0]]
        return total + sum(distance[pair] for pair in itertools.pairwise(order))

    def with_a_library(order, distance):
        total = 0
        return total + math.fsum(distance[order, np.roll(order, -1)])

    for function in (cost, with_a_library):
        caplog.clear()
        instance = instance_of(function, Permutation(6), numbers(6, 6))
        assert verified_cost(instance, "auto", 3) == optimum(cost, Permutation(6), numbers(6, 6))
        search_on(instance, "colony")
        [note] = caplog.messages
        line = function.__code__.co_firstlineno + 2
        assert (
            f"plain Python, far slower than compiled: test_cost_functions.py, line {line}:" in note
        )
        assert len(note) < 240


def test_compiled_code_that_gives_another_result_is_not_used(caplog):
    def cost(values, weights):
        return len(weights + weights) + values.sum()

    assert verified_cost(instance_of(cost, Bits(3), [1, 2, 3]), iterations=1) == 6
    line = cost.__code__.co_firstlineno + 1
    assert f"line {line}: `weights + weights` works on a list in plain Python" in caplog.text
    assert "gives 6 as plain Python, but 3 when compiled" in caplog.text


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_slow_function_is_not_called_after_the_deadline(solver):
    calls = []

    def cost(values):
        time.sleep(0)
        calls.append(1)
        return values @ np.arange(len(values))

    search = search_on(instance_of(cost, Permutation(50)), solver)
    before = len(calls)
    search.step(Allowance(0.0, time.perf_counter()))
    assert search.cost < math.inf
    assert len(calls) - before <= 4


WEIGHT = 1


def test_an_edited_global_is_compiled_anew(monkeypatch):
    def cost(values):
        # No sample has all bits set, so no trial would notice the edit.
        return -values.sum() - WEIGHT * (values.sum() == len(values))

    instance = instance_of(cost, Bits(30))
    assert verified_cost(instance) == -31
    monkeypatch.setitem(globals(), "WEIGHT", 5)
    assert verified_cost(instance) == -35


def test_swap_delta_is_used_and_reaches_the_optimum(caplog):
    instance = instance_of(*SMALL["qap"], swap_delta=qap_delta)
    for solver in SOLVERS:
        assert verified_cost(instance, solver, 40) == optimum(*SMALL["qap"])
    search = search_on(instance)
    advance(search, 3)
    assert search.landscape.space.state["trusted"][0] > 0
    assert not caplog.text


def test_a_wrong_swap_delta_is_refused_before_the_search_or_during_it():
    def misses_neighbours(place, i, j, flow, distance):
        return qap_delta(place, i, j, flow, distance) + (j == i + 1)

    def wrong_when_good(place, i, j, flow, distance):
        return qap_delta(place, i, j, flow, distance) - (
            cost_functions.qap_cost(place, flow, distance) < good
        )

    good = 1.03 * optimum(*SMALL["qap"])
    with pytest.raises(InputError, match=r"swap_delta gives .* for positions 0 and 1 of"):
        search_on(instance_of(*SMALL["qap"], swap_delta=misses_neighbours))
    search = search_on(instance_of(*SMALL["qap"], swap_delta=wrong_when_good))
    with pytest.raises(InputError, match="but that swap changes cost by"):
        advance(search, 40)


def sorts(values, counts):
    values.sort()


def pops(values, counts):
    return counts.pop()


@pytest.mark.parametrize(
    ("cost", "message"),
    [
        (lambda values, counts: None, "cost returned None for the values"),
        (lambda values, counts: math.nan, "cost returned nan"),
        (lambda values, counts: -math.inf, "cost returned -inf"),
        (lambda values, counts: values * 2, "it must return a number"),
        (lambda values, counts: values[99], r"IndexError.*test_cost_functions\.py, line \d+"),
        (lambda values: 0, "takes 1 positional argument but 2 were given"),
        (lambda values, counts: np.random.default_rng().random(), "nothing but its arguments"),
        (sorts, "read-only"),
        (pops, "changes the instance's data"),
    ],
)
def test_a_faulty_function_is_refused_before_the_search(cost, message):
    with pytest.raises(InputError, match=message):
        search_on(instance_of(cost, Bits(4), list(range(9))))


@pytest.mark.parametrize("data", [(), {}], ids=["compiled", "plain"])
def test_an_error_during_the_search_is_reported_with_its_line(data):
    def cost(values, unused):
        if values.sum() == len(values):
            raise ValueError("all are set")
        return -values.sum()

    search, line = search_on(instance_of(cost, Bits(30), data)), cost.__code__.co_firstlineno + 2
    with pytest.raises(InputError, match=f"cost raised ValueError: all are set .*line {line}"):
        advance(search, 5)
