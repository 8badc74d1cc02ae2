"""A run's result, re-costed by the checker, which shares no code with the solver."""

import math
from collections.abc import Sequence

from pydantic_core import to_json

from skerry.datasets.problem import Instance
from skerry.datasets.registry import find_problem
from skerry.datasets.verdict import Verdict
from skerry.runner.islands import IslandStatus, Report
from skerry.runner.jobs import Outcome, Status

# The first fields of an Outcome: status, error, cost, lower bound, parts and solution.
_Ruling = tuple[Status, str | None, float | None, float | None, str | None, str | None]


def verified(instance: Instance, whole: Report, cores: int, node: str) -> Outcome:
    """`whole` tells of all the run's islands, from the start."""
    best, *others = whole.statuses.values()
    if others:
        best = _combined([best, *others])
    ruling = _ruling(instance, best)
    times = (whole.seconds, whole.cpu_seconds, whole.setup_seconds)
    if ruling[0] == "invalid":
        return Outcome(*ruling, *times, cores, best.iterations, node)
    arrivals = sorted(map(tuple, whole.arrivals)) if whole.arrivals else ()
    history = (sorted(whole.improvements), arrivals)
    return Outcome(*ruling, *times, cores, best.iterations, node, *history)


def _combined(statuses: Sequence[IslandStatus]) -> IslandStatus:
    bounds = [each.lower_bound for each in statuses if each.lower_bound is not None]
    return min(statuses, key=lambda each: each.cost)._replace(
        iterations=sum(each.iterations for each in statuses),
        lower_bound=max(bounds, default=None),
        proven=any(each.proven for each in statuses),
    )


def _ruling(instance: Instance, best: IslandStatus) -> _Ruling:
    found, bound = best.solution, best.lower_bound
    if found is None:
        if best.proven:
            return "infeasible", "it is proven that no solution exists", None, bound, None, None
        return "infeasible", "no feasible solution was found", None, bound, None, None
    problem = find_problem(instance.problem)
    if type(found) is not problem.solution_type:
        found = problem.solution_type.parse(found)
    verdict, solution = problem.check(instance, found), found.model_dump_json()
    if objection := _objection(best.cost, bound, verdict):
        return "invalid", objection, None, None, None, solution
    cost, parts = verdict.cost, to_json(dict(verdict.parts), fallback=float).decode()
    if best.proven or (cost is not None and bound is not None and bound > cost):
        bound = cost
    return "optimal" if best.proven else "ok", None, cost, bound, parts, solution


def _objection(claimed: float, bound: float | None, verdict: Verdict) -> str | None:
    if verdict.cost is None or verdict.violations:
        return f"the checker refuses the solution: {'; '.join(verdict.violations[:3])}"
    if not math.isclose(claimed, verdict.cost, rel_tol=1e-9, abs_tol=1e-6):
        return f"the solver gives the cost {claimed!r}, but the checker {verdict.cost!r}"
    if bound is not None and bound > verdict.cost + 1e-6 * max(1.0, abs(verdict.cost)):
        return f"the lower bound {bound!r} is above the cost {verdict.cost!r}"
    return None
