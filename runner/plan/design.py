"""Which runs an experiment consists of: every instance, with every method, with every seed."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from skerry.datasets.errors import unknown
from skerry.runner.plan.budget import Budget
from skerry.runner.plan.jobs import Case, Job, Method, fingerprint, new_job, run_ids, to_json
from skerry.runner.plan.migration import Migration


class Published(NamedTuple):
    """A figure from a paper."""

    solver: str
    instance: str
    cost: float
    seconds: float | None
    seed: int = 0


@dataclass(frozen=True)
class Design:
    cases: Sequence[Case]
    methods: Sequence[Method]
    seeds: Sequence[int]
    published: Sequence[Published] = ()

    def jobs(self) -> Iterator[Job]:
        """Every method on an instance and seed before the next.

        So a partial experiment is a fair one, a machine's drift in speed hits all methods alike,
        and workers prepare each instance once.
        """
        for case in self.cases:
            methods = (method for method in self.methods if method.problem == case.problem)
            with_ids = [(method, run_ids(case, method, self.seeds)) for method in methods]
            for seed in self.seeds:
                for method, ids in with_ids:
                    yield Job(next(ids), case, method, seed)

    def run_ids(self, method: Method) -> Iterator[str]:
        """Those of the method's jobs, in half the time that making the jobs takes."""
        cases = (case for case in self.cases if case.problem == method.problem)
        return chain.from_iterable(run_ids(case, method, self.seeds) for case in cases)

    def jobs_called(self, names: Iterable[tuple[str, str, int]]) -> Iterator[Job]:
        """Those that have one of these instances, solvers and seeds."""
        cases, seeds = {case.name: case for case in self.cases}, set(self.seeds)
        methods = defaultdict(list)
        for method in self.methods:
            methods[method.name].append(method)
        for instance, solver, seed in names:
            if instance in cases and seed in seeds:
                yield from (new_job(cases[instance], each, seed) for each in methods[solver])

    def methods_called(self, names: Sequence[str]) -> list[Method]:
        """The name of an entry with a grid stands for all its settings."""
        chosen: dict[str, Method] = {}
        for name in names:
            exact = [each for each in self.methods if each.name == name]
            found = exact or [each for each in self.methods if each.name.startswith(f"{name}[")]
            if not found:
                entries = dict.fromkeys(each.name.partition("[")[0] for each in self.methods)
                raise unknown("entry", name, entries)
            chosen |= {each.method_id: each for each in found}
        return list(chosen.values())

    def published_jobs(self) -> Iterator[tuple[Job, Published]]:
        """Each figure as the job that would have given it."""
        cases = {case.name: case for case in self.cases} if self.published else {}
        for figure in self.published:
            case, method_id = cases[figure.instance], fingerprint(to_json(figure))
            how = ("published", "{}", (), Migration(), Budget())
            method = Method(figure.solver, case.problem, method_id, *how)
            yield new_job(case, method, figure.seed), figure

    def runs_of(self, method: Method) -> int:
        return len(self.seeds) * self._case_counts[method.problem]

    @cached_property
    def _case_counts(self) -> Counter[str]:
        return Counter(case.problem for case in self.cases)

    @property
    def runs(self) -> int:
        return sum(map(self.runs_of, self.methods))

    @property
    def cores(self) -> int:
        """How many all runs together can use."""
        return sum(self.runs_of(method) * method.most_cores for method in self.methods)
