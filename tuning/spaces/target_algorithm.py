"""The solver, program or archipelago that is tuned: its space, and its entry at each point."""

import math
from contextlib import suppress
from functools import partial
from typing import Any, Literal, get_args, get_origin

from skerry.datasets.errors import InputError, located, unknown
from skerry.datasets.schema import in_known_case
from skerry.runner.plan.experiment import SolverEntry, SolverKeys
from skerry.runner.plan.jobs import Method
from skerry.runner.plan.methods import resolve_method, setting_name, usual_name
from skerry.runner.plan.migration import Migration, Topology
from skerry.runner.plugins.bundle import Bundle
from skerry.runner.plugins.programs.command import placeholders
from skerry.tuning.spaces.dimensions import Choice, Dimension, Range
from skerry.tuning.spaces.expressions import Expression
from skerry.tuning.spaces.space import Point, Space
from skerry.tuning.study_file import Tuning

_EVERY = Range(low=1, high=200, log=True, integer=True)


class TargetAlgorithm:
    """What is tuned: it gives the space, and the experiment entry for each point.

    A single solver's dimensions are its parameters. An archipelago's are `topology`, `every`,
    `islands` (the solvers of all islands), `island.N` (the solver of one) and `SOLVER.PARAMETER`.
    """

    def __init__(self, tuning: Tuning, problem: str, bundle: Bundle) -> None:
        self._tuning, self._problem, self._bundle = tuning, problem, bundle
        self._solver = partial(bundle.solver, problem)
        self._islands = [each for each in tuning.members for _ in range(each.count)]
        self._lone = None if tuning.islands else self._islands[0].solver
        migration = tuning.migration or Migration()
        self._migration = migration.for_run(tuning.budget, [each.solver for each in self._islands])
        with located("solver" if self._lone else "islands"):
            self.solvers = [self._solver(island.solver) for island in self._islands]
        with located("space"):
            written = tuning.space or self._declared()
            if self._lone:
                written = in_known_case(written, self.solvers[0].parameters.model_fields)
            dimensions = {key: self._typed(key, written) for key in written}
        forbidden = tuning.forbidden
        if tuning.irace is not None:
            dimensions, forbidden = _with_r_expressions(dimensions, forbidden)
        self.space = Space(dimensions, forbidden, tuning.params)

    @property
    def declares_parameters(self) -> bool:
        """Whether the solver lists its parameters. A program or a plain function does not."""
        return not self._lone or self.solvers[0].parameters.model_config["extra"] == "forbid"

    @property
    def can_be_stopped(self) -> bool:
        """Whether a run can be ended at a cutoff. A call of a function cannot."""
        return bool(self._tuning.command) or not any(each.is_one_call for each in self.solvers)

    def _declared(self) -> dict[str, Dimension]:
        if not self._lone:
            kinds = Choice(values=list(dict.fromkeys(island.solver for island in self._islands)))
            places = range(len(self._islands) if len(kinds.values) > 1 else 0)
            mix = {f"island.{at}": kinds for at in places}
            return {"topology": Choice(values=list(get_args(Topology))), "every": _EVERY, **mix}
        parameters = self.solvers[0].parameters
        spans = parameters.spans()
        declared: dict[str, Dimension] = {}
        for key, field in parameters.model_fields.items():
            if key in self._tuning.params:
                continue
            if key in spans:
                declared[key] = Range(low=spans[key].low, high=spans[key].high, log=spans[key].log)
            elif field.annotation is bool:
                declared[key] = Choice(values=[False, True])
            elif get_origin(field.annotation) is Literal:
                declared[key] = Choice(values=list(get_args(field.annotation)))
        if not declared:
            name = self._tuning.solver or "a program"
            raise InputError(f"{name} declares nothing to tune; give a space")
        return declared

    def _parameter(self, key: str) -> tuple[str, str] | None:
        """The solver and the parameter that a key names, if it names one."""
        if self._lone:
            return self._lone, key
        places = (f"island.{at}" for at in range(len(self._islands)))
        own = ["topology", "every", "islands", *places]
        if key in own:
            return None
        solver, _, parameter = key.rpartition(".")
        if not solver or solver == "island":
            raise unknown("key", key, [*own, "SOLVER.PARAMETER"])
        return solver, parameter

    def _declared_type(self, key: str) -> Any:
        if not (named := self._parameter(key)):
            return int if key == "every" else None
        if key in self._tuning.params:
            raise InputError(f"{key} is in both params and space; keep one")
        parameters = self._solver(named[0]).parameters
        if named[1] in parameters.model_fields:
            return parameters.model_fields[named[1]].annotation
        if parameters.model_config["extra"] == "forbid":
            raise unknown(f"parameter of {named[0]}", named[1], parameters.model_fields)
        return None

    def _typed(self, key: str, written: dict[str, Dimension]) -> Dimension:
        dimension, kind = written[key], self._declared_type(key)
        if dimension.when and key in placeholders(self._tuning.command or ()):
            raise InputError(
                f"{key} is not always active, so the command cannot name it; use {{params}}"
            )
        if isinstance(dimension, Choice):
            return dimension
        if (integer := dimension.integer) is None:
            names = [name for bound in dimension.dependent_bounds for name in bound.names]
            ranges = [dimension, *map(written.get, names)]
            looks_whole = all(each.looks_whole for each in ranges if isinstance(each, Range))
            integer = looks_whole if kind in (None, Any) else kind in (int, int | None)
        if integer and not dimension.has_whole_bounds:
            raise InputError(f"{key}: it takes whole numbers, so its bounds must be whole")
        return dimension.model_copy(update={"integer": integer})

    def default_values(self) -> Point:
        """The declared default of each tuned parameter that has one, even if outside the space."""
        names = [island.solver for island in self._islands]
        mix = {"islands": names} | {f"island.{at}": name for at, name in enumerate(names)}
        values: Point = {}
        for key in self.space.dimensions:
            if not (named := self._parameter(key)):
                values[key] = (mix | dict(self._migration))[key]
                continue
            given = next((each.params for each in self._islands if each.solver == named[0]), {})
            with suppress(InputError, KeyError):
                values[key] = self._solver(named[0]).resolve(given).model_dump()[named[1]]
        return values

    def resolve(self, point: Point, name: str | None = None, cutoff: float | None = None) -> Method:
        """The method that runs a point. Raises InputError if the solver rejects the point."""
        name = name or (setting_name(usual_name(self._tuning), point) if point else "defaults")
        entry, budget = SolverEntry.parse({"name": name} | self.entry(point)), self._tuning.budget
        if self._tuning.objective == "time_to_target":
            budget = budget.model_copy(update={"target": "best_known"})
        # A runner with a bound keeps to it by itself, and prints its time as a cost.
        runner = entry.irace if entry.irace and entry.irace.bound else None
        if cutoff and runner:
            entry = entry.model_copy(update={"irace": runner.capped(cutoff)})
        elif cutoff:
            is_counted = budget.iterations is not None and not self._tuning.command
            budget = budget.model_copy(
                update={"cutoff": float(math.ceil(cutoff)) if is_counted else cutoff}
            )
        is_time = self._tuning.objective == "time" and not runner
        objective: Literal["cost", "time"] = "time" if is_time else "cost"
        return resolve_method(entry, self._problem, budget, self._bundle, objective)

    def entry(self, point: Point) -> dict[str, Any]:
        """What would stand under `solvers` in an experiment file."""
        tuning = self._tuning
        if self._lone:
            named = {"solver": tuning.solver} if tuning.solver else tuning.program_keys()
            entry = named | {"params": tuning.params | point}
        else:
            entry = self._archipelago(point)
        return entry | ({"cores": tuning.cores} if tuning.cores else {})

    def _archipelago(self, point: Point) -> dict[str, Any]:
        given = {island.solver: island.params for island in self._islands}
        members = [(each.solver, each.params) for each in self._islands]
        if "islands" in point:
            mix = SolverKeys.parse({"islands": point["islands"]}).members
            members = [
                (each.solver, each.params or given.get(each.solver, {}))
                for each in mix
                for _ in range(each.count)
            ]
        islands = []
        for at, (solver, params) in enumerate(members):
            if (name := point.get(f"island.{at}", solver)) != solver:
                params = given.get(name, {})
            keys = [key for key in point if key.startswith(f"{name}.")]
            tuned = {key.removeprefix(f"{name}."): point[key] for key in keys}
            islands.append({"solver": name, "params": params | tuned})
        migration = self._migration.to_document()
        migration |= {key: point[key] for key in migration if key in point}
        return {"islands": islands, "migration": migration}


def _with_r_expressions(
    dimensions: dict[str, Dimension], forbidden: list[Expression]
) -> tuple[dict[str, Dimension], list[Expression]]:
    """The same dimensions and rules, with each expression meaning what it does in irace."""
    categories = [key for key, each in dimensions.items() if isinstance(each, Choice)]

    def converted(dimension: Dimension) -> Dimension:
        expressions = {
            field: Expression(value.text, categories)
            for field, value in dimension
            if isinstance(value, Expression)
        }
        return dimension.model_copy(update=expressions)

    rules = [Expression(rule.text, categories) for rule in forbidden]
    return {key: converted(each) for key, each in dimensions.items()}, rules
