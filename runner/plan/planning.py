"""Turns an experiment file into a plan. Bad input is found here, before any run starts."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from skerry.datasets.documents import read_document
from skerry.datasets.errors import InputError, located, unknown
from skerry.datasets.files import PathLike
from skerry.datasets.problem import Instance
from skerry.datasets.registry import PROBLEM_NAMES
from skerry.runner.plan.budget import Budget
from skerry.runner.plan.cases import Catalogue
from skerry.runner.plan.design import Design
from skerry.runner.plan.experiment import (
    ENTRY_SUFFIXES,
    CommonKeys,
    Experiment,
    InstanceSource,
    SolverEntry,
)
from skerry.runner.plan.from_python import as_document
from skerry.runner.plan.jobs import Method
from skerry.runner.plan.methods import expand_grid, require_fit, resolve_method
from skerry.runner.plan.paper_claims import require_known
from skerry.runner.plan.published import read_published
from skerry.runner.plugins.bundle import Bundle, is_reference
from skerry.runner.plugins.checkers import function_reference

MOST_RUNS = 20_000_000
FileT = TypeVar("FileT", bound=CommonKeys)


@dataclass(frozen=True)
class Plan:
    """What is needed to run an experiment: its design, its instances by id, and its plug-ins."""

    name: str
    design: Design
    instances: Mapping[str, Instance]
    bundle: Bundle
    checkpoint_every: float
    # The file that the plan came from, as plain data.
    document: Mapping[str, Any]

    @property
    def timed(self) -> bool:
        """Whether any run has a time budget."""
        return any(method.is_timed for method in self.design.methods)

    @property
    def is_built_in(self) -> bool:
        """Whether all its problems and solvers are skerry's own."""
        used = {case.problem for case in self.design.cases}
        solvers = self.bundle.digests.keys() - set(self.bundle.problems)
        has_programs = any(method.program for method in self.design.methods)
        return used <= set(PROBLEM_NAMES) and not solvers and not has_programs

    @property
    def runs_only_programs(self) -> bool:
        """Whether all its methods are programs, and none of the user's Python code is needed."""
        return not self.bundle.digests and all(each.program for each in self.design.methods)


@contextmanager
def opened(
    source: PathLike | Mapping[str, Any], schema: type[FileT], folder: Path | None = None
) -> Iterator[tuple[FileT, Bundle]]:
    """Yield the validated file and an empty bundle for its plug-ins.

    Relative paths start at `folder`, by default the file's own. An InputError that is raised in
    the block gets the file's name in front.
    """
    path = Path(schema.__name__.lower() if isinstance(source, Mapping) else source)
    with located(path):
        bundle = Bundle(folder or path.parent)
        if isinstance(source, Mapping):
            setting = schema.parse(as_document(source, bundle))
        else:
            setting = schema.parse(read_document(path))
        yield setting.model_copy(update={"name": setting.name or path.stem}), bundle


def gather_plugins(
    bundle: Bundle, setting: CommonKeys, sources: Sequence[InstanceSource], solvers: Iterable[str]
) -> None:
    """Load the user's solvers, checkers and problems that the file names into the bundle."""
    named = filter(is_reference, (each.generate or each.problem or "" for each in sources))
    references = [*setting.problems, *named]
    checkers = filter(None, (function_reference(each.checker) for each in sources))
    bundle.gather([*solvers, *checkers], references)
    for one, other in itertools.combinations(dict.fromkeys(references), 2):
        if (name := bundle.problem_name(one)) == bundle.problem_name(other) and (
            bundle.load(one).check is not bundle.load(other).check
        ):
            raise InputError(f"{one} and {other} are both called {name}; rename one")


def seed_list(seeds: int | list[int]) -> Sequence[int]:
    """The seeds that the `seeds` key stands for. A number is a count, from 0 up."""
    if isinstance(seeds, int) and seeds > MOST_RUNS:
        raise InputError(f"seeds: the limit is {MOST_RUNS:,} runs")
    return range(seeds) if isinstance(seeds, int) else seeds


def plan_experiment(source: PathLike | Mapping[str, Any]) -> Plan:
    """Check an experiment file or dict, read its instances, and load the user's code.

    Raises InputError, which names the place, for anything that is wrong.
    """
    with opened(source, Experiment) as (experiment, bundle):
        document = experiment.model_dump(mode="json", exclude_unset=True)
        entries = [_loaded(entry, at, bundle) for at, entry in enumerate(experiment.solvers)]
        experiment = experiment.model_copy(update={"solvers": entries})
        solvers = [member.solver for entry in experiment.solvers for member in entry.members]
        gather_plugins(bundle, experiment, experiment.instances, solvers)
        catalogue = Catalogue(bundle, experiment.best_known)
        cases = catalogue.add_sources("instances", experiment.instances)
        methods = _methods(experiment, list(dict.fromkeys(case.problem for case in cases)), bundle)
        require_fit(methods, cases, catalogue.instances, bundle)
        papers = map(bundle.path, experiment.published)
        names = dict.fromkeys(method.name for method in methods)
        published = read_published(papers, cases, names)
        names |= dict.fromkeys(figure.solver for figure in published)
        if experiment.baseline is not None and experiment.baseline not in names:
            raise unknown("baseline", experiment.baseline, names)
        require_known(experiment.claims, names, cases)
        design = Design(cases, methods, seed_list(experiment.seeds), published)
        if design.runs > MOST_RUNS:
            raise InputError(f"this makes {design.runs:,} runs; the limit is {MOST_RUNS:,}")
    name, every = str(experiment.name), experiment.checkpoint_every
    return Plan(name, design, catalogue.instances, bundle, every, document)


def _loaded(entry: SolverEntry, index: int, bundle: Bundle) -> SolverEntry:
    """The entry, or the one in the file that it names. Keys beside that name replace the file's."""
    if entry.solver is None or not entry.solver.endswith(ENTRY_SUFFIXES):
        return entry
    with located(f"solvers[{index}]: {(path := bundle.path(entry.solver))}"):
        loaded = SolverEntry.parse(read_document(path))
    own = {key: getattr(entry, key) for key in entry.model_fields_set - {"solver"}}
    return loaded.model_copy(update=own | {"params": loaded.params | entry.params})


def _methods(experiment: Experiment, problems: list[str], bundle: Bundle) -> list[Method]:
    """A method for each entry, each point of its grid, and each problem."""
    methods, names, objective = [], set(), experiment.objective
    for index, entry in enumerate(experiment.solvers):
        with located(f"solvers[{index}]"):
            if objective == "time":
                budget = _with_time_limit(entry.budget or experiment.budget)
                entry = entry.model_copy(update={"budget": budget})
            for point in expand_grid(entry):
                if point.name in names:
                    raise InputError(f"two entries are called {point.name}; give each a `name`")
                names.add(point.name)
                for problem in problems:
                    method = resolve_method(point, problem, experiment.budget, bundle, objective)
                    methods.append(method._replace(keeps_output=experiment.keep_output))
    return methods


def _with_time_limit(budget: Budget) -> Budget:
    """The budget for `objective: time`, under which a `timeout` alone is the limit in seconds."""
    if budget.time_limit is not None:
        return budget
    if budget.timeout is None or budget.iterations is not None:
        raise InputError(
            "`objective: time` needs a limit, by which unsolved runs are scored; add "
            "`budget: {cpu_seconds: 60}` or `budget: {seconds: 60}`"
        )
    return budget.model_copy(update={"seconds": budget.timeout})
