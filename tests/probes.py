"""Reaches into compiled searches."""

import math

import numpy as np

from skerry.datasets import check
from skerry.solvers import find_solver
from skerry.solvers.compiling import compiled
from skerry.solvers.engines.cooperation import read_working
from skerry.solvers.engines.operators import load
from skerry.solvers.kernel_search import INFEASIBLE
from skerry.solvers.linking import by_reference
from skerry.solvers.shared.rng import new_rng


def call(function, space, *arguments):
    return compiled(function, space, *arguments, owner=type(space))(space, *arguments)


def load_working(space, genes):
    load(by_reference(space), genes)


def _genes_and_cost(search):
    genes = np.zeros(search.codec.gene_count, dtype=np.int64)
    return genes, call(read_working, search.space, genes)


def working_genes(search):
    return _genes_and_cost(search)[0]


def verified_cost(instance, search):
    """The checker's cost of the working solution, having seen that the kernels agree with it."""
    genes, cost = _genes_and_cost(search)
    verdict = check(instance, search.codec.decode(genes))
    assert verdict.feasible == (cost < INFEASIBLE), verdict.violations
    if verdict.feasible:
        assert math.isclose(cost, verdict.cost, rel_tol=1e-9, abs_tol=1e-9)
    return verdict.cost if verdict.feasible else None


def started(instance, solver, seed=0, **settings):
    return find_solver(instance.problem, solver).search(instance, seed, **settings)


def call_method(function, search, *arguments):
    """Runs a kernel on a search's space, cached with the method's own sources."""
    kernel = compiled(function, search.space, *arguments, owner=type(search.arrays))
    return kernel(search.space, *arguments)


def draw_shares(draw, count, draws=6000):
    """How often each number comes up. Uncompiled, the generator's wrapping would warn."""
    rng = new_rng(1)
    with np.errstate(over="ignore"):
        return np.bincount([draw(rng) for _ in range(draws)], minlength=count) / draws
