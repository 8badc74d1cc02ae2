"""From an experiment file to a plan. All that can be found wrong is found here."""

import re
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
from skerry.runner.plan.cases import Catalogue
from skerry.runner.plan.design import Design
from skerry.runner.plan.experiment import Experiment, InstanceSource, Setting
from skerry.runner.plan.jobs import Method
from skerry.runner.plan.methods import require_fit, resolve_method, spell_out
from skerry.runner.plugins.bundle import Bundle, is_reference

MOST_RUNS = 20_000_000
SettingT = TypeVar("SettingT", bound=Setting)


@dataclass(frozen=True)
class Plan:
    name: str
    design: Design
    instances: Mapping[str, Instance]
    bundle: Bundle
    checkpoint_every: float
    # The file that the plan came from, as plain data.
    document: Mapping[str, Any]

    @property
    def timed(self) -> bool:
        return any(method.budget.seconds is not None for method in self.design.methods)

    @property
    def is_built_in(self) -> bool:
        """Nothing that it runs is a user's code."""
        used = {case.problem for case in self.design.cases}
        return used <= set(PROBLEM_NAMES) and self.bundle.digests.keys() <= set(
            self.bundle.problems
        )

    @property
    def default_folder(self) -> Path:
        return Path("results", re.sub(r"[^\w.-]+", "-", self.name).strip(".-")[:60] or "experiment")


@contextmanager
def opened(
    source: PathLike | Mapping[str, Any], schema: type[SettingT]
) -> Iterator[tuple[SettingT, Path]]:
    """The validated file and its folder. Errors in the block name the file."""
    path = Path(schema.__name__.lower() if isinstance(source, Mapping) else source)
    with located(path):
        setting = schema.parse(dict(source) if isinstance(source, Mapping) else read_document(path))
        yield setting.model_copy(update={"name": setting.name or path.stem}), path.parent


def gather_plugins(
    folder: Path, setting: Setting, sources: Iterable[InstanceSource], solvers: Iterable[str]
) -> Bundle:
    named = filter(is_reference, (each.generate or each.problem or "" for each in sources))
    return Bundle.gather(folder, solvers, [*setting.problems, *named])


def seed_list(seeds: int | list[int]) -> Sequence[int]:
    if isinstance(seeds, int) and seeds > MOST_RUNS:
        raise InputError(f"seeds: the limit is {MOST_RUNS:,} runs")
    return range(seeds) if isinstance(seeds, int) else seeds


def plan_experiment(source: PathLike | Mapping[str, Any]) -> Plan:
    with opened(source, Experiment) as (experiment, folder):
        solvers = [member.solver for entry in experiment.solvers for member in entry.members]
        bundle = gather_plugins(folder, experiment, experiment.instances, solvers)
        catalogue = Catalogue(folder, bundle, experiment.best_known)
        cases = catalogue.add_sources("instances", experiment.instances)
        methods = _methods(experiment, list(dict.fromkeys(case.problem for case in cases)), bundle)
        require_fit(methods, cases, catalogue.instances)
        design = Design(cases, methods, seed_list(experiment.seeds))
        if design.runs > MOST_RUNS:
            raise InputError(f"this makes {design.runs:,} runs; the limit is {MOST_RUNS:,}")
    document = experiment.model_dump(mode="json", exclude_unset=True)
    name, every = str(experiment.name), experiment.checkpoint_every
    return Plan(name, design, catalogue.instances, bundle, every, document)


def _methods(experiment: Experiment, problems: list[str], bundle: Bundle) -> list[Method]:
    methods, names = [], set()
    for index, entry in enumerate(experiment.solvers):
        with located(f"solvers[{index}]"):
            for point in spell_out(entry):
                if point.name in names:
                    raise InputError(f"two entries are called {point.name}; give each a `name`")
                names.add(point.name)
                methods += [
                    resolve_method(point, each, experiment.budget, bundle) for each in problems
                ]
    if experiment.baseline is not None and experiment.baseline not in names:
        raise unknown("baseline", experiment.baseline, sorted(map(str, names)))
    return methods
