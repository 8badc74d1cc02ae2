"""Runs a mixed-integer model on HiGHS, on one core, in a thread that the search polls."""

import logging
import math
import queue
import threading
import time
import weakref
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from skerry.datasets.problem import Solution
from skerry.solvers.engines.landscape import Landscape
from skerry.solvers.methods.exact import STEP_SECONDS, OneShotSearch
from skerry.solvers.methods.scaling import can_resolve, objective_unit, row_unit, unit_for
from skerry.solvers.methods.warm_start import MOST_ITERATIONS, WarmStart
from skerry.solvers.parameters import Parameters, parameter
from skerry.solvers.search import Allowance, Solver

_log = logging.getLogger("skerry")
# A variable or a linear expression of highspy's.
Term = Any
Values = Sequence[float]
# Binary variables, each with whether it is set.
Choices = Iterable[tuple[Term, bool]]
# HiGHS may take a moment to notice its time limit. After this long, its incumbent is taken.
_GRACE_SECONDS = 0.05
# With a solution's choices fixed, next to nothing is left to branch on.
_NODES_TO_COMPLETE = 100
# These hold in the scaled model. HiGHS itself drops smaller coefficients.
_SMALLEST_COEFFICIENT = 1e-9
_TOLERANCES = {
    "mip_abs_gap": 1e-7,
    # The default of 1e-6 lets a big-M constraint leak whole units of cost.
    "mip_feasibility_tolerance": 1e-8,
}


class MipParameters(Parameters):
    gap: float = parameter(0.0, "stop at this relative gap; only 0 proves an optimum", ge=0, lt=1)
    warm_start: bool = parameter(False, "start from a solution of `auto`")


class Stage(NamedTuple):
    """What one minimisation found. An infeasible model has an infinite bound."""

    value: float
    bound: float
    closed: bool


class Model(ABC):
    """A formulation. Subclasses add their variables and constraints when they are made.

    They write them in the instance's own units, and name the unit of each real variable.
    HiGHS gets the model scaled.
    """

    objective: Term

    def __init__(self) -> None:
        import highspy

        self.highs = highspy.Highs()
        self.highs.silent()
        self.binary = self.highs.addBinary
        #: No solution costs less. It rises while HiGHS runs.
        self.bound = 0.0
        #: What 1 in HiGHS's objective stands for.
        self.cost_unit = 1.0
        #: False where HiGHS's bounds and proofs cannot be relied on.
        self.can_prove = True
        self.deadline = math.inf
        #: A solution for HiGHS to start from.
        self.start: Solution | None = None
        self.stop = threading.Event()
        self.found: queue.SimpleQueue[list[float]] = queue.SimpleQueue()
        self._with_unit: set[int] = set()

    def add(self, constraint: Term) -> None:
        """Unlike highspy's own, this drops a vanishing coefficient instead of failing on it."""
        columns, coefficients = constraint.unique_elements()
        unit = row_unit(coefficients, [column in self._with_unit for column in columns.tolist()])
        (lowest, highest), coefficients = constraint.bounds, coefficients / unit
        kept = abs(coefficients) > _SMALLEST_COEFFICIENT
        row = (int(kept.sum()), columns[kept], coefficients[kept])
        self.highs.addRow(lowest / unit, highest / unit, *row)

    def unit(self, size: float, parts: ArrayLike) -> float:
        """The unit for a quantity that is made of such parts, and goes up to this size."""
        self.can_prove &= can_resolve(size, parts)
        return unit_for(size)

    def real(self, highest: float = math.inf, unit: float = 1.0) -> Term:
        """A quantity from 0 up, which HiGHS counts in this unit."""
        variable = self.highs.addVariable(0, highest / unit)
        if unit != 1:
            self._with_unit.add(variable.index)
        return unit * variable

    def total(self, terms: Iterable[Term]) -> Term:
        return self.highs.qsum(terms, initial=0.0)

    @abstractmethod
    def solution(self, values: Values) -> Solution: ...

    @abstractmethod
    def choices(self, solution: Any) -> Choices:
        """The reverse of `solution`. HiGHS works out the variables that are left out."""

    def optimise(self) -> bool:
        """Solve the model, and say whether `bound` is now the optimum."""
        return self.minimise(self.objective).closed

    def minimise(
        self, objective: Term, share: float = 1.0, as_cost: Callable[[float], float] = float
    ) -> Stage:
        """Use a share of the time left. `as_cost` turns the objective's bound into the cost's."""
        import highspy

        highs = self.highs
        unit = self.cost_unit = objective_unit(objective.unique_elements()[1])

        def note_bound(bound: float) -> None:
            if bound > -math.inf:
                self.bound = max(self.bound, as_cost(unit * bound) if bound < math.inf else bound)

        def check_in(event: Any) -> None:
            # Until a solution exists, an infinite bound only means that none has been worked out.
            if event.data_out.mip_dual_bound < math.inf:
                note_bound(event.data_out.mip_dual_bound)
            event.interrupt(self.stop.is_set())

        highs.clearCallbacks()
        start = highs.getSolution()
        highs.setObjective(objective * (1 / unit), highspy.ObjSense.kMinimize)
        if self.start is not None:
            start = self._completed(self.start, share) or start
        if start.value_valid:
            highs.setSolution(start)
        highs.cbMipInterrupt += check_in
        highs.cbMipImprovingSolution += lambda e: self.found.put(list(e.data_out.mip_solution))
        self._run(share)

        status, info = highs.getModelStatus(), highs.getInfo()
        if status == highspy.HighsModelStatus.kInfeasible:
            note_bound(math.inf)
            return Stage(math.inf, math.inf, True)
        solved = info.primal_solution_status == highspy.kSolutionStatusFeasible
        if solved:
            self.found.put(list(highs.getSolution().col_value))
        value = info.objective_function_value if solved else math.inf
        closed = status == highspy.HighsModelStatus.kOptimal
        # With no integer variable, HiGHS solves an LP and leaves the MIP's bound unset.
        bound = value if closed and info.mip_node_count < 0 else info.mip_dual_bound
        if bound < math.inf:
            note_bound(bound)
        return Stage(unit * value, unit * bound, closed)

    def _completed(self, solution: Solution, share: float) -> Any:
        """Every variable's value, or None if the model has no room for this solution.

        HiGHS can complete a start by itself, but the bounds of that smaller problem would then
        reach our callbacks as if they were the model's.
        """
        import highspy

        highs, choices = self.highs, list(self.choices(solution))
        count = len(choices)
        columns = np.array([variable.index for variable, _ in choices], np.int32)
        values = np.array([is_chosen for _, is_chosen in choices], float)
        _, most_nodes = highs.getOptionValue("mip_max_nodes")
        highs.changeColsBounds(count, columns, values, values)
        highs.setOptionValue("mip_max_nodes", _NODES_TO_COMPLETE)
        highs.cbMipInterrupt += lambda event: event.interrupt(self.stop.is_set())
        self._run(share)
        solved = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
        completed = highs.getSolution() if solved else None
        highs.setOptionValue("mip_max_nodes", most_nodes)
        highs.changeColsBounds(count, columns, np.zeros(count), np.ones(count))
        return completed

    def _run(self, share: float) -> None:
        seconds = share * max(0.0, self.deadline - time.perf_counter())
        self.highs.setOptionValue("time_limit", seconds)
        self.highs.run()
        self.highs.clearCallbacks()


