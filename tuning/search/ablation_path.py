"""The path from the baseline to the best candidate, change by change (Fawcett and Hoos, 2016)."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from skerry.analysis.statistics.estimates import paired_mean
from skerry.datasets.errors import InputError
from skerry.runner.plan.jobs import Case, Method
from skerry.tuning.objectives import Result
from skerry.tuning.spaces.dimensions import Array
from skerry.tuning.spaces.space import Point
from skerry.tuning.study import Study

#: Runs some methods with one seed, and gives each one's results by instance.
Runner = Callable[[Sequence[Method], int], list[list[Result]]]


class Step(NamedTuple):
    """A point on the path, and the parameters whose change led to it."""

    changed: tuple[str, ...]
    point: Point
    method: Method


class AblationPath:
    """Takes, at each step, the change that does best on the `cases` with the `seeds`."""

    def __init__(
        self, study: Study, cases: Sequence[Case], seeds: Sequence[int], run: Runner
    ) -> None:
        assert study.baseline is not None
        self._study, self._cases, self._seeds, self._run = study, cases, seeds, run
        # The defaults stand in for all that a point leaves out.
        self._defaults = {} if study.baseline else study.algorithm.default_values()
        self._results: dict[tuple[str, int], list[Result]] = {}
        self.steps = [self._step((), study.baseline)]

    def walk(self, best: Point) -> None:
        """Add steps until the path has reached `best`."""
        while left := self._differing(point := self.steps[-1].point, best):
            # Where no single change is allowed, as between forbidden points, all are made at once.
            choices = list(self._single_changes(point, best, left)) or [self._step(left, best)]
            self.steps.append(self._best_of(choices))

    def _step(self, changed: Sequence[str], point: Point) -> Step:
        return Step(tuple(changed), point, self._study.algorithm.resolve(point))

    def _differing(self, point: Point, best: Point) -> list[str]:
        values = self._defaults | point
        return [key for key in best if key not in values or values[key] != best[key]]

    def _single_changes(self, point: Point, best: Point, keys: Sequence[str]) -> Iterator[Step]:
        for key in keys:
            with suppress(InputError):
                if key in (changed := self._consistent(point | {key: best[key]}, best)):
                    yield self._step([key], changed)

    def _consistent(self, given: Point, best: Point) -> Point:
        """The point without inactive parameters. Raises InputError if it is not allowed."""
        space = self._study.space
        if self._study.baseline:
            # A parameter that has just become active has no value in the baseline.
            return space.point_of(self._study.baseline | best | given)
        return space.part_of(given, self._defaults)

    def _best_of(self, choices: list[Step]) -> Step:
        """Race the choices. After each seed, those that are clearly behind the best are dropped."""
        for count in range(1, len(self._seeds) + 1):
            if len(choices) == 1:
                break
            scores = self.scores(choices, self._seeds[:count]).reshape(len(choices), -1)
            order = scores.mean(axis=1).argsort(kind="stable")
            lead = scores[order[0]]
            choices = [choices[at] for at in order if not paired_mean(scores[at] - lead)[1] > 0]
        return choices[0]

    def scores(self, steps: Sequence[Step], seeds: Sequence[int]) -> Array:
        """The objective by step, instance and seed. Runs that are missing are made."""
        methods = [step.method for step in (self.steps[0], *steps)]
        for seed in seeds:
            new = {each.method_id: each for each in methods}
            if new := {at: each for at, each in new.items() if (at, seed) not in self._results}:
                results = self._run(list(new.values()), seed)
                self._results |= {(at, seed): each for at, each in zip(new, results, strict=True)}
        by_case = []
        for at, case in enumerate(self._cases):
            runs = [self._results[each.method_id, seed][at] for each in methods for seed in seeds]
            usual, own = runs[: len(seeds)], runs[len(seeds) :]
            by_case.append(self._study.objective.scores(case, own, usual).reshape(len(steps), -1))
        return np.stack(by_case, axis=1)
