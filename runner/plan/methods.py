"""Turns solver entries into methods, and checks that they fit the instances."""

import itertools
import json
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from skerry.datasets.errors import InputError, located
from skerry.datasets.opaque import OPAQUE
from skerry.datasets.problem import Instance
from skerry.datasets.registry import find_problem
from skerry.runner.plan.budget import Budget, Objective
from skerry.runner.plan.experiment import SolverEntry, SolverKeys
from skerry.runner.plan.jobs import Case, IslandSpec, Method, Origin, fingerprint, to_json
from skerry.runner.plan.migration import Migration
from skerry.runner.plan.own_code import program_code, search_code
from skerry.runner.plugins.bundle import COMMAND, PREFIX, PROGRAM, Bundle
from skerry.runner.plugins.programs.command import require_fillable
from skerry.runner.plugins.programs.instances import instance_file
from skerry.runner.plugins.programs.program import SCRIPT_SUFFIXES
from skerry.solvers.search import Solver

MOST_SETTINGS = 100_000
_NO_MIGRATION = Migration(topology="none")


def setting_name(base: str, levels: Mapping[str, object]) -> str:
    """The name of one point of a grid, such as `acs[beta=1,q0=0.6]`."""
    written = (f"{key}={_as_written(level)}" for key, level in levels.items())
    return f"{base}[{','.join(written)}]" if levels else base


def _as_written(level: object) -> str:
    return (
        level if isinstance(level, str) else json.dumps(level, default=str, separators=(",", ":"))
    )


def usual_name(entry: SolverKeys) -> str:
    """An entry's default name. For a command such as `python mine.py`, it is the script's."""
    if entry.command is None:
        return (entry.solver or "archipelago").removeprefix(PREFIX)
    scripts = (word for word in entry.command[1:3] if word.lower().endswith(SCRIPT_SUFFIXES))
    return Path(next(scripts, entry.command[0])).name or COMMAND


def expand_grid(entry: SolverEntry) -> Iterator[SolverEntry]:
    """One named entry for each point of the entry's grid."""
    if (count := math.prod(map(len, entry.grid.values()))) > MOST_SETTINGS:
        raise InputError(f"grid: this makes {count:,} settings; the limit is {MOST_SETTINGS:,}")
    for point in itertools.product(*entry.grid.values()):
        levels = dict(zip(entry.grid, point, strict=True))
        name = setting_name(entry.name or usual_name(entry), levels)
        yield entry.model_copy(update={"name": name, "params": entry.params | levels, "grid": {}})


def resolve_method(
    entry: SolverEntry,
    problem: str,
    usual_budget: Budget,
    bundle: Bundle,
    objective: Objective = "cost",
) -> Method:
    """The entry's method for one problem. Raises InputError if the entry cannot run on it.

    `usual_budget` applies unless the entry has a budget of its own.
    """
    budget = entry.budget or usual_budget
    resolve = _search_method if entry.command is None else _program_method
    method = resolve(entry, problem, budget, bundle)
    limits = budget.model_dump(exclude_none=True)
    search_id = fingerprint(to_json([method.search_id, limits, entry.cores, objective]))
    identity = [method.name, search_id, entry.reading_keys(), method.version]
    if objective == "time" and not budget.target and method.program is None:
        _require_an_end(method, bundle)
    return method._replace(
        method_id=fingerprint(to_json(identity)),
        search_id=search_id,
        objective=objective,
        origin=origin_of(method, bundle),
    )


def _require_an_end(method: Method, bundle: Bundle) -> None:
    for name in sorted(method.solvers):
        if not bundle.solver(method.problem, name).stops_by_itself:
            raise InputError(
                f"{name} searches until its budget ends, so it has no time to finish; add "
                "`target: best_known` to the budget, to compare the time that it takes to get there"
            )


def _search_method(entry: SolverEntry, problem: str, budget: Budget, bundle: Bundle) -> Method:
    if budget.cpu_seconds is not None:
        raise InputError(
            "cpu_seconds limits the processes of a `command`; give a solver in Python `seconds`"
        )
    solvers = [member.solver for member in entry.members for _ in range(member.count)]
    given = entry.migration or Migration()
    migration = given.for_run(budget, solvers) if len(solvers) > 1 else _NO_MIGRATION
    islands, members, seen = [], [], Counter[str]()
    is_opaque = find_problem(problem) is OPAQUE
    for member in entry.members:
        solver = bundle.solver(problem, member.solver)
        _require_usable(solver, budget, migration)
        if solver is PROGRAM:
            raise InputError("write a program as `command: ./program {instance}`, with no `solver`")
        if is_opaque and (entry.islands or not bundle.is_function(member.solver)):
            raise InputError("an opaque file goes only to a `command` or a plain function")
        with located(f"parameters of {member.solver}"):
            params = _as_document(solver, member.params)
        members.append({"solver": member.solver, "count": member.count, "params": params})
        for _ in range(member.count):
            name = f"{member.solver}-{seen[member.solver]}"
            islands.append(IslandSpec(name, member.solver, to_json(params)))
            seen[member.solver] += 1

    whole = {"islands": members, "migration": migration.to_document()}
    algorithm = entry.solver or "islands"
    settings = to_json(members[0]["params"] if entry.solver else whole)
    sources = _users_code([member.solver for member in entry.members], problem, bundle)
    own = search_code(problem)
    how = (algorithm, settings, tuple(islands), migration, budget, entry.cores)
    return Method(
        *(str(entry.name), problem, "", *how),
        skerry_code=own,
        search_id=fingerprint(to_json([problem, algorithm, settings, sources, own])),
        code=fingerprint(to_json([sources, own])),
    )


