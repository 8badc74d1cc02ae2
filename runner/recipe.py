"""A method made ready to start: its solvers are found, and their parameters are parsed."""

import json
import time
from collections.abc import Iterable
from contextlib import AbstractContextManager
from functools import lru_cache, partial
from typing import Any, NamedTuple

from skerry.datasets.problem import Instance, Solution
from skerry.datasets.registry import find_problem
from skerry.datasets.seeds import derive_seed
from skerry.runner.island import Island
from skerry.runner.island_group import IslandGroup
from skerry.runner.jobs import IslandSpec, Job, Method, fingerprint
from skerry.runner.plugins import is_reference, resolve_solver
from skerry.solvers.compiling import compiling_alone, no_compiling
from skerry.solvers.parameters import Parameters
from skerry.solvers.search import Solver


class _Member(NamedTuple):
    name: str
    reference: str
    solver: Solver
    parameters: Parameters


class Recipe:
    def __init__(self, method: Method) -> None:
        self._problem, self._may_divide = method.problem, method.may_divide
        self._members = [_member(method.problem, island) for island in method.islands]
        self._checks_migrants = len(method.islands) > 1 and any(
            is_reference(island.solver) for island in method.islands
        )

    def start_island(self, job: Job, index: int, instance: Instance, may_compile: bool) -> Island:
        began = time.perf_counter()
        name, reference, solver, parameters = self._members[index]
        seed = _seed(job.seed, name, job.case.instance_id)
        with self._compiling(reference) if may_compile else no_compiling():
            search = solver.start(instance, parameters, seed)
            divides = self._may_divide and search.divide(index, len(self._members))
        return Island(job, index, search, divides, time.perf_counter() - began)

    def start_group(
        self, job: Job, islands: Iterable[int], instance: Instance, may_compile: bool
    ) -> IslandGroup:
        started = [self.start_island(job, index, instance, may_compile) for index in islands]
        group = IslandGroup(job, started)
        if self._checks_migrants:
            group.inspect = partial(_if_feasible, instance)
        return group

    def _compiling(self, reference: str) -> AbstractContextManager[Any]:
        return compiling_alone(fingerprint(f"{self._problem} {reference}"))


def _member(problem: str, island: IslandSpec) -> _Member:
    solver = resolve_solver(problem, island.solver)
    parameters = solver.parameters.parse(json.loads(island.params))
    return _Member(island.name, island.solver, solver, parameters)


def _if_feasible(instance: Instance, migrant: Solution) -> Solution | None:
    """Kernels trust what they are given, so migrants among a user's solvers are checked."""
    problem = find_problem(instance.problem)
    solution: Solution = problem.solution_type.parse(migrant)
    return solution if problem.check(instance, solution).feasible else None


@lru_cache(maxsize=4096)
def _seed(seed: int, island: str, instance_id: str) -> int:
    """Instances get unrelated numbers, as statistics over them assume.

    The seed is below 2**31, which every library accepts.
    """
    return derive_seed(seed, f"{island} on {instance_id}") >> 33
