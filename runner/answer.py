"""What `solve` returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from skerry.datasets.errors import InputError
from skerry.datasets.problem import Instance, Records, Solution
from skerry.datasets.registry import find_problem
from skerry.runner.islands.history import Arrival, Improvement
from skerry.runner.islands.outcome import Status


@dataclass(frozen=True)
class Answer:
    """The result of `solve`. Its solution has been verified by the problem's checker.

    Attributes:
        instance: The instance that was solved.
        status: `ok` or `optimal` if there is a solution. Otherwise it is `infeasible`, `timeout`,
            `invalid` or `failed`.
        error: Why there is no solution, or which of the solver's claims was withdrawn.
        cost: The solution's cost, as the checker computed it.
        lower_bound: A bound on the optimal cost, if the solver has proven one.
        best_known: The best-known cost, if the instance's file or its solution file gives one.
        parts: The named figures that the checker gives beside the cost.
        solution: The best solution, or None if no feasible one was found.
        nearest: If none was, the solution that breaks the constraints least, where the solver
            gives one.
        partial: Or else the best solution that keeps every limit and leaves some required work
            undone, where the problem has such solutions. The status is then `infeasible`.
        violations: A sentence for each constraint that `nearest` breaks. For `partial`, they say
            which limits bind and what is left undone.
        seconds: The time of the search, without loading and compiling. It includes that of a
            second search, for a partial solution.
        iterations: The iterations of all islands together.
        cores: How many cores the search had.
        traces: A record for each time that an island improved its best cost.
        migrations: A record for each migrant that arrived at an island.
    """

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
    nearest: Solution | None = None
    violations: Sequence[str] = ()
    partial: Solution | None = None

    @property
    def feasible(self) -> bool:
        """Whether a feasible solution was found."""
        return self.solution is not None

    def table(self) -> Records:
        """Return the rows that the problem's `table` gives for the best solution of any kind.

        Raises:
            InputError: There is no solution, or the problem has no `table`, or that fails.
        """
        if (table := find_problem(self.instance.problem).table) is None:
            raise InputError(f"{self.instance.problem} has no table")
        if (shown := self.solution or self.partial or self.nearest) is None:
            raise InputError(f"there is no solution to show: {self.error}")
        return table(self.instance, shown)

    def __repr__(self) -> str:
        if self.partial is not None:
            return f"Answer(status={self.status!r}, partial=..., violations={self.violations!r})"
        if self.nearest is not None:
            return f"Answer(status={self.status!r}, violations={self.violations!r})"
        return f"Answer(status={self.status!r}, cost={self.cost!r}, parts={self.parts!r})"


class Interrupted(KeyboardInterrupt):
    """The KeyboardInterrupt that `solve` raises on Ctrl-C, unless the search had not yet begun.

    Attributes:
        answer: The best that the search had found until then.
    """

    def __init__(self, answer: Answer) -> None:
        super().__init__()
        self.answer = answer
