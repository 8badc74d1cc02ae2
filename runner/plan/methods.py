"""Turns solver entries into methods: parameters resolved, grids spelled out, fit checked."""

import itertools
import json
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from skerry.datasets.errors import InputError, located
from skerry.datasets.problem import Instance
from skerry.runner.plan.budget import Budget
from skerry.runner.plan.experiment import SolverEntry
from skerry.runner.plan.jobs import Case, IslandSpec, Method, fingerprint, to_json
from skerry.runner.plan.migration import Migration
from skerry.runner.plugins.bundle import Bundle, resolve_solver
from skerry.solvers.search import Solver

MOST_SETTINGS = 100_000
_NO_MIGRATION = Migration(topology="none")


def setting_name(base: str, levels: Mapping[str, object]) -> str:
    """As in `acs[beta=1,q0=0.6]`."""
    written = (
        f"{key}={level if isinstance(level, str) else _short(level)}"
        for key, level in levels.items()
    )
    return f"{base}[{','.join(written)}]" if levels else base


def _short(level: object) -> str:
    return json.dumps(level, default=str, separators=(",", ":"))


def spell_out(entry: SolverEntry) -> Iterator[SolverEntry]:
    """One named entry for each point of the entry's grid."""
    if (count := math.prod(map(len, entry.grid.values()))) > MOST_SETTINGS:
        raise InputError(f"grid: this makes {count:,} settings; the limit is {MOST_SETTINGS:,}")
    for point in itertools.product(*entry.grid.values()):
        levels = dict(zip(entry.grid, point, strict=True))
        name = setting_name(entry.name or entry.solver or "archipelago", levels)
        yield entry.model_copy(update={"name": name, "params": entry.params | levels, "grid": {}})


def resolve_method(
    entry: SolverEntry, problem: str, usual_budget: Budget, bundle: Bundle
) -> Method:
    budget = entry.budget or usual_budget
    count = sum(member.count for member in entry.members)
    migration = (entry.migration or Migration()).for_budget(budget) if count > 1 else _NO_MIGRATION
    islands, members, seen = [], [], Counter[str]()
    for member in entry.members:
        solver = resolve_solver(problem, member.solver)
        _require_usable(solver, budget, migration)
        with located(f"parameters of {member.solver}"):
            params = _as_document(solver, member.params)
        members.append({"solver": member.solver, "count": member.count, "params": params})
        for _ in range(member.count):
            name = f"{member.solver}-{seen[member.solver]}"
            islands.append(IslandSpec(name, member.solver, to_json(params)))
            seen[member.solver] += 1

    if entry.solver is not None:
        algorithm, settings = entry.solver, islands[0].params
    else:
        algorithm = "islands"
        settings = to_json({"islands": members, "migration": migration.to_document()})
    sources = [bundle.digests.get(member.solver) for member in entry.members]
    limits = budget.model_dump(exclude_none=True, exclude={"timeout"})
    limits |= {"cores": entry.cores} if entry.cores else {}
    name = str(entry.name)
    method_id = fingerprint(to_json([name, problem, algorithm, settings, sources, limits]))
    how = (algorithm, settings, tuple(islands), migration, budget)
    return Method(name, problem, method_id, *how, cores=entry.cores)


def _as_document(solver: Solver, settings: Mapping[str, object]) -> dict[str, object]:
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
    methods: Sequence[Method], cases: Sequence[Case], instances: Mapping[str, Instance]
) -> None:
    """Refuse now what would fail later: an instance that is too large, a missing target."""
    used = dict.fromkeys((m.problem, island.solver) for m in methods for island in m.islands)
    aiming = {method.problem: method for method in methods if method.budget.target}
    for case in cases:
        for problem, name in used:
            if problem == case.problem:
                with located(f"{name} cannot take {case.name}"):
                    resolve_solver(problem, name).require_fit(instances[case.instance_id])
        if case.problem in aiming and case.best_known is None:
            raise InputError(
                f"{aiming[case.problem].name} has `target: best_known`, but no best-known cost "
                f"is given for {case.name}"
            )
