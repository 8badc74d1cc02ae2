"""A run's result, re-costed by the checker, which shares no code with the solver."""

import math
from collections.abc import Sequence
from typing import Any

from pydantic_core import to_json

from skerry.datasets.errors import describe_error
from skerry.datasets.problem import Instance
from skerry.datasets.registry import find_problem
from skerry.datasets.verdict import Verdict
from skerry.runner.jobs import Outcome, Status, Trace
from skerry.runner.reports import IslandStatus, Report
from skerry.runner.store.claims import NONE_EXISTS

# The first fields of an Outcome: status, error, cost, lower bound, parts and solution.
_Ruling = tuple[Status, str | None, float | None, float | None, str | None, str | None]


class Verifier:
    """Short runs on one instance often make the same claim, which it checks only once."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self._problem = find_problem(instance.problem)
        self._rulings: dict[tuple[str, float, float | None, bool], _Ruling] = {}

    def outcome(self, whole: Report, cores: int, node: str) -> Outcome:
        """`whole` tells of all the run's islands, from the start."""
        times = (whole.seconds, whole.cpu_seconds, whole.setup_seconds)
        history = (sorted(whole.improvements), sorted(map(tuple, whole.arrivals)))
        return self.judge(_combined(list(whole.statuses.values())), times, cores, node, *history)

    def judge(
        self,
        best: IslandStatus,
        times: tuple[float, float, float],
        cores: int,
        node: str,
        traces: Sequence[Trace],
        arrivals: Sequence[tuple[Any, ...]] = (),
    ) -> Outcome:
        try:
            ruling = self._ruling(best)
        except (Exception, SystemExit) as error:
            return Outcome("failed", describe_error(error), node=node)
        if ruling[0] == "invalid":
            traces = arrivals = ()
        return Outcome._make((*ruling, *times, cores, best.iterations, node, traces, arrivals))

    def _ruling(self, best: IslandStatus) -> _Ruling:
        found, bound = best.solution, best.lower_bound
        if found is None:
            if best.proven:
                return "infeasible", NONE_EXISTS, None, bound, None, None
            return "infeasible", "no feasible solution was found", None, bound, None, None
        if type(found) is not self._problem.solution_type:
            found = self._problem.solution_type.parse(found)
        text = found.model_dump_json()
        if (claim := (text, best.cost, bound, best.proven)) not in self._rulings:
            verdict = self._problem.check(self.instance, found)
            self._rulings[claim] = _rule(best, verdict, text)
        return self._rulings[claim]


def _rule(best: IslandStatus, verdict: Verdict, solution: str) -> _Ruling:
    cost, bound = verdict.cost, best.lower_bound
    if objection := _objection(best.cost, bound, verdict):
        return "invalid", objection, None, None, None, solution
    if best.proven or (cost is not None and bound is not None and bound > cost):
        bound = cost
    parts = to_json(dict(verdict.parts), fallback=float).decode()
    return "optimal" if best.proven else "ok", None, cost, bound, parts, solution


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