def _program_method(entry: SolverEntry, problem: str, budget: Budget, bundle: Bundle) -> Method:
    try:
        settings = to_json(json.loads(json.dumps(entry.params, allow_nan=False)))
    except (TypeError, ValueError):
        raise InputError("params: they must be finite numbers, text, lists or mappings") from None
    limits, params = budget.model_dump(exclude_none=True), json.loads(settings)
    require_fillable(entry.command or (), {} if entry.irace else params, limits)
    if entry.irace is not None:
        entry.irace.command_line(params)
    program = bundle.programs.find(entry, params, entry.cores or 1)
    own = program_code(problem)
    identity = [program.search_identity, _users_code([], problem, bundle)]
    how = (COMMAND, settings, (IslandSpec(f"{COMMAND}-0", COMMAND, settings),), _NO_MIGRATION)
    return Method(
        *(str(entry.name), problem, "", *how, budget, entry.cores, program),
        skerry_code=own,
        search_id=fingerprint(to_json([problem, settings, identity, own])),
        code=fingerprint(to_json([file.digest for file in program.files])),
        version=bundle.programs.version(program),
    )


def _users_code(solvers: Sequence[str], problem: str, bundle: Bundle) -> list[object]:
    """A user's problem is in its instances' ids, but the libraries that it uses are not.

    Those ids seed the runs, which must draw the same numbers on every machine.
    """
    problems = [each for each in bundle.problems if bundle.problem_name(each) == problem]
    libraries = [bundle.libraries.get(each) for each in (*solvers, *problems)]
    return [*map(bundle.digests.get, solvers), *libraries]


def origin_of(method: Method, bundle: Bundle) -> Origin | None:
    """Where the user's code for the method is, with its hash. None if it uses none."""
    problems = bundle.references_to_problem(method.problem)
    used = dict.fromkeys([*(island.solver for island in method.islands), *problems])
    code: list[object] = [bundle.digests[each] for each in used if each in bundle.digests]
    code += method.program.identity if method.program else []
    if not code:
        return None
    return Origin(str(bundle.folder.absolute()), problems, fingerprint(to_json(code)))


def _as_document(solver: Solver, settings: Mapping[str, object]) -> dict[str, object]:
    """The solver's parameters as plain data, with their defaults filled in."""
    parameters = solver.resolve(settings)
    try:
        return parameters.model_dump(mode="json")
    except ValueError:
        raise InputError("they must be numbers, text, lists or mappings") from None


def _require_usable(solver: Solver, budget: Budget, migration: Migration) -> None:
    if not budget.limited and not solver.stops_by_itself:
        raise InputError(
            f"{solver.name} needs a budget; add `budget: {{seconds: 10}}` or "
            "`budget: {iterations: 200}`"
        )
    if migration.topology != "none" and not solver.takes_migrants:
        raise InputError(
            f"{solver.name} takes no migrants; run it alone, or use `migration: {{topology: none}}`"
        )


def require_fit(
    methods: Sequence[Method],
    cases: Sequence[Case],
    instances: Mapping[str, Instance],
    bundle: Bundle,
) -> None:
    """Raise InputError now for runs that would fail later, as on an instance that is too large."""
    used = dict.fromkeys((m.problem, island.solver) for m in methods for island in m.islands)
    formats = {(m.problem, m.program.keys.instance_format) for m in methods if m.program}
    aiming = {method.problem: method for method in methods if method.budget.target}
    writing = [each.name for each in methods if each.program and each.program.keys.solution]
    for case in cases:
        if writing and case.problem == OPAQUE.name and case.checker is None:
            raise InputError(
                f"{writing[0]}: solution: nobody could check one of {case.name}, an opaque file; "
                "give a `checker` beside `files`, or leave the key out"
            )
        for problem, name in used:
            if problem == case.problem:
                with located(f"{name} cannot take {case.name}"):
                    bundle.solver(problem, name).require_fit(instances[case.instance_id])
        for problem, name in formats:
            if problem == case.problem and case.file is None and name != "json":
                with located(case.name):
                    instance_file(instances[case.instance_id], name)
        if case.problem in aiming and case.best_known is None:
            raise InputError(
                f"{aiming[case.problem].name} has `target: best_known`, but no best-known cost "
                f"is given for {case.name}"
            )
