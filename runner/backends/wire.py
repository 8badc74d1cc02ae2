"""Batches in a form that pickles quickly. For short runs, that is the driver's largest cost."""

import pickle
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from skerry.runner.plan.jobs import Case, Job
from skerry.runner.workers.messages import Assignment

# A worker unpickles each method only once.
_unpickled_method = lru_cache(maxsize=4096)(pickle.loads)


class PackedAssignment(NamedTuple):
    """An assignment as it is sent to a worker, with each case only once."""

    # Run id, case name, pickled method and seed.
    jobs: list[tuple[str, str, bytes, int]]
    cases: Mapping[str, Case]
    rest: Assignment

    def unpack(self) -> Assignment:
        """The assignment that was packed."""
        jobs = [
            Job(run_id, self.cases[name], _unpickled_method(pickled), seed)
            for run_id, name, pickled, seed in self.jobs
        ]
        return self.rest._replace(jobs=jobs)


class Packer:
    """Pickles each method of a plan only once."""

    def __init__(self) -> None:
        self._methods: dict[str, bytes] = {}

    def pack(self, assignment: Assignment) -> PackedAssignment:
        """The assignment in the form that is sent."""
        jobs, cases = [], {}
        for run_id, case, method, seed in assignment.jobs:
            if method.method_id not in self._methods:
                self._methods[method.method_id] = pickle.dumps(method)
            cases[case.name] = case
            jobs.append((run_id, case.name, self._methods[method.method_id], seed))
        return PackedAssignment(jobs, cases, assignment._replace(jobs=()))
