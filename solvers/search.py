"""The protocol between a solver and whoever runs it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from skerry.datasets.problem import Instance, Solution
from skerry.datasets.schema import in_known_case
from skerry.solvers.parameters import Parameters


class Allowance(NamedTuple):
    """What a search needs to know of its budget during one iteration."""

    # The share of the budget that is spent, from 0 to 1. Cooling schedules follow it.
    progress: float = 0.0
    # The `time.perf_counter` reading by which the iteration should end.
    deadline: float = math.inf
    # The whole budget, where it is counted in iterations.
    iterations: int | None = None


class Search(ABC):
    """A search in progress. All its randomness lives in its own state."""

    #: False where steps only poll one long computation. It runs until it is exhausted, and
    #: must keep to the deadline by itself.
    iterative: bool = True
    #: A cost that no solution can beat, if the method proves one.
    lower_bound: float | None = None
    #: The best solution is proven optimal; or, if there is none, that none exists.
    proven: bool = False
    #: More iterations would change nothing.
    exhausted: bool = False
    #: The method's own stopping rule is met. It ends a run only where there is no budget.
    converged: bool = False

    @property
    @abstractmethod
    def cost(self) -> float:
        """The cost of the best feasible solution so far, or infinity."""

    @abstractmethod
    def best(self) -> Solution | None:
        """The best feasible solution so far."""

    @abstractmethod
    def step(self, allowance: Allowance) -> None:
        """Do one iteration."""

    def receive(self, migrant: Solution) -> bool:
        """Consider another island's solution, and say whether it was taken in."""
        return False

    def divide(self, place: int, crew: int) -> bool:
        """Offered to islands that are all alike: be number `place` of `crew` that split the work.

        All must give the same answer. If it is yes, they trade shares instead of solutions.
        """
        return False

    def share(self) -> Any:
        """What the other islands should know of this one's part, or None. It must pickle."""
        return None

    def merge(self, share: Any) -> bool:
        """Take in another island's share, and say whether it changed anything."""
        return False

    def save(self) -> Any:
        """A picklable state from which `restore` continues, or None to start again."""
        return None

    def restore(self, state: Any) -> None:
        """Continue from what `save` gave on a search with the same instance and parameters."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Solver:
    """A method, ready to be started on an instance."""

    name: str
    summary: str
    parameters: type[Parameters]
    start: Callable[[Any, Any, int], Search]
    #: This problem's own defaults, over those of the parameter class.
    defaults: Mapping[str, Any] = field(default_factory=dict)
    #: Whether it has a stopping rule of its own, and so can run with no budget.
    stops_by_itself: bool = False
    takes_migrants: bool = True
    #: Raises InputError for an instance that the method cannot take.
    require_fit: Callable[[Any], None] = lambda instance: None
    #: It does all its work in one call, during which nothing is heard of it.
    is_one_call: bool = False

    def resolve(self, settings: Mapping[str, Any]) -> Parameters:
        spelt = in_known_case(settings, self.parameters.model_fields)
        return self.parameters.parse({**self.defaults, **spelt})

    def search(self, instance: Instance, seed: int = 0, **settings: Any) -> Search:
        self.require_fit(instance)
        return self.start(instance, self.resolve(settings), seed)
