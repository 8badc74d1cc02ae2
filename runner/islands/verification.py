"""A run's result, re-costed by the checker, which shares no code with the solver."""

import math
from typing import Any

from pydantic_core import to_json

from skerry.datasets.problem import Instance, Solution, sign_of
from skerry.datasets.registry import find_problem
from skerry.datasets.verdict import Verdict
from skerry.runner.islands.outcome import Outcome, Status
from skerry.runner.islands.refuted_proofs import NONE_EXISTS
from skerry.solvers.search import Nearest

NONE_FOUND = "no feasible solution was found"
_MOST_NAMED = 20


class Verifier:
    """Short runs on one instance often make the same claim, which it checks only once."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self._problem = find_problem(instance.problem)
        self._sign = sign_of(self._problem.direction)
        self._judged: dict[tuple[str, float, float | None, bool], Outcome] = {}

    def judge(self, found: Any, cost: float, bound: float | None, proven: bool) -> Outcome:
        """An outcome that says nothing yet of what the run used."""
        if found is None:
            error = NONE_EXISTS if proven else NONE_FOUND
            return Outcome("infeasible", error, None, bound)
        if type(found) is not self._problem.solution_type:
            found = self._problem.solution_type.parse(found)
        text = found.model_dump_json()
        if (claim := (text, cost, bound, proven)) not in self._judged:
            verdict = self._problem.check(self.instance, found)
            self._judged[claim] = _judge(verdict, self._sign, *claim)
        return self._judged[claim]

    def with_nearest(self, infeasible: Outcome, nearest: Nearest) -> Outcome:
        """The outcome with the solution that came nearest, and with the rules that it breaks."""
        solution = self._problem.solution_type.parse(nearest.solution)
        if not (broken := self._problem.check(self.instance, solution).violations):
            return infeasible
        return infeasible._replace(
            error=f"{NONE_FOUND}; in the nearest, {'; '.join(broken[:_MOST_NAMED])}",
            solution=solution.model_dump_json(),
            violation=nearest.violation,
        )

    def cost(self, solution: Solution) -> Outcome:
        """For a solution that comes with no claim."""
        verdict = self._problem.check(self.instance, solution)
        cost = self._sign * (verdict.cost or 0.0)
        return _judge(verdict, self._sign, solution.model_dump_json(), cost, None, False)

    def if_feasible(self, migrant: Any) -> Solution | None:
        solution: Solution = self._problem.solution_type.parse(migrant)
        return solution if self._problem.check(self.instance, solution).feasible else None


def claimed(cost: float) -> Outcome:
    """A cost that nobody can check."""
    if cost == math.inf:
        return Outcome("infeasible", NONE_FOUND)
    if not math.isfinite(cost):
        return Outcome("invalid", f"the cost is {cost}")
    return Outcome("claimed", None, cost)


def _judge(
    verdict: Verdict, sign: int, solution: str, stated: float, bound: float | None, proven: bool
) -> Outcome:
    """The verdict has the user's sign. `stated`, `bound` and the outcome are minimised."""
    cost = verdict.cost and sign * verdict.cost
    if objection := _objection(stated, bound, verdict, sign):
        return Outcome("invalid", objection, solution=solution)
    if proven or (cost is not None and bound is not None and bound > cost):
        bound = cost
    status: Status = "optimal" if proven else "ok"
    parts = to_json(dict(verdict.parts), fallback=float).decode()
    return Outcome(status, None, cost, bound, parts, solution)


def _objection(stated: float, bound: float | None, verdict: Verdict, sign: int) -> str | None:
    if verdict.cost is None or verdict.violations:
        return f"the checker refuses the solution: {'; '.join(verdict.violations[:3])}"
    cost = sign * verdict.cost
    if not math.isclose(stated, cost, rel_tol=1e-9, abs_tol=1e-6):
        negated = ", negated since a search minimises" * (sign < 0)
        return f"the solver gives the cost {stated!r}, but the checker {cost!r}{negated}"
    if bound is not None and bound > cost + 1e-6 * max(1.0, abs(cost)):
        return f"the lower bound {bound!r} is above the cost {cost!r}"
    return None
