"""The two scans that take short cuts, against plain enumeration."""

import itertools

import numba
import numpy as np
import pytest

from probes import call, working_genes
from skerry.datasets import check, generate
from skerry.datasets.batch_delivery import BatchInstance
from skerry.solvers import find_solver
from skerry.solvers.batch_delivery.dynasearch import dynasearch
from skerry.solvers.fleet_routing.detours import LANES, shortest_detour, shortest_detour_on_plane
from skerry.solvers.linking import by_reference
from skerry.solvers.shared.plane import plane_of

NODES = 30 + LANES


def assert_scans_alike(scan, draw_ways):
    """Detours can be negative, where distances break the triangle inequality."""
    fast, rng = numba.njit(lambda *given: scan(*given)), np.random.default_rng(0)
    for count, skipped in itertools.product(range(2, 30), range(0, 32, 3)):
        route = (rng.permutation(NODES), rng.uniform(0, 100, NODES), count)
        given, (found, expected) = (*draw_ways(rng), route, skipped), np.zeros((2, NODES))
        assert fast(*given, found) == pytest.approx(scan(*given, expected))
        assert found[:count] == pytest.approx(expected[:count])


@pytest.mark.parametrize("rows", [(0, 1), (0, 0)], ids=["asymmetric", "symmetric"])
def test_the_vector_scan_finds_the_shortest_detour(rows):
    def draw_rows(rng):
        drawn = rng.uniform(0, 100, (2, NODES))
        return [drawn[row] for row in rows]

    assert_scans_alike(shortest_detour, draw_rows)


@pytest.mark.parametrize("rounding", ["exact", "nearest", "dimacs"])
def test_the_vector_scan_works_out_distances_on_a_plane(rounding):
    instance = generate("fleet-routing", n=NODES - 1).model_copy(update={"rounding": rounding})
    plane = plane_of(instance, np.arange(NODES))
    assert_scans_alike(shortest_detour_on_plane, lambda rng: (plane, rng.integers(NODES)))


def one_step(space, rng):
    return dynasearch(by_reference(space))


def rearrangements(order):
    """Every order that moves over disjoint stretches can reach."""
    if not order:
        yield []
    for end in range(1, len(order) + 1):
        first, *middle, last = order[:end] if end > 1 else (None, None)
        heads = [[last, *middle, first], [*middle, last, first], [last, first, *middle]]
        for head in heads if end > 1 else [order[:1]]:
            yield from (head + rest for rest in rearrangements(order[end:]))


@pytest.mark.parametrize("seed", range(12))
def test_a_step_of_dynasearch_is_the_best_of_its_neighbourhood(seed):
    rows = np.random.default_rng(seed).integers(0, [30, 10, 80], (7, 3)).tolist()
    jobs = [dict(zip(("processing_time", "weight", "due_date"), row, strict=True)) for row in rows]
    instance = BatchInstance(setup_time=0, delivery_cost=0, jobs=jobs)

    def cost(order):
        return check(instance, {"batches": [[job] for job in order]}).cost

    search = find_solver("batch-delivery", "annealing").search(instance)
    call(one_step, *search.state[:2])
    assert cost(working_genes(search)[:7].tolist()) == min(map(cost, rearrangements([*range(7)])))
