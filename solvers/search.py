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
    """What `Search.step` is told about the budget.

    Attributes:
        progress: The share of the budget that is spent, from 0 to 1. Cooling schedules follow it.
        deadline: The `time.perf_counter` reading by which the iteration should end.
        iterations: The whole budget if it is counted in iterations, or else None.
    """

    progress: float = 0.0
    deadline: float = math.inf
    iterations: int | None = None


class Nearest(NamedTuple):
    """An infeasible solution, and the total amount by which it breaks the constraints."""

    solution: Solution
    violation: float


class Cooperation(ABC):
    """How an island works with the others: what it sends them, and what it does with their news."""

    #: True if the islands work on one common solution, so that the work of each is lost unless it
    #: is sent. Under a time budget, the runner then delivers shares sooner.
    splits_work: bool = True

    @abstractmethod
    def share(self) -> Any:
        """Return what to send to the other islands, or None for nothing. It must pickle."""

    @abstractmethod
    def merge(self, share: Any) -> bool:
        """Take in what another island's `share` gave, and return whether it changed anything."""


class Search(Cooperation):
    """A search in progress: the base class of a solver that works in iterations.

    A subclass has `__init__(self, instance, params, seed)`, and defines `cost`, `best` and `step`.
    The other members are optional. It must draw all its random numbers from `seed`, and keep
    their generator in its own state. An error in any method makes the run `failed`.
    """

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
    #: Figures of the method's own, such as a count of nodes. The best island's are stored.
    metrics: Mapping[str, Any] | None = None

    @property
    @abstractmethod
    def cost(self) -> float:
        """The cost of the best feasible solution so far, or infinity."""

    @abstractmethod
    def best(self) -> Solution | None:
        """Return the best feasible solution so far, or None if there is none."""

    @abstractmethod
    def step(self, allowance: Allowance) -> None:
        """Do one iteration, and end it by `allowance.deadline`."""

    def nearest(self) -> Nearest | None:
        """While no solution is feasible, return the one that comes nearest, or None."""
        return None

    def receive(self, migrant: Solution) -> bool:
        """Consider another island's solution, and return whether it was taken in."""
        return False

    def divide(self, island: int, island_count: int) -> bool:
        """Answer an offer to split the work, which islands get when they are all alike.

        Args:
            island: This island's number, from 0.
            island_count: How many islands the run has.

        Returns:
            Whether to split it. All islands must give the same answer. After True, the runner
            exchanges through `share` and `merge`, in place of `best` and `receive`.
        """
        return False

    def share(self) -> Any:
        """After `divide`: return what the others need of this island's work. It must pickle."""
        return None

    def merge(self, share: Any) -> bool:
        """After `divide`: take in another island's share, and return whether it was of use."""
        return False

    def save(self) -> Any:
        """A picklable state from which `restore` continues, or None to start again."""
        return None

    def restore(self, state: Any) -> None:
        """Continue from what `save` gave on a search with the same instance and parameters."""
        raise NotImplementedError


class Copying(Cooperation):
    """The usual cooperation: an island sends its best solution, and the others may take it in.

    Args:
        search: The island's search.
        inspect: Returns a migrant as it may be taken in, or None to refuse it. Without this,
            migrants are trusted.
    """

    splits_work = False

    def __init__(self, search: Search, inspect: Callable[[Any], Any] | None = None) -> None:
        self._search, self._inspect = search, inspect

    def share(self) -> Solution | None:
        return self._search.best()

    def merge(self, share: Any) -> bool:
        migrant = self._inspect(share) if self._inspect else share
        return migrant is not None and self._search.receive(migrant)


@dataclass(frozen=True, eq=False)
class Solver:
    """A method that can be started on an instance.

    Attributes:
        name: What experiment files and `--solver` call it.
        summary: One line for `skerry list`.
        parameters: The class of its parameters.
        start: Makes a `Search` from an instance, parameters and a seed.
        defaults: This problem's own defaults, which override those of the parameter class.
        stops_by_itself: Whether it has a stopping rule, and so can run with no budget.
        takes_migrants: Whether other islands' solutions are of use to it.
        require_fit: Raises InputError for an instance that the method cannot take.
        is_one_call: Whether it does all its work in one call, and reports no progress.
    """

    name: str
    summary: str
    parameters: type[Parameters]
    start: Callable[[Any, Any, int], Search]
    defaults: Mapping[str, Any] = field(default_factory=dict)
    stops_by_itself: bool = False
    takes_migrants: bool = True
    require_fit: Callable[[Any], None] = lambda instance: None
    is_one_call: bool = False

    def resolve(self, settings: Mapping[str, Any]) -> Parameters:
        """Return all parameters: `settings`, and the defaults for the rest.

        Raises:
            InputError: A setting is unknown, or its value is not valid.
        """
        spelt = in_known_case(settings, self.parameters.model_fields)
        return self.parameters.parse({**self.defaults, **spelt})

    def search(self, instance: Instance, seed: int = 0, **settings: Any) -> Search:
        """Start a search on `instance`, with `settings` as its parameters, and return it.

        Raises:
            InputError: The method cannot take the instance, or a setting is not valid.
        """
        self.require_fit(instance)
        return self.start(instance, self.resolve(settings), seed)
