"""Reaches into compiled searches."""

import math

import numpy as np

from skerry.datasets import check
from skerry.solvers.compiling import compiled
from skerry.solvers.engines import operators
from skerry.solvers.kernel_search import INFEASIBLE
from skerry.solvers.reference import by_reference


def call(function, space, *arguments):
    return compiled(function, space, *arguments, owner=type(space))(space, *arguments)


def _read(space, genes):
    operators.store(by_reference(space), genes)
    return operators.cost(by_reference(space))


def _genes_and_cost(search):
    genes = np.zeros(search.codec.gene_count, dtype=np.int64)
    return genes, call(_read, search.state[0], genes)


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
