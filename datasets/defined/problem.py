"""The `Problem` that is made of a user's functions."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from skerry.datasets.defined.checker import check_with
from skerry.datasets.defined.display import describe_with, table_with
from skerry.datasets.defined.functions import Function, Functions
from skerry.datasets.defined.gantt import draw_with
from skerry.datasets.defined.model import DefinedInstance, DefinedSolution
from skerry.datasets.defined.reader import Spaces, instance_of, read_with
from skerry.datasets.problem import Factors, Problem
from skerry.datasets.registry import add_problem


class DefinedProblem(Problem[DefinedInstance, DefinedSolution, Factors]):
    """What `define_problem` returns."""

    def instance(self, space: Spaces, *data: Any, name: str | None = None) -> DefinedInstance:
        """Make an instance from data in memory.

        Args:
            space: A space, or a dict of spaces.
            *data: What the functions take after the solution.
            name: What results call it. By default, that is the problem's name and a short hash.

        Returns:
            The instance, which `solve`, `check`, `run` and `tune` take in place of a file.

        Raises:
            InputError: The space is none, or the data cannot be stored.
        """
        add_problem(self)
        made = instance_of(self.name, name, space, data)
        return made.model_copy(update={"name": made.name or f"{self.name}-{made.digest()[:6]}"})


def defined_problem(
    name: str,
    functions: Functions,
    read: Function | None,
    table: Function | None,
    solvers: Callable[[], Iterable[Any]],
) -> DefinedProblem:
    summary = None if functions.has_parts else functions.costs[0].function.__doc__
    return DefinedProblem(
        name,
        (summary or "Defined by a cost function").strip().partition("\n")[0],
        DefinedInstance,
        DefinedSolution,
        partial(check_with, functions),
        describe=partial(describe_with, table),
        table=partial(table_with, table) if table else None,
        draw=partial(draw_with, table) if table else None,
        read=partial(read_with, read, name) if read else None,
        solvers=solvers,
        direction="minimize" if functions.sign > 0 else "maximize",
    )
