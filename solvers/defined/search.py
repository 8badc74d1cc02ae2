"""What the engines need around them, to run on a user's functions."""

import math
from collections.abc import Callable
from time import perf_counter
from typing import Any

from skerry.datasets.errors import InputError
from skerry.datasets.problem import Solution
from skerry.solvers.compiling import Ints
from skerry.solvers.defined import tuned
from skerry.solvers.defined.calibration import Calibration
from skerry.solvers.defined.evaluation import BARRED
from skerry.solvers.defined.landscape import DefinedLandscape
from skerry.solvers.defined.objective import Call, Objective
from skerry.solvers.engines.annealing import Annealing
from skerry.solvers.engines.engine import Engine
from skerry.solvers.kernel_search import INFEASIBLE, new_elite
from skerry.solvers.search import Allowance, Nearest, Search

# Starts an engine on a landscape, from a seed.
Start = Callable[[DefinedLandscape, int], Engine]


class DefinedSearch(Search):
    """Measures the scale of temperature, and then runs an engine for the rest of the budget.

    It keeps to its deadline however slow the functions are, and raises their errors. It hands out
    no solution before plain Python has confirmed what the compiled functions said of it.
    """

    splits_work = False

    def __init__(self, objective: Objective, start: Start, seed: int) -> None:
        self._objective, self._errors = objective, list[BaseException]()
        self.landscape = landscape = DefinedLandscape(objective, self._errors)
        self._state, self._scale = landscape.space.state[0], landscape.space.scale[0]
        self._engine, self._calibration = start(landscape, seed), Calibration(landscape, seed)
        self._elite = new_elite(landscape.gene_count)
        self._has_reals = any(each.kind == "reals" for each in objective.instance.variables)
        # Reals converge on the edge of a constraint, where a rounding error can decide. There, a
        # new best counts only once it is confirmed.
        self._confirms_each_best = self._has_reals and bool(objective.constraints)
        self._confirmed_cost = self._deadline = math.inf
        # The share of the budget that the calibration took.
        self._began = 0.0

    @property
    def cost(self) -> float:
        cost: float = self._elite.cost.item()
        return cost if cost < INFEASIBLE else math.inf

    def best(self) -> Solution | None:
        if self.cost < self._confirmed_cost:
            self._objective.confirms(self._elite.genes)
            self._confirmed_cost = self.cost
        return self.landscape.decode(self._elite.genes) if self.cost < math.inf else None

    def nearest(self) -> Nearest | None:
        genes, (ranked_at,) = self._elite
        if not INFEASIBLE <= ranked_at < BARRED:
            return None
        self._objective.confirms(genes)
        return Nearest(self.landscape.decode(genes), float(ranked_at) / INFEASIBLE**2)

    def step(self, allowance: Allowance) -> None:
        self._deadline = allowance.deadline
        if self._calibration.goes_on(allowance.progress):
            self._began = allowance.progress
            self._run(self._calibration.chain, allowance._replace(progress=0.0))
        else:
            progress = max(0.0, allowance.progress - self._began) / (1 - self._began)
            self._advance(allowance._replace(progress=progress))

    def _advance(self, allowance: Allowance) -> None:
        """An iteration after the calibration. Its progress counts from there."""
        self._run(self._engine, allowance)

    def _run(self, engine: Engine, allowance: Allowance) -> None:
        progress, deadline = allowance.progress, allowance.deadline
        is_chain = isinstance(engine, Annealing)
        if is_chain and deadline < math.inf and self._scale["unit"] > 0:
            now, steps_left = perf_counter(), (1 - progress) * tuned.FEWEST_TEMPERATURES
            deadline = now + (deadline - now) / max(1.0, steps_left)
        quench_from, quench_to = tuned.QUENCH_OF_REALS if self._has_reals else tuned.QUENCH
        share = max(0.0, progress - quench_from) / (1 - quench_from)
        self._scale["quench"] = quench_to**share if is_chain else 1.0
        self._state["progress"] = progress
        if not self._calibration.is_under_way:
            self._scale["least_step"] = self._calibration.least_step(progress)
        self._allow_until(deadline)
        engine.step(allowance._replace(deadline=deadline))
        self._take_result(engine)

    def receive(self, migrant: Solution) -> bool:
        """Only a solution to start from is taken during the calibration."""
        if self._calibration.is_under_way:
            return False
        self._calibration.skip()
        return self._give(self._engine, self.landscape.encode(migrant))

    def divide(self, island: int, island_count: int) -> bool:
        return self._engine.divide(island, island_count)

    def share(self) -> Any:
        if self._calibration.is_under_way:
            return None
        self._allow_until(self._deadline)
        return self._engine.share()

    def merge(self, share: Any) -> bool:
        if self._calibration.is_under_way:
            return False
        self._allow_until(self._deadline)
        is_taken = self._engine.merge(share)
        self._take_result(self._engine)
        return is_taken

    def _give(self, engine: Engine, genes: Ints) -> bool:
        self._allow_until(self._deadline)
        is_taken = engine.receive_genes(genes)
        self._take_result(engine)
        return is_taken

    def _allow_until(self, deadline: float) -> None:
        self._state["deadline"], self._state["halted"] = deadline, 0

    def _take_result(self, engine: Engine) -> None:
        if self._state["failed"]:
            self._raise_failure()
        genes, (cost,) = engine.elite
        needs_confirming = self._confirms_each_best and cost < INFEASIBLE
        if cost < self._elite.cost[0] and (not needs_confirming or self._objective.confirms(genes)):
            self._elite.genes[:], self._elite.cost[0] = genes, cost

    def _raise_failure(self) -> None:
        """Compiled code cannot say what went wrong, so the call is repeated in plain Python."""
        if self._errors:
            raise self._errors[0]
        state, call = self._state, Call(self.landscape.space.failed_values)
        failed = self._objective.prepared[state["failed"] - 1]
        if failed.function.role == "swap_delta":
            call = call._replace(positions=(int(state["failed_one"]), int(state["failed_other"])))
            self._objective.require_true_delta(call)
        failed.raise_any_error(call)
        raise InputError(f"{failed.function.name}: {failed.disagreement(call).text}")

    def save(self) -> Any:
        elite = [array.tolist() for array in self._elite]
        return elite, self._began, self._calibration.save(), self._engine.save()

    def restore(self, state: Any) -> None:
        (self._elite.genes[:], self._elite.cost[:]), self._began, calibration, engine = state
        self._calibration.restore(calibration)
        self._engine.restore(engine)