def is_set(values: Values, variable: Term) -> bool:
    return bool(values[variable.index] > 0.5)


def in_its_unit(values: Values, real: Term) -> float:
    return float(values[real.idxs[0]])


class MipSearch(OneShotSearch):
    def __init__(self, landscape: Landscape, model: Model, gap: float, seed: int) -> None:
        super().__init__(landscape)
        options = {"threads": 1, "random_seed": seed % 2**31, "mip_rel_gap": gap, **_TOLERANCES}
        for name, value in options.items():
            model.highs.setOptionValue(name, value)
        if not model.can_prove:
            _log.warning(
                "The instance mixes numbers over a million times apart, which HiGHS cannot tell "
                "from rounding error. So it gives a solution, but no proof and no lower bound."
            )
        self._model = model
        self._ending: list[bool | Exception] = []
        self._thread = threading.Thread(target=_optimise, args=(model, self._ending), daemon=True)
        # However this search is dropped, HiGHS stops before the core goes to other work.
        weakref.finalize(self, _halt, model, self._thread)

    def step(self, allowance: Allowance) -> None:
        model, thread = self._model, self._thread
        if thread.ident is None:
            self.start_warm(allowance.deadline)
            model.deadline, model.start = allowance.deadline, self.best()
            thread.start()
        left = model.deadline + _GRACE_SECONDS - time.perf_counter()
        thread.join(max(0.0, min(STEP_SECONDS, left)))
        self.exhausted = bool(self._ending) or left <= 0
        while not model.found.empty():
            self.consider(model.solution(model.found.get()))
        has_bound = model.can_prove and model.bound < math.inf
        self.lower_bound = min(model.bound, self.cost) if has_bound else None
        if self.exhausted:
            model.stop.set()
            for ending in self._ending[:1]:
                if isinstance(ending, Exception):
                    raise ending
                if ending and model.can_prove:
                    self.conclude(model.bound, model.cost_unit)


def _optimise(model: Model, ending: list[bool | Exception]) -> None:
    try:
        ending.append(model.optimise())
    except Exception as error:
        ending.append(error)


def _halt(model: Model, thread: threading.Thread) -> None:
    model.stop.set()
    if thread.is_alive() and thread is not threading.current_thread():
        thread.join()


def mip_solver(
    landscape: Callable[[Any], Landscape],
    model: Callable[[Any], Model],
    require_fit: Callable[[Any], None],
) -> Solver:
    def start(instance: Any, parameters: MipParameters, seed: int) -> MipSearch:
        search = MipSearch(landscape(instance), model(instance), parameters.gap, seed)
        if parameters.warm_start:
            search.warm_start = WarmStart(instance, MOST_ITERATIONS, seed)
        return search

    return Solver(
        "mip",
        "Mixed-integer programme on HiGHS, with a lower bound",
        MipParameters,
        start,
        stops_by_itself=True,
        takes_migrants=False,
        require_fit=require_fit,
    )
