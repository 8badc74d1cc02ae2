"""Plans a study: its training and held-out instances, and the candidates that it can make."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from skerry.datasets.errors import InputError
from skerry.datasets.files import PathLike
from skerry.datasets.seeds import derive_seed
from skerry.runner.plan.cases import Catalogue
from skerry.runner.plan.design import Design
from skerry.runner.plan.experiment import SolverEntry
from skerry.runner.plan.jobs import Case, Method
from skerry.runner.plan.methods import require_fit, resolve_method, setting_name
from skerry.runner.plan.planning import MOST_RUNS, Plan, gather_plugins, opened, seed_list
from skerry.tuning.space import Point, SearchSpace
from skerry.tuning.study_file import Tuning


@dataclass
class Study:
    tuning: Tuning
    # Its design has the training instances and seeds, and the defaults as its one method.
    plan: Plan
    held_out: Sequence[Case]
    space: SearchSpace
    #: Every candidate made so far, by its resolved parameters.
    methods: dict[str, Method] = field(default_factory=dict)

    @property
    def defaults(self) -> Method:
        return self.plan.design.methods[0]

    def candidate(self, point: Point) -> Method:
        """Raises InputError if the solver rejects the point."""
        name = setting_name(self.tuning.solver or "archipelago", point) if point else "defaults"
        method = self.resolve(point, name)
        return self.methods.setdefault(method.params, method)

    def resolve(self, point: Point, name: str) -> Method:
        entry = SolverEntry.parse({"name": name} | self.space.entry(point))
        return resolve_method(entry, self.defaults.problem, self.tuning.budget, self.plan.bundle)

    def design(self) -> Design:
        return Design(self.plan.design.cases, list(self.methods.values()), self.plan.design.seeds)


def plan_study(source: PathLike | Mapping[str, Any]) -> Study:
    with opened(source, Tuning) as (tuning, folder):
        sources = [*tuning.instances, *(tuning.test_instances or ())]
        bundle = gather_plugins(folder, tuning, sources, _solver_names(tuning))
        catalogue = Catalogue(folder, bundle, tuning.best_known)
        cases = catalogue.add_sources("instances", tuning.instances)
        if tuning.test_instances is None:
            cases, held_out = _hold_out(cases, tuning)
        else:
            held_out = catalogue.add_sources("test_instances", tuning.test_instances)
            _require_unseen(cases, held_out)
        if len(problems := sorted({case.problem for case in (*cases, *held_out)})) > 1:
            raise InputError(
                f"a study tunes for one problem, but this has {' and '.join(problems)}"
            )

        space = SearchSpace(tuning, problems[0])
        entry = SolverEntry.parse({"name": "defaults"} | space.entry({}))
        defaults = resolve_method(entry, problems[0], tuning.budget, bundle)
        require_fit([defaults], [*cases, *held_out], catalogue.instances)
        design = Design(cases, [defaults], seed_list(tuning.seeds))
        trials = sum(1 for _ in space.grid()) if tuning.method == "factorial" else tuning.trials
        if trials * design.runs > MOST_RUNS:
            raise InputError(
                f"this makes {trials * design.runs:,} runs; the limit is {MOST_RUNS:,}"
            )
    document = tuning.model_dump(mode="json", exclude_unset=True)
    plan = Plan(
        str(tuning.name), design, catalogue.instances, bundle, tuning.checkpoint_every, document
    )
    return Study(tuning, plan, held_out, space)


def _solver_names(tuning: Tuning) -> list[str]:
    """Those of the defaults, and any others that the space may put on an island."""
    names = [member.solver for member in tuning.members]
    for key, levels in (tuning.space or {}).items():
        if tuning.solver is None and key.startswith("island") and isinstance(levels, list):
            mixes = levels if key == "islands" else [levels]
            names += [
                each.solver for mix in mixes for each in SolverEntry.parse({"islands": mix}).members
            ]
    return names


def _hold_out(cases: list[Case], tuning: Tuning) -> tuple[list[Case], list[Case]]:
    """A lone instance has to serve as both."""
    if len(cases) == 1:
        return cases, cases
    count = min(len(cases) - 1, max(1, round(tuning.holdout * len(cases))))
    # By name, so that the split is the same for every tuner seed.
    chosen = set(sorted(cases, key=lambda case: derive_seed(0, case.name))[:count])
    training = [case for case in cases if case not in chosen]
    return training, [case for case in cases if case in chosen]


def _require_unseen(cases: Sequence[Case], held_out: Sequence[Case]) -> None:
    seen = {case.instance_id: case.name for case in cases}
    for case in held_out:
        if case.instance_id in seen:
            raise InputError(
                f"test_instances: {case.name} is the same as the training instance "
                f"{seen[case.instance_id]}; hold out others"
            )
