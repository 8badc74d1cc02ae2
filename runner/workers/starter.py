"""Starts the searches of a job, and puts them together as a group of islands."""

import json
import threading
import time
from typing import NamedTuple

from skerry.datasets.seeds import derive_seed
from skerry.runner.islands.counted import CountedGroup
from skerry.runner.islands.group import Group
from skerry.runner.islands.island import Island
from skerry.runner.islands.timed import TimedGroup
from skerry.runner.islands.verification import Verifier
from skerry.runner.plan.jobs import IslandSpec, Job, Method, fingerprint
from skerry.runner.plugins.bundle import Bundle, is_reference
from skerry.runner.workers.channel import Channel
from skerry.solvers.compiling import compiling_alone, no_compiling
from skerry.solvers.parameters import Parameters
from skerry.solvers.search import Copying, Solver

# Threads start their searches one at a time, so that they all reuse the first one's arrays.
_STARTING = threading.RLock()


class _Member(NamedTuple):
    """What is needed to start one island."""

    name: str
    solver: Solver
    parameters: Parameters
    # Searches with the same key need the same kernels.
    kernels: str


class GroupFactory:
    """Starts the runs of one method.

    Its solvers are found and their parameters parsed only once.
    """

    def __init__(self, method: Method, bundle: Bundle) -> None:
        self._may_divide = method.may_divide
        self._members = [_member(method.problem, island, bundle) for island in method.islands]
        self._group_type = CountedGroup if method.budget.seconds is None else TimedGroup
        # Kernels do not check their input, so migrants are checked if a user's solver may send
        # them.
        self._checks_migrants = any(is_reference(island.solver) for island in method.islands)

    def start(self, job: Job, verifier: Verifier, channel: Channel, may_compile: bool) -> Group:
        """Start this worker's islands of the job.

        Without `may_compile`, it raises NotCompiledError if a kernel is not in the cache.
        """
        part, members, islands = channel.assignment.part, self._members, []
        start = verifier.if_feasible(json.loads(job.method.start)) if job.method.start else None
        for index in part.islands(len(members)):
            name, solver, parameters, kernels = members[index]
            seed = island_seed(job, name)
            with _STARTING, compiling_alone(kernels) if may_compile else no_compiling():
                search = solver.start(verifier.instance, parameters, seed)
                if start is not None:
                    search.receive(start)
                divides = self._may_divide and search.divide(index, len(members))
            inspect = verifier.if_feasible if self._checks_migrants else None
            cooperation = search if divides else Copying(search, inspect)
            islands.append(Island(job, index, search, cooperation))
        return self._group_type(job, islands, part, channel, time.perf_counter)


def _member(problem: str, island: IslandSpec, bundle: Bundle) -> _Member:
    solver = bundle.solver(problem, island.solver)
    parameters = solver.parameters.parse(json.loads(island.params))
    return _Member(island.name, solver, parameters, fingerprint(f"{problem} {island.solver}"))


def island_seed(job: Job, island: str) -> int:
    """The seed of one island of a run. It is below 2**31, which every library accepts.

    It depends on the instance, since statistics over instances assume independent runs.
    """
    return derive_seed(job.seed, f"{island} on {job.case.seed_key or job.case.instance_id}") >> 33
