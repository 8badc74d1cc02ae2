"""Which runs an experiment consists of: every instance, with every method, with every seed."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from skerry.runner.plan.jobs import Case, Job, Method, new_job


@dataclass(frozen=True)
class Design:
    cases: Sequence[Case]
    methods: Sequence[Method]
    seeds: Sequence[int]

    def jobs(self) -> Iterator[Job]:
        """Every method on an instance and seed before the next.

        So a partial experiment is a fair one, a machine's drift in speed hits all methods alike,
        and workers prepare each instance once.
        """
        for case in self.cases:
            methods = [method for method in self.methods if method.problem == case.problem]
            for seed in self.seeds:
                for method in methods:
                    yield new_job(case, method, seed)

    @property
    def runs(self) -> int:
        return self._total(lambda method: 1)

    @property
    def cores(self) -> int:
        """How many all runs together can use."""
        return self._total(lambda method: method.most_cores)

    def _total(self, each_run: Callable[[Method], int]) -> int:
        cases = Counter(case.problem for case in self.cases)
        return len(self.seeds) * sum(cases[each.problem] * each_run(each) for each in self.methods)
