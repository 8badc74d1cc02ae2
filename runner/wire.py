"""Batches in a form that pickles quickly. For short runs, that was the driver's largest cost."""

import pickle
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from skerry.runner.jobs import Case, Job, Method, Outcome
from skerry.runner.worker import Batch, BatchReply


class PackedBatch(NamedTuple):
    # Run id, case name, pickled method and seed.
    jobs: list[tuple[str, str, bytes, int]]
    cases: Mapping[str, Case]
    instances: Mapping[str, Any]
    may_compile: bool

    def unpack(self) -> Batch:
        jobs = [
            Job(run_id, self.cases[name], _method(pickled), seed)
            for run_id, name, pickled, seed in self.jobs
        ]
        return Batch(jobs, self.instances, self.may_compile)


class Packer:
    """Pickles each method of a plan only once."""

    def __init__(self) -> None:
        self._methods: dict[str, bytes] = {}

    def pack(self, batch: Batch) -> PackedBatch:
        jobs, cases = [], {}
        for run_id, case, method, seed in batch.jobs:
            if method.method_id not in self._methods:
                self._methods[method.method_id] = pickle.dumps(method)
            cases[case.name] = case
            jobs.append((run_id, case.name, self._methods[method.method_id], seed))
        return PackedBatch(jobs, cases, batch.instances, batch.may_compile)


@lru_cache(maxsize=4096)
def _method(pickled: bytes) -> Method:
    method: Method = pickle.loads(pickled)
    return method


class PackedReply(NamedTuple):
    outcomes: list[tuple[Any, ...]]
    rest: BatchReply

    @classmethod
    def of(cls, reply: BatchReply) -> "PackedReply":
        return cls(list(map(tuple, reply.outcomes)), reply._replace(outcomes=[]))

    def unpack(self) -> BatchReply:
        return self.rest._replace(outcomes=list(map(Outcome._make, self.outcomes)))
