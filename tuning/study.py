"""A planned study: its training and held-out instances, its baseline, and what it may try."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from skerry.datasets.errors import InputError, located, unknown
from skerry.datasets.files import PathLike
from skerry.datasets.schema import in_known_case
from skerry.runner.plan.cases import Catalogue
from skerry.runner.plan.design import Design
from skerry.runner.plan.experiment import SolverEntry
from skerry.runner.plan.jobs import Case, Method, fingerprint, to_json
from skerry.runner.plan.methods import require_fit
from skerry.runner.plan.planning import MOST_RUNS, Plan, gather_plugins, opened, seed_list
from skerry.runner.plugins.programs.irace import SCHEDULING_KEYS
from skerry.tuning.irace.scenario import is_scenario, read_scenario
from skerry.tuning.objectives import Objective
from skerry.tuning.spaces.space import Point, Space
from skerry.tuning.spaces.target_algorithm import TargetAlgorithm
from skerry.tuning.splitting import split
from skerry.tuning.study_file import Tuning

_log = logging.getLogger("skerry")
BUDGET_KEYS = ("trials", "runs", "hours", "cpu_hours")
# Before anything runs, this many allowed points are checked, from at most this many draws.
_PROBES, _MOST_DRAWS = 200, 20_000


@dataclass(frozen=True)
class Study:
    """A tuning file that has been checked, with its instances loaded and split."""

    tuning: Tuning
    # Its design has the training instances and seeds, and one method as an example of all.
    plan: Plan
    held_out: Sequence[Case]
    algorithm: TargetAlgorithm
    objective: Objective
    #: What the best must beat. The empty point stands for the defaults.
    baseline: Point | None
    initial: Sequence[Point]

    @property
    def space(self) -> Space:
        """The parameters that are tuned, with their conditions."""
        return self.algorithm.space

    @property
    def test_seeds(self) -> int:
        """How many seeds each held-out instance is run with."""
        return 1 if self.tuning.deterministic else self.tuning.test_seeds

    @property
    def rejects_at_inf(self) -> bool:
        """Whether a run without a solution rejects its candidate. A capped run must not."""
        return self.tuning.irace is not None and self.objective.name != "time_to_target"

    @property
    def identity(self) -> str:
        """A hash of the study that leaves out its budget of trials, runs or hours."""
        design, document = self.plan.design, {**self.plan.document, **dict.fromkeys(BUDGET_KEYS)}
        return fingerprint(to_json([document, design.methods[0].method_id, design.cases]))

    @property
    def may_lack_defaults(self) -> bool:
        """Whether the defaults are the baseline, though only a run can show that they exist."""
        is_guess = self.tuning.defaults is None and not self.algorithm.declares_parameters
        return self.baseline == {} and is_guess


def plan_study(source: PathLike | Mapping[str, Any]) -> Study:
    """Plan the study of a tuning file, of the same as a dict, or of an irace scenario.

    Nothing is run. Raises InputError, with the place of the fault, for a study that cannot run.
    """
    if not isinstance(source, Mapping) and is_scenario(source):
        document = read_scenario(source)
        with located(source):
            try:
                return _study(document, Path(source).parent)
            except InputError as error:
                raise InputError(str(error).removeprefix("tuning: ")) from None
    return _study(source)


def _study(source: PathLike | Mapping[str, Any], folder: Path | None = None) -> Study:
    with opened(source, Tuning, folder) as (tuning, bundle):
        sources = [*tuning.instances, *(tuning.test_instances or ())]
        gather_plugins(bundle, tuning, sources, _solver_names(tuning))
        catalogue = Catalogue(bundle, tuning.best_known)
        cases, held_out = split(tuning, catalogue)
        if len(problems := sorted({case.problem for case in (*cases, *held_out)})) > 1:
            raise InputError(
                f"a study tunes for one problem, but this has {' and '.join(problems)}"
            )
        algorithm = TargetAlgorithm(tuning, problems[0], bundle)
        initial = list(_initial_points(tuning, algorithm))
        baseline, method = _baseline(tuning, algorithm, initial)
        require_fit([method], [*cases, *held_out], catalogue.instances, bundle)
        design = Design(cases, [method], seed_list(tuning.seeds))
        _require_fitting_budget(tuning, algorithm.space, design)
        if len(signs := {case.sign for case in (*cases, *held_out)}) > 1:
            raise InputError("a study's instances must all have the same `direction`")
        objective = replace(_objective(tuning, algorithm), sign=signs.pop())
    # A study stays the same one when only the scheduling of its runs changes.
    document = tuning.model_dump(
        mode="json", exclude_unset=True, exclude={"irace": SCHEDULING_KEYS}
    )
    plan = Plan(
        str(tuning.name), design, catalogue.instances, bundle, tuning.checkpoint_every, document
    )
    return Study(tuning, plan, held_out, algorithm, objective, baseline, initial)


def _solver_names(tuning: Tuning) -> list[str]:
    """The solvers that the file names, and any others that the space may put on an island."""
    names = [member.solver for member in tuning.members]
    for key, dimension in (tuning.space or {}).items():
        if tuning.islands and key.startswith("island") and hasattr(dimension, "values"):
            for mix in dimension.values if key == "islands" else [dimension.values]:
                names += [each.solver for each in SolverEntry.parse({"islands": mix}).members]
    return names


def _initial_points(tuning: Tuning, algorithm: TargetAlgorithm) -> Iterator[Point]:
    space = algorithm.space
    for index, written in enumerate(tuning.initial):
        with located(f"initial[{index}]"):
            values = in_known_case(written, space.dimensions)
            if unknown_names := [key for key in values if key not in space.dimensions]:
                raise unknown("tuned parameter", unknown_names[0], space.dimensions)
            given = {key: value for key, value in values.items() if value is not None}
            point = space.point_of(values | algorithm.default_values() | given)
            algorithm.resolve(point)
        if inactive := [key for key in given if key not in point]:
            _log.warning(f"initial[{index}]: left out, since not active: {', '.join(inactive)}.")
        yield point


def _baseline(
    tuning: Tuning, algorithm: TargetAlgorithm, initial: Sequence[Point]
) -> tuple[Point | None, Method]:
    """The baseline and its method. Without a baseline: None, and any method that is valid."""
    # Drawing points also finds the errors that an expression raises only for some values.
    points = list(islice(_some_points(tuning, algorithm.space), _PROBES))
    if not points:
        raise InputError("space: every combination is forbidden")
    may_have_defaults = algorithm.declares_parameters or not initial
    errors = []
    if tuning.defaults or (tuning.defaults is None and may_have_defaults):
        try:
            return {}, algorithm.resolve({})
        except InputError as error:
            if tuning.defaults:
                raise
            errors.append(str(error))
    if initial:
        return initial[0], algorithm.resolve(initial[0])
    for point in points:
        try:
            return None, algorithm.resolve(point)
        except InputError as error:
            errors.append(str(error))
    if len(set(errors)) == 1:
        raise InputError(errors[0])
    raise InputError(f"space: the solver rejects every candidate that was tried: {errors[-1]}")


def _some_points(tuning: Tuning, space: Space) -> Iterator[Point]:
    rng = np.random.default_rng(0)
    if tuning.method == "factorial":
        grid = list(space.grid())
        yield from (grid[at] for at in rng.permutation(len(grid)))
        return
    for _ in range(_MOST_DRAWS):
        if (point := space.point_at(rng.random(len(space.dimensions)))) is not None:
            yield point


def _require_fitting_budget(tuning: Tuning, space: Space, design: Design) -> None:
    if tuning.is_race:
        return
    if (tuning.runs or design.runs) < design.runs:
        raise InputError(f"runs: without racing, one candidate takes {design.runs:,} runs")
    trials = len(list(space.grid())) if tuning.method == "factorial" else tuning.most_trials
    if not tuning.runs and (runs := (trials or 1) * design.runs) > MOST_RUNS:
        raise InputError(f"this makes {runs:,} runs; the limit is {MOST_RUNS:,}")


def _objective(tuning: Tuning, algorithm: TargetAlgorithm) -> Objective:
    name, budget = tuning.objective, tuning.budget
    if name == "time":
        return _time_objective(tuning)
    if name not in ("time_to_target", "anytime"):
        return Objective(name)
    is_one_call = any(solver.is_one_call for solver in algorithm.solvers)
    if budget.iterations is not None and not is_one_call:
        return Objective(name, "iterations", budget.iterations)
    if (seconds := budget.time_limit or budget.timeout) is None:
        units = "`seconds`" if is_one_call else "`seconds` or `iterations`"
        raise InputError(f"objective: {name} needs a budget with {units}")
    if name == "anytime" and tuning.command and not tuning.trace:
        raise InputError("objective: anytime needs the program's `trace`")
    return Objective(name, "seconds", seconds)


def _time_objective(tuning: Tuning) -> Objective:
    """irace's runners print the time as their cost. Other times are measured."""
    budget, runner = tuning.budget, tuning.irace
    if runner is not None and runner.bound:
        return Objective("time", "time", runner.bound, runner.bound_penalty)
    if (limit := budget.time_limit) is None:
        raise InputError("objective: time needs a budget with `cpu_seconds` or `seconds`")
    clock = "CPU seconds" if budget.cpu_seconds else "seconds"
    return Objective("time", clock, min(limit, budget.cutoff or limit))
