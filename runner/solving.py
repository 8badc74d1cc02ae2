"""Solves one instance."""

import json
import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from skerry.datasets.costs import conflict_with_best_known, more_vehicles
from skerry.datasets.errors import InputError, located
from skerry.datasets.files import PathLike, read_one
from skerry.datasets.problem import Instance, Reading, ReadOptions, Solution
from skerry.datasets.registry import find_problem
from skerry.runner.backends.choice import Backend
from skerry.runner.driver import driving
from skerry.runner.islands.claims import WITHDRAWN, corrections
from skerry.runner.islands.history import Arrival, Improvement
from skerry.runner.islands.outcome import Outcome, Status
from skerry.runner.plan.budget import Budget
from skerry.runner.plan.cases import Catalogue
from skerry.runner.plan.design import Design
from skerry.runner.plan.experiment import MOST_ISLANDS, SolverEntry
from skerry.runner.plan.methods import require_fit, resolve_method
from skerry.runner.plan.planning import Plan
from skerry.runner.plugins.bundle import Bundle, resolve_solver
from skerry.runner.progress import Observer
from skerry.runner.store.memory import MemoryStore
from skerry.runner.workers.machine import usable_cores

_log = logging.getLogger("skerry")
DEFAULT_SECONDS = 10.0
_CHECKPOINT_SECONDS = 60.0


@dataclass(frozen=True)
class Answer:
    """The verified result of `solve`. `error` says why where there is no solution."""

    instance: Instance
    status: Status
    error: str | None
    cost: float | None
    lower_bound: float | None
    best_known: float | None
    parts: Mapping[str, float]
    solution: Solution | None
    seconds: float
    iterations: int
    cores: int
    traces: Sequence[Improvement]
    migrations: Sequence[Arrival]

    @property
    def feasible(self) -> bool:
        return self.solution is not None

    def __repr__(self) -> str:
        return f"Answer(status={self.status!r}, cost={self.cost!r}, parts={self.parts!r})"


class Interrupted(KeyboardInterrupt):
    """`solve` was stopped early. `answer` holds the best that it had found."""

    def __init__(self, answer: Answer) -> None:
        super().__init__()
        self.answer = answer


def solve(
    instance: Instance | Reading | PathLike,
    solver: str | Sequence[str] = "auto",
    *,
    params: Mapping[str, Any] | None = None,
    seconds: float | None = None,
    iterations: int | None = None,
    islands: int | None = None,
    migration: Mapping[str, Any] | None = None,
    workers: int | None = None,
    seed: int = 0,
    progress: Observer | None = None,
) -> Answer:
    """Solve an instance, or the instance in a file.

    Several solvers take turns to fill the islands. `auto` has one island a core unless told
    otherwise; other solvers have one each. With no budget, a method stops by its own rule, or
    else after 10 seconds.
    """
    Backend(workers)
    if type(seed) is not int or not 0 <= seed < 2**63:
        raise InputError(f"seed: expected a whole number from 0 up, found {seed!r}")
    names = [solver] if isinstance(solver, str) else list(solver)
    bundle = Bundle.gather(Path(), names, ())
    reading = _as_reading(instance)
    problem = reading.instance.problem
    solvers = [resolve_solver(problem, name) for name in names]
    if seconds is None and iterations is None and not all(each.stops_by_itself for each in solvers):
        seconds = DEFAULT_SECONDS
    if islands is None:
        islands = (
            min(workers or usable_cores(), usable_cores()) if names == ["auto"] else len(names)
        )
    if migration is None and not all(each.takes_migrants for each in solvers):
        migration = {"topology": "none"}

    budget = Budget.parse({"seconds": seconds, "iterations": iterations})
    method = resolve_method(
        _entry(names, params or {}, islands, migration), problem, budget, bundle
    )
    catalogue = Catalogue(Path(), bundle)
    design = Design([catalogue.add(reading)], [method], [seed])
    require_fit(design.methods, design.cases, catalogue.instances)
    plan = Plan("solve", design, catalogue.instances, bundle, _CHECKPOINT_SECONDS, {})
    backend = Backend(1 if islands == 1 else workers, prefers_threads=True)
    return _carry_out(plan, backend, reading, progress)


def _as_reading(instance: Instance | Reading | PathLike) -> Reading:
    if isinstance(instance, Reading):
        return instance
    return (
        Reading(instance) if isinstance(instance, Instance) else read_one(instance, ReadOptions())
    )


def _entry(
    names: list[str], params: Mapping[str, Any], count: int, migration: Mapping[str, Any] | None
) -> SolverEntry:
    if not names or type(count) is not int or not len(names) <= count <= MOST_ISLANDS:
        raise InputError(
            f"islands: expected {max(1, len(names))} to {MOST_ISLANDS:,}, found {count!r}"
        )
    members = [{"solver": names[at % len(names)], "params": dict(params)} for at in range(count)]
    with located("solve"):
        return SolverEntry.parse({"name": "solve", "islands": members, "migration": migration})


def _carry_out(plan: Plan, backend: Backend, reading: Reading, progress: Observer | None) -> Answer:
    store, islands, driver = MemoryStore(), len(plan.design.methods[0].islands), None
    try:
        with driving(plan, backend, islands, store, progress) as driver:
            driver.scheduler.submit(plan.design.jobs(), 1, islands)
            driver.finish_all()
    except KeyboardInterrupt:
        for _, outcome in store.finished or (driver.scheduler.cut_short if driver else []):
            raise Interrupted(_answer(reading, store.whole(outcome))) from None
        raise
    return _answer(reading, store.whole(store.finished[0][1]))


def _doubts(reading: Reading, outcome: Outcome) -> Iterator[str]:
    problem, name = reading.instance.problem, reading.instance.name or "the instance"
    if outcome.error and outcome.error.startswith(WITHDRAWN):
        yield f"{name}: a proof is {outcome.error}."
    found = (outcome.cost, outcome.status == "optimal")
    if conflict := conflict_with_best_known(problem, name, *found, reading.best_known):
        yield conflict
    used = json.loads(outcome.parts or "{}").get("vehicles", 0)
    if reading.stated_vehicles and used > reading.stated_vehicles:
        yield more_vehicles(name, used, reading.stated_vehicles)


def _answer(reading: Reading, outcome: Outcome) -> Answer:
    if reading.verified_cost is not None:
        outcome = outcome._replace(**corrections(outcome._asdict(), reading.verified_cost))
    for doubt in _doubts(reading, outcome):
        _log.warning(doubt)
    solution = None
    if outcome.cost is not None and outcome.solution is not None:
        solution_type = find_problem(reading.instance.problem).solution_type
        solution = solution_type.parse(json.loads(outcome.solution))
    return Answer(
        instance=reading.instance,
        status=outcome.status,
        error=outcome.error,
        cost=outcome.cost,
        lower_bound=outcome.lower_bound,
        best_known=reading.best_known,
        parts=json.loads(outcome.parts or "{}"),
        solution=solution,
        seconds=outcome.seconds or 0.0,
        iterations=outcome.iterations or 0,
        cores=outcome.cores or 0,
        traces=[Improvement(*row) for row in outcome.traces],
        migrations=[Arrival(*row) for row in outcome.migrations],
    )
