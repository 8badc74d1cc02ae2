"""Which runs an experiment consists of: every instance, with every method, with every seed."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from skerry.runner.jobs import Case, Job, Method, new_job


@dataclass(frozen=True)
class Design:
    cases: Sequence[Case]
    methods: Sequence[Method]
    seeds: Sequence[int]

    def jobs(self) -> Iterator[Job]:
        """Instance by instance, so that workers prepare each one once."""
        for case in self.cases:
            for method in self.methods:
                if method.problem == case.problem:
                    for seed in self.seeds:
                        yield new_job(case, method, seed)

    @property
    def runs(self) -> int:
        cases = Counter(case.problem for case in self.cases)
        return len(self.seeds) * sum(cases[method.problem] for method in self.methods)
