"""One run seen from above: routes its migrants, decides when it ends, and verifies its result."""

import math
from collections.abc import Iterable

from pydantic_core import to_json

from skerry.datasets.problem import Instance
from skerry.datasets.registry import find_problem
from skerry.datasets.verdict import Verdict
from skerry.runner.islands import Directions, IslandStatus, Report, reaches
from skerry.runner.jobs import Arrival, Job, Outcome, Status, Trace
from skerry.runner.topology import Migrant, targets, trading_interval

# How long islands search between reports: the pace of progress, and of the answer to Ctrl-C.
SLICE_SECONDS = 0.5


class Archipelago:
    """Plain data and decisions, with no clock. So it is the same wherever the islands run."""

    def __init__(self, job: Job) -> None:
        method = job.method
        self.job = job
        self.statuses = [IslandStatus()] * len(method.islands)
        self.migrates = len(method.islands) > 1 and method.migration.topology != "none"
        # Migrants travel with the reports, unless the workers trade among themselves.
        self._relays = self.migrates
        # With a time budget no island waits; otherwise all meet at the end of each epoch.
        self.lockstep = method.budget.seconds is None
        self.seconds = self.cpu_seconds = self.setup_seconds = 0.0
        self.finished = False
        self._epoch = 1
        self._last_sent = [0] * len(method.islands)
        self._inboxes: dict[int, dict[int, Migrant]] = {}
        self._improvements: list[Trace] = []
        self._arrivals: list[Arrival] = []

    @property
    def best(self) -> IslandStatus:
        return min(self.statuses, key=lambda status: status.cost)

    @property
    def progress(self) -> float:
        budget = self.job.method.budget
        if budget.seconds is not None:
            return min(1.0, self.seconds / budget.seconds)
        return self._iterations() / len(self.statuses) / (budget.iterations or math.inf)

    def directions(self, islands: Iterable[int], save: bool = False) -> Directions:
        inboxes = {
            island: [migrant for _, migrant in sorted(self._inboxes.pop(island).items())]
            for island in islands
            if island in self._inboxes
        }
        return Directions(self._slice_seconds(), self._barrier(), inboxes, save)

    def absorb(self, report: Report) -> None:
        self._improvements += report.improvements
        self._arrivals += report.arrivals
        self.seconds = max(self.seconds, report.seconds)
        self.cpu_seconds += report.cpu_seconds
        self.setup_seconds += report.setup_seconds
        for island, status in report.statuses.items():
            if status.solution is None:
                status = status._replace(solution=self.statuses[island].solution)
            if self.lockstep and status.iterations == self.statuses[island].iterations:
                status = status._replace(share=self.statuses[island].share)
            self.statuses[island] = status
        if self.lockstep:
            self._end_epoch()
            return
        self.finished = self._is_over()
        self._relays = self.migrates and not report.trades
        for island, status in report.statuses.items() if self._relays else ():
            epoch = status.iterations // self.job.method.migration.every
            if epoch > self._last_sent[island]:
                self._emigrate(island, epoch)

    def _slice_seconds(self) -> float:
        seconds = self.job.method.budget.seconds
        return trading_interval(seconds) if seconds and self._relays else SLICE_SECONDS

    def _barrier(self) -> float:
        has_reason = self.migrates or (len(self.statuses) > 1 and self.job.target is not None)
        if self.lockstep and has_reason:
            return self._epoch * self.job.method.migration.every
        return math.inf

    def _end_epoch(self) -> None:
        barrier = self._barrier()
        if all(status.done or status.iterations >= barrier for status in self.statuses):
            self.finished = self._is_over()
            if not self.finished:
                for island in range(len(self.statuses)):
                    self._emigrate(island, self._epoch)
                self._epoch += 1

    def _is_over(self) -> bool:
        return all(status.done for status in self.statuses) or any(
            status.proven or reaches(status.cost, self.job.target) for status in self.statuses
        )

    def _emigrate(self, source: int, epoch: int) -> None:
        status = self.statuses[source]
        self._last_sent[source] = epoch
        cargo = status.share if status.divides else status.solution
        if cargo is None:
            return
        migrant = Migrant(epoch, source, status.cost, cargo)
        for target in targets(self.job.method.migration.topology, source, len(self.statuses)):
            if not self.statuses[target].done:
                self._inboxes.setdefault(target, {})[source] = migrant

    def _iterations(self) -> int:
        return sum(status.iterations for status in self.statuses)

    def outcome(self, instance: Instance, cores: int, node: str) -> Outcome:
        """The result so far, re-costed by the checker, which shares no code with the solver."""
        best = self.best
        bounds = [status.lower_bound for status in self.statuses if status.lower_bound is not None]
        bound = max(bounds, default=None)
        status: Status = "infeasible"
        error: str | None = "no feasible solution was found"
        cost = parts = solution = None
        if best.solution is not None:
            problem = find_problem(instance.problem)
            found = best.solution
            if type(found) is not problem.solution_type:
                found = problem.solution_type.parse(found)
            verdict = problem.check(instance, found)
            solution = found.model_dump_json()
            if error := _objection(best.cost, bound, verdict):
                status, bound = "invalid", None
            else:
                cost, parts = verdict.cost, to_json(dict(verdict.parts), fallback=float).decode()
                status = "optimal" if any(each.proven for each in self.statuses) else "ok"
                if cost is not None and (status == "optimal" or (bound or -math.inf) > cost):
                    bound = cost
        elif any(each.proven for each in self.statuses):
            error = "it is proven that no solution exists"
        return Outcome(
            status,
            error,
            cost,
            bound,
            parts,
            solution,
            self.seconds,
            self.cpu_seconds,
            self.setup_seconds,
            cores,
            self._iterations(),
            node,
            () if status == "invalid" else sorted(self._improvements),
            () if status == "invalid" else sorted(map(tuple, self._arrivals)),
        )


def _objection(claimed: float, bound: float | None, verdict: Verdict) -> str | None:
    if verdict.cost is None or verdict.violations:
        return f"the checker refuses the solution: {'; '.join(verdict.violations[:3])}"
    if not math.isclose(claimed, verdict.cost, rel_tol=1e-9, abs_tol=1e-6):
        return f"the solver gives the cost {claimed!r}, but the checker {verdict.cost!r}"
    if bound is not None and bound > verdict.cost + 1e-6 * max(1.0, abs(verdict.cost)):
        return f"the lower bound {bound!r} is above the cost {verdict.cost!r}"
    return None
