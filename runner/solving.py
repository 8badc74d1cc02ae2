"""Solves one instance."""

import json
import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from skerry.datasets.costs import above_stated, conflict_with_best_known
from skerry.datasets.errors import InputError, located
from skerry.datasets.files import PathLike, read_one
from skerry.datasets.partial import accepting_unsolvable
from skerry.datasets.problem import (
    AnyProblem,
    Instance,
    Reading,
    ReadOptions,
    sign_of,
)
from skerry.datasets.registry import find_problem, known_name, problem_of
from skerry.datasets.verbs import GivenSolution, as_solution, check
from skerry.runner.answer import Answer, Interrupted
from skerry.runner.backends.choice import Backend
from skerry.runner.executor import Executor
from skerry.runner.islands.history import Arrival, Improvement
from skerry.runner.islands.outcome import Outcome
from skerry.runner.islands.refuted_proofs import WITHDRAWN, corrections
from skerry.runner.partial_solving import search_for_part, unsearched
from skerry.runner.plan.budget import Budget
from skerry.runner.plan.cases import Catalogue
from skerry.runner.plan.design import Design
from skerry.runner.plan.experiment import MOST_ISLANDS, SolverEntry
from skerry.runner.plan.jobs import Method
from skerry.runner.plan.methods import require_fit, resolve_method
from skerry.runner.plan.planning import Plan
from skerry.runner.plugins.bundle import Bundle, is_reference, needs_sending
from skerry.runner.progress import Observer
from skerry.runner.workers.machine import usable_cores
from skerry.solvers.search import Solver

_log = logging.getLogger("skerry")
DEFAULT_SECONDS = 10.0
# For a partial solution after a method that stops by itself. Its instances are often tiny.
_BUDGET_AFTER_OWN_RULE = Budget(seconds=DEFAULT_SECONDS, stall=200)
_CHECKPOINT_SECONDS = 60.0
# A solver's name, or the user's function or class itself.
Named = str | Solver | Callable[..., Any]


def solve(
    instance: Instance | Reading | PathLike,
    solver: Named | Sequence[Named] = "auto",
    *,
    problem: AnyProblem | str | None = None,
    start: GivenSolution | None = None,
    params: Mapping[str, Any] | None = None,
    seconds: float | None = None,
    iterations: int | None = None,
    islands: int | None = None,
    migration: Mapping[str, Any] | None = None,
    workers: int | None = None,
    seed: int = 0,
    progress: Observer | None = None,
) -> Answer:
    """Solve one instance, and have the checker verify the solution.

    Args:
        instance: An instance, or the path of its file.
        solver: A solver's name, or your function or class. With a list, the islands get its
            solvers in turn.
        problem: The file's problem: a name, `module:NAME`, or the problem itself.
        start: A feasible solution, or its file, from which every island begins.
        params: The solver's parameters.
        seconds: The time to search. With no budget, a method stops by its own rule if it has
            one, and else after 10 seconds.
        iterations: The iterations of each island, in place of `seconds`.
        islands: How many searches run side by side. By default, `auto` has one for each core,
            and other solvers have one each.
        migration: How the islands trade solutions, as in an experiment file.
        workers: How many cores to use. By default it is all.
        seed: The seed of all random choices.
        progress: A function that is called with a `Progress` several times a second.

    Returns:
        The best solution with its cost. Its `error` says why if there is none. For a problem that
        has partial solutions, and one of skerry's own solvers, `auto` then searches for one. It
        has the whole budget if the instance plainly has no solution, and else a quarter more.

    Raises:
        InputError: The instance or an argument is wrong.
        Interrupted: Ctrl-C was pressed. Its `answer` has the best solution so far.
    """
    Backend(workers)
    if type(seed) is not int or not 0 <= seed < 2**63:
        raise InputError(f"seed: expected a whole number from 0 up, found {seed!r}")
    bundle = Bundle()
    listed = solver if isinstance(solver, Iterable) and not isinstance(solver, str) else [solver]
    names = [each if isinstance(each, str) else bundle.reference_to(each) for each in listed]
    reading = _read_with_code(instance, problem, names, bundle)
    problem = reading.instance.problem
    solvers = [bundle.solver(problem, name) for name in names]
    if seconds is None and iterations is None and not all(each.stops_by_itself for each in solvers):
        seconds = DEFAULT_SECONDS
    if islands is None:
        islands = _cores(workers) if names == ["auto"] else len(names)
    if migration is None and not all(each.takes_migrants for each in solvers):
        migration = {"topology": "none"}

    budget = Budget.parse({"seconds": seconds, "iterations": iterations})
    entry = _entry(names, params or {}, islands, migration)
    method = resolve_method(entry, problem, budget, bundle)
    if start is not None:
        method = method._replace(start=_checked_start(reading.instance, start, solvers))
    plan = _plan(reading, method, seed, bundle)
    relaxation = find_problem(problem).relaxation
    proof = relaxation and relaxation.refute(reading.instance)
    # Whoever tries their own solver wants its answer, and no other solver's.
    is_own = any(map(is_reference, names))
    if proof and is_own:
        raise InputError(f"{reading.instance.name}: {proof}")
    if proof:
        answer = unsearched(reading, proof)
    else:
        answer = _run_plan(plan, 1 if islands == 1 else workers, reading, progress)
    if relaxation is None or is_own or answer.status != "infeasible":
        return answer
    search = partial(_run_auto, cores=min(islands, _cores(workers)), seed=seed, progress=progress)
    whole = budget if budget.limited else _BUDGET_AFTER_OWN_RULE
    return search_for_part(answer, relaxation, search, whole, is_second=not proof)


