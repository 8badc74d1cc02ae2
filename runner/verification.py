"""A run's result, re-costed by the checker, which shares no code with the solver."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from pydantic_core import to_json

from skerry.datasets.errors import describe_error
from skerry.datasets.problem import Instance, Solution
from skerry.datasets.registry import find_problem
from skerry.datasets.verdict import Verdict
from skerry.runner.jobs import Outcome, Status
from skerry.runner.reports import IslandStatus, Report

# The first fields of an Outcome: status, error, cost, lower bound, parts and solution.
_Ruling = tuple[Status, str | None, float | None, float | None, str | None, str | None]


class _Checked(NamedTuple):
    verdict: Verdict
    # Both as JSON text.
    parts: str
    solution: str


class Verifier:
    """Short runs on one instance often end in the same solution, which it checks only once."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self._problem = find_problem(instance.problem)
        self._known: dict[str, _Checked] = {}

    def outcome(self, whole: Report, cores: int, node: str) -> Outcome:
        """`whole` tells of all the run's islands, from the start."""
        best, *others = whole.statuses.values()
        if others:
            best = _combined([best, *others])
        try:
            ruling = self._ruling(best)
        except (Exception, SystemExit) as error:
            return Outcome("failed", describe_error(error), node=node)
        times = (whole.seconds, whole.cpu_seconds, whole.setup_seconds)
        if ruling[0] == "invalid":
            return Outcome(*ruling, *times, cores, best.iterations, node)
        arrivals = sorted(map(tuple, whole.arrivals)) if whole.arrivals else ()
        history = (sorted(whole.improvements), arrivals)
        return Outcome(*ruling, *times, cores, best.iterations, node, *history)

    def _ruling(self, best: IslandStatus) -> _Ruling:
        bound = best.lower_bound
        if best.solution is None:
            if best.proven:
                return "infeasible", "it is proven that no solution exists", None, bound, None, None
            return "infeasible", "no feasible solution was found", None, bound, None, None
        verdict, parts, solution = self._check(best.solution)
        if objection := _objection(best.cost, bound, verdict):
            return "invalid", objection, None, None, None, solution
        cost = verdict.cost
        if best.proven or (cost is not None and bound is not None and bound > cost):
            bound = cost
        return "optimal" if best.proven else "ok", None, cost, bound, parts, solution

    def _check(self, found: Solution) -> _Checked:
        if type(found) is not self._problem.solution_type:
            found = self._problem.solution_type.parse(found)
        if (solution := found.model_dump_json()) not in self._known:
            verdict = self._problem.check(self.instance, found)
            parts = to_json(dict(verdict.parts), fallback=float).decode()
            self._known[solution] = _Checked(verdict, parts, solution)
        return self._known[solution]


def _combined(statuses: Sequence[IslandStatus]) -> IslandStatus:
    bounds = [each.lower_bound for each in statuses if each.lower_bound is not None]
    return min(statuses, key=lambda each: each.cost)._replace(
        iterations=sum(each.iterations for each in statuses),
        lower_bound=max(bounds, default=None),
        proven=any(each.proven for each in statuses),
    )


def _objection(claimed: float, bound: float | None, verdict: Verdict) -> str | None:
    if verdict.cost is None or verdict.violations:
        return f"the checker refuses the solution: {'; '.join(verdict.violations[:3])}"
    if not math.isclose(claimed, verdict.cost, rel_tol=1e-9, abs_tol=1e-6):
        return f"the solver gives the cost {claimed!r}, but the checker {verdict.cost!r}"
    if bound is not None and bound > verdict.cost + 1e-6 * max(1.0, abs(verdict.cost)):
        return f"the lower bound {bound!r} is above the cost {verdict.cost!r}"
    return None
