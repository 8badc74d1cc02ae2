"""What is tuned: the dimensions of the search, and the solver entry at each point of it."""

import itertools
import json
import math
from collections.abc import Iterator, Mapping
from typing import Any, Literal, get_args, get_origin

import numpy as np
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from skerry.datasets.errors import InputError, located, unknown
from skerry.datasets.schema import in_known_case
from skerry.runner.plan.experiment import Contender
from skerry.runner.plan.methods import MOST_SETTINGS
from skerry.runner.plan.migration import Migration, Topology
from skerry.runner.plugins.bundle import resolve_solver
from skerry.solvers.search import Solver
from skerry.tuning.study_file import Range, Tuning

Point = dict[str, Any]
Dimension = list[Any] | Range
_EVERY = Range(low=1, high=200, log=True, integer=True)


class SearchSpace:
    """A single solver's dimensions are its parameters.

    An archipelago's are `topology`, `every`, `islands` (whole mixes), `island.N` (the solver of
    one island) and `SOLVER.PARAMETER`.
    """

    def __init__(self, tuning: Tuning, problem: str) -> None:
        self._tuning, self._problem = tuning, problem
        self._islands = [each for each in tuning.members for _ in range(each.count)]
        self._migration = (tuning.migration or Migration()).for_budget(tuning.budget)
        with located("islands" if tuning.solver is None else "solver"):
            for island in self._islands:
                self._solver(island.solver)
        with located("space"):
            written = tuning.space or self._declared()
            if tuning.solver is not None:
                fields = self._solver(tuning.solver).parameters.model_fields
                written = in_known_case(written, fields)
            self._dimensions = {key: self._checked(key, each) for key, each in written.items()}

    def _solver(self, name: str) -> Solver:
        return resolve_solver(self._problem, name)

    def _declared(self) -> dict[str, Dimension]:
        tuning = self._tuning
        if tuning.solver is None:
            kinds = list(dict.fromkeys(island.solver for island in self._islands))
            mix = {f"island.{at}": kinds for at in range(len(self._islands)) if len(kinds) > 1}
            return {"topology": list(get_args(Topology)), "every": _EVERY, **mix}
        parameters = self._solver(tuning.solver).parameters
        spans = parameters.spans()
        declared: dict[str, Dimension] = {}
        for key, field in parameters.model_fields.items():
            if key in spans:
                declared[key] = Range(low=spans[key].low, high=spans[key].high, log=spans[key].log)
            elif field.annotation is bool:
                declared[key] = [False, True]
            elif get_origin(field.annotation) is Literal:
                declared[key] = list(get_args(field.annotation))
        if not (free := {key: each for key, each in declared.items() if key not in tuning.params}):
            raise InputError(f"{tuning.solver} declares nothing to tune; give a space")
        return free

    def _parameter(self, key: str) -> tuple[str, str] | None:
        """The solver and the parameter that a key names, if it names one."""
        if self._tuning.solver is not None:
            return self._tuning.solver, key
        places = (f"island.{at}" for at in range(len(self._islands)))
        own = ["topology", "every", "islands", *places]
        if key in own:
            return None
        solver, _, parameter = key.rpartition(".")
        if not solver or solver == "island":
            raise unknown("key", key, [*own, "SOLVER.PARAMETER"])
        return solver, parameter

    def _checked(self, key: str, dimension: Dimension) -> Dimension:
        kind: Any = int if key == "every" else None
        if named := self._parameter(key):
            parameters = self._solver(named[0]).parameters
            if named[1] in parameters.model_fields:
                kind = parameters.model_fields[named[1]].annotation
            elif parameters.model_config["extra"] == "forbid":
                raise unknown(f"parameter of {named[0]}", named[1], parameters.model_fields)
            if key in self._tuning.params:
                raise InputError(f"{key} is in both params and space; keep one")
        if isinstance(dimension, list):
            return dimension
        whole = dimension.low.is_integer() and dimension.high.is_integer()
        integer = dimension.looks_whole if kind in (None, Any) else kind in (int, int | None)
        integer = integer if dimension.integer is None else dimension.integer
        if integer and not whole:
            raise InputError(f"{key}: it takes whole numbers, so its bounds must be whole")
        return dimension.model_copy(update={"integer": integer})

    @property
    def ranges(self) -> dict[str, Range]:
        return {key: each for key, each in self._dimensions.items() if isinstance(each, Range)}

    @property
    def distributions(self) -> dict[str, BaseDistribution]:
        """Optuna's view. A factorial's ranges are their levels."""
        return {key: self._distribution(key) for key in self._dimensions}

    def _distribution(self, key: str) -> BaseDistribution:
        dimension = self._dimensions[key]
        if isinstance(dimension, list) or self._tuning.method == "factorial":
            return CategoricalDistribution([label(level) for level in self._levels(key)])
        if dimension.integer:
            return IntDistribution(int(dimension.low), int(dimension.high), log=dimension.log)
        return FloatDistribution(dimension.low, dimension.high, log=dimension.log)

    def _levels(self, key: str) -> list[Any]:
        dimension = self._dimensions[key]
        if isinstance(dimension, list):
            return dimension
        low, high, levels = dimension.low, dimension.high, dimension.levels
        if levels is None and not (dimension.integer and high - low < MOST_SETTINGS):
            raise InputError(f"space: {key}: a factorial needs a list, or `levels` in the range")
        if levels is None:
            return list(range(int(low), int(high) + 1))
        spread = (np.geomspace if dimension.log else np.linspace)(low, high, levels).tolist()
        return list(dict.fromkeys(round(x) if dimension.integer else _short(x) for x in spread))

    def grid(self) -> Iterator[Point]:
        levels = {key: self._levels(key) for key in self._dimensions}
        if (count := math.prod(map(len, levels.values()))) > MOST_SETTINGS:
            raise InputError(
                f"space: this makes {count:,} settings; the limit is {MOST_SETTINGS:,}"
            )
        return (dict(zip(levels, row, strict=True)) for row in itertools.product(*levels.values()))

    def point(self, sampled: Mapping[str, Any]) -> Point:
        """From Optuna's values to ours. Reals are cut to four digits, as people will copy them."""
        point = {}
        for key, value in sampled.items():
            dimension = self._dimensions[key]
            if isinstance(dimension, list):
                point[key] = next(level for level in dimension if label(level) == value)
            else:
                shortened = min(max(_short(value), dimension.low), dimension.high)
                point[key] = value if dimension.integer else shortened
        return point

    def defaults(self) -> Point:
        """The defaults that lie inside the space."""
        point: Point = {}
        for key, dimension in self._dimensions.items():
            value = self._default(key)
            if isinstance(dimension, list):
                if value in dimension:
                    point[key] = dimension[dimension.index(value)]
            elif isinstance(value, int | float) and dimension.low <= value <= dimension.high:
                point[key] = value
        return point

    def _default(self, key: str) -> Any:
        if named := self._parameter(key):
            given = next((each.params for each in self._islands if each.solver == named[0]), {})
            return self._solver(named[0]).resolve(given).model_dump().get(named[1], math.nan)
        names = [island.solver for island in self._islands]
        mix = {"islands": names} | {f"island.{at}": name for at, name in enumerate(names)}
        return (mix | dict(self._migration))[key]

    def entry(self, point: Point) -> dict[str, Any]:
        """What would stand under `solvers` in an experiment file."""
        cores = self._tuning.cores
        return self._contender(point) | ({"cores": cores} if cores else {})

    def _contender(self, point: Point) -> dict[str, Any]:
        tuning = self._tuning
        if tuning.solver is not None:
            return {"solver": tuning.solver, "params": tuning.params | point}
        given = {island.solver: island.params for island in self._islands}
        islands: list[dict[str, Any]] = [
            {"solver": each.solver, "params": each.params} for each in self._islands
        ]
        if "islands" in point:
            mix = Contender.parse({"islands": point["islands"]}).members
            islands = [
                {"solver": each.solver, "params": each.params or given.get(each.solver, {})}
                for each in mix
                for _ in range(each.count)
            ]
        for at, island in enumerate(islands):
            if (name := point.get(f"island.{at}", island["solver"])) != island["solver"]:
                island.update(solver=name, params=given.get(name, {}))
            prefix = f"{name}."
            tuned = {
                key.removeprefix(prefix): point[key] for key in point if key.startswith(prefix)
            }
            island["params"] = {**island["params"], **tuned}
        migration = self._migration.to_document()
        migration |= {key: point[key] for key in migration if key in point}
        return {"islands": islands, "migration": migration}


def label(level: Any) -> Any:
    """Optuna's categories are plain values."""
    return json.dumps(level) if isinstance(level, list | dict) else level


def _short(value: float) -> float:
    return float(f"{value:.4g}")