def _cores(workers: int | None) -> int:
    cores = usable_cores()
    return min(workers or cores, cores)


def _plan(reading: Reading, method: Method, seed: int, bundle: Bundle) -> Plan:
    catalogue = Catalogue(bundle)
    design = Design([catalogue.add(reading)], [method], [seed])
    require_fit(design.methods, design.cases, catalogue.instances, bundle)
    return Plan("solve", design, catalogue.instances, bundle, _CHECKPOINT_SECONDS, {})


def _run_auto(
    instance: Instance, budget: Budget, cores: int, seed: int, progress: Observer | None
) -> Answer:
    bundle = Bundle()
    reading = _read_with_code(instance, None, ["auto"], bundle)
    method = resolve_method(_entry(["auto"], {}, cores, None), instance.problem, budget, bundle)
    plan = _plan(reading, method, seed, bundle)
    return _run_plan(plan, cores, reading, progress)


def _read_with_code(
    instance: Instance | Reading | PathLike,
    problem: AnyProblem | str | None,
    solvers: list[str],
    bundle: Bundle,
) -> Reading:
    """Read the instance, and gather the user's code that a worker needs to solve it."""
    references = [problem] if isinstance(problem, str) and is_reference(problem) else []
    bundle.gather(solvers, references)
    name = bundle.problem_name(references[0]) if references else known_name(problem)
    if isinstance(instance, Instance | Reading):
        reading = Reading(instance) if isinstance(instance, Instance) else instance
    else:
        with accepting_unsolvable():
            reading = read_one(instance, ReadOptions(problem=name))
    found = problem_of(reading.instance, name)
    if not references and needs_sending(found.name):
        bundle.gather((), [bundle.reference_to(found)])
    return reading


def _checked_start(instance: Instance, start: GivenSolution, solvers: list[Solver]) -> str:
    """The start solution as JSON. It must be feasible, since kernels do not check their input."""
    with located("start"):
        if refusing := [each.name for each in solvers if not each.takes_migrants]:
            raise InputError(f"{refusing[0]} cannot begin from a solution; use an engine or auto")
        solution = as_solution(instance, start)
        if violations := check(instance, solution).violations:
            raise InputError(f"the solution is not feasible: {'; '.join(violations[:3])}")
    return solution.model_dump_json()


def _entry(
    names: list[str], params: Mapping[str, Any], count: int, migration: Mapping[str, Any] | None
) -> SolverEntry:
    """The entry that an experiment file would have: `count` islands, of each solver in turn."""
    if not names or type(count) is not int or not len(names) <= count <= MOST_ISLANDS:
        raise InputError(
            f"islands: expected {max(1, len(names))} to {MOST_ISLANDS:,}, found {count!r}"
        )
    members = [{"solver": names[at % len(names)], "params": dict(params)} for at in range(count)]
    with located("solve"):
        return SolverEntry.parse({"name": "solve", "islands": members, "migration": migration})


def _run_plan(
    plan: Plan, workers: int | None, reading: Reading, progress: Observer | None
) -> Answer:
    executor = Executor(plan, Backend(workers, prefers_threads=True), progress)
    try:
        with executor:
            executor.run(plan.design)
    except KeyboardInterrupt:
        if (so_far := executor.only_outcome()) is None:
            raise
        raise Interrupted(_answer(reading, so_far)) from None
    outcome = executor.only_outcome()
    assert outcome is not None
    return _answer(reading, outcome)


def _warn_about(reading: Reading, outcome: Outcome, sign: int) -> None:
    """Log a warning if the result conflicts with a proof or with what the instance's file says."""
    problem, name = reading.instance.problem, reading.instance.name or "the instance"
    if outcome.error and outcome.error.startswith(WITHDRAWN):
        _log.warning(f"{name}: a proof is {outcome.error}.")
    found = (outcome.cost, outcome.status == "optimal")
    if conflict := conflict_with_best_known(problem, name, *found, reading.best_known, sign):
        _log.warning(conflict)
    if excess := above_stated(name, reading.stated_part, [outcome.parts or "{}"]):
        _log.warning(excess)


def _answer(reading: Reading, outcome: Outcome) -> Answer:
    problem = find_problem(reading.instance.problem)
    outcome = outcome.signed(sign := sign_of(problem.direction))
    if reading.verified_cost is not None:
        outcome = outcome._replace(**corrections(outcome._asdict(), reading.verified_cost, sign))
    _warn_about(reading, outcome, sign)
    found = None
    if outcome.solution is not None and not outcome.is_broken:
        found = problem.solution_type.parse(json.loads(outcome.solution))
    nearest = found if outcome.status == "infeasible" else None
    return Answer(
        instance=reading.instance,
        status=outcome.status,
        error=outcome.error,
        cost=outcome.cost,
        lower_bound=outcome.lower_bound,
        best_known=reading.best_known,
        parts=json.loads(outcome.parts or "{}"),
        solution=None if outcome.cost is None else found,
        seconds=outcome.seconds or 0.0,
        iterations=outcome.iterations or 0,
        cores=outcome.cores or 0,
        traces=[Improvement(*row) for row in outcome.traces],
        migrations=[Arrival(*row) for row in outcome.migrations],
        nearest=nearest,
        violations=problem.check(reading.instance, nearest).violations if nearest else (),
    )
