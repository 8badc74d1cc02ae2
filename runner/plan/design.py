"""Which runs an experiment consists of: every instance, with every method, with every seed."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from skerry.datasets.errors import unknown
from skerry.runner.plan.budget import Budget, Objective
from skerry.runner.plan.jobs import Case, Job, Method, fingerprint, new_job, run_ids, to_json
from skerry.runner.plan.migration import Migration


class Published(NamedTuple):
    """A result from a paper, which is shown beside the experiment's own runs."""

    solver: str
    instance: str
    cost: float
    seconds: float | None
    seed: int = 0


@dataclass(frozen=True)
class Design:
    """An experiment's runs, described without listing them, since there may be millions."""

    cases: Sequence[Case]
    methods: Sequence[Method]
    seeds: Sequence[int]
    published: Sequence[Published] = ()

    @property
    def objective(self) -> Objective:
        """What the runs are compared by."""
        return self.methods[0].objective if self.methods else "cost"

    def jobs(self) -> Iterator[Job]:
        """Yield all jobs, with all methods for one instance and seed before the next seed.

        In this order an unfinished experiment is still a fair comparison, a change in the machine's
        speed affects all methods alike, and a worker prepares each instance only once.
        """
        for case in self.cases:
            methods = (method for method in self.methods if method.problem == case.problem)
            with_ids = [(method, run_ids(case, method, self.seeds)) for method in methods]
            for seed in self.seeds:
                for method, ids in with_ids:
                    yield Job(next(ids), case, method, seed)

    def run_ids(self, method: Method) -> Iterator[str]:
        """The ids of the method's jobs. This takes half as long as making the jobs."""
        cases = (case for case in self.cases if case.problem == method.problem)
        return chain.from_iterable(run_ids(case, method, self.seeds) for case in cases)

    def jobs_called(self, names: Iterable[tuple[str, str, int]]) -> Iterator[Job]:
        """The design's jobs for these triples of instance name, solver name and seed."""
        cases, seeds = {case.name: case for case in self.cases}, set(self.seeds)
        methods = defaultdict(list)
        for method in self.methods:
            methods[method.name].append(method)
        for instance, solver, seed in names:
            if instance in cases and seed in seeds:
                yield from (new_job(cases[instance], each, seed) for each in methods[solver])

    def methods_called(self, names: Sequence[str]) -> list[Method]:
        """The methods with these names. An entry with a grid stands for all its settings."""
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
        """Each published result, with a job under whose id it is stored as a run."""
        cases = {case.name: case for case in self.cases} if self.published else {}
        for figure in self.published:
            case, method_id = cases[figure.instance], fingerprint(to_json(figure))
            how = ("published", "{}", (), Migration(), Budget())
            method = Method(figure.solver, case.problem, method_id, *how)
            yield new_job(case, method, figure.seed), figure

    def runs_of(self, method: Method) -> int:
        """How many runs the method has."""
        return len(self.seeds) * self._case_counts[method.problem]

    @cached_property
    def _case_counts(self) -> Counter[str]:
        return Counter(case.problem for case in self.cases)

    @property
    def runs(self) -> int:
        """How many runs there are in all, without the published results."""
        return sum(map(self.runs_of, self.methods))

    @property
    def cores(self) -> int:
        """How many cores the runs could use if they all ran at once."""
        return sum(self.runs_of(method) * method.most_cores for method in self.methods)
