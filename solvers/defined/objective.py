"""A problem's functions made ready for one instance, and tried before any search relies on them."""

import logging
import math
import reprlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from skerry.datasets.defined import DefinedInstance, call_plainly
from skerry.datasets.errors import InputError
from skerry.solvers.compiling import Ints
from skerry.solvers.defined.arguments import DoesNotCompileError, for_numba
from skerry.solvers.defined.native import Bound, Compiler, Function, bind_plain

_log = logging.getLogger("skerry")
_SAMPLES = 4
_RANDOM_SWAPS = 10


class Trial(NamedTuple):
    """A call, and what plain Python gives for it."""

    values: Ints
    positions: tuple[int, ...]
    result: float


class UserFunction:
    """`cost` or `swap_delta`."""

    def __init__(self, role: str, function: Function) -> None:
        self.role, self.function = role, function
        self.takes_positions = role == "swap_delta"
        self.compiler = Compiler(function, self.takes_positions)
        self._has_told = False

    def tell_of_plain(self, problem: str, reason: str) -> None:
        if not self._has_told:
            self._has_told = True
            _log.warning(
                f"{problem}: {self.role} runs as plain Python, far slower than compiled: {reason}."
            )


class Prepared:
    """A function on one instance. It runs compiled where that gives what plain Python gives."""

    def __init__(self, user: UserFunction, instance: DefinedInstance) -> None:
        self.user, self._instance = user, instance
        self.why_plain: str | None = None
        self._data: tuple[Any, ...] = ()

    def plainly(self, values: Ints, *positions: int) -> float:
        user = self.user
        return call_plainly(user.role, user.function, values, *positions, *self._instance.data)

    def compile(self, trials: list[Trial]) -> None:
        try:
            self._data = for_numba(self._instance.data)
            if self._difference(trials):
                # Numba froze the globals and helpers, and a notebook may have changed them since.
                self.user.compiler.forget()
                self.why_plain = self._difference(trials)
        except DoesNotCompileError as reason:
            self.why_plain = str(reason)

    def _difference(self, trials: list[Trial]) -> str | None:
        values = np.zeros(len(self._instance.sizes), np.int64)
        bound = self.user.compiler.bind(values, self._data)
        for trial in trials:
            values[:] = trial.values
            if not _agree(result := bound(*trial.positions), trial.result):
                return f"compiled, it gives {result:.12g} in place of {trial.result:.12g}"
        return None

    def bind(self, values: Ints, errors: list[BaseException]) -> Bound:
        """Nothing can be raised through a kernel, so a plain function's error goes in `errors`."""
        if self.why_plain is None:
            return self.user.compiler.bind(values, self._data)

        def call(*positions: int) -> float:
            try:
                return self.plainly(values, *(positions if self.user.takes_positions else ()))
            except BaseException as error:
                errors.append(error)
                return math.nan

        return bind_plain(call)


class Objective:
    """Making one raises InputError if a function fails, or if the two contradict each other."""

    def __init__(
        self, cost: UserFunction, swap_delta: UserFunction | None, instance: DefinedInstance
    ) -> None:
        self.instance, self.cost = instance, Prepared(cost, instance)
        trials = [Trial(values, (), self.cost.plainly(values)) for values in _samples(instance)]
        self.cost.compile(trials)
        self.swap_delta = swap_delta and Prepared(swap_delta, instance)
        if self.swap_delta is not None:
            self.swap_delta.compile(list(self._checked_swaps(self.swap_delta, trials)))

    def _checked_swaps(self, swap_delta: Prepared, trials: list[Trial]) -> Iterator[Trial]:
        swapped, errors = np.zeros_like(trials[0].values), list[BaseException]()
        full_cost = self.cost.bind(swapped, errors)
        for values, _, before in (trial for trial in trials if trial.result < math.inf):
            for one, other in _swaps(values):
                swapped[:] = values
                swapped[[one, other]] = values[[other, one]]
                if math.isnan(after := full_cost()):
                    after = self.cost.plainly(swapped)
                delta = swap_delta.plainly(values, one, other)
                if not _agree(before + delta, after, before):
                    raise _wrong_delta(values, one, other, delta, after - before)
                yield Trial(values, (one, other), delta)


def _wrong_delta(values: Ints, one: int, other: int, delta: float, change: float) -> InputError:
    return InputError(
        f"swap_delta gives {delta:.12g} for positions {one} and {other} of the values "
        f"{reprlib.repr(values.tolist())}, but that swap changes cost by {change:.12g}"
    )


def _samples(instance: DefinedInstance) -> Iterator[Ints]:
    """Always the same ones. The first is the plainest, which is the likeliest to be feasible."""
    rng, sizes = np.random.default_rng(0), np.array(instance.sizes)
    if instance.space == "permutation":
        yield np.arange(len(sizes))
        yield from (rng.permutation(len(sizes)) for _ in range(_SAMPLES - 1))
    else:
        for share in np.linspace(0, 1, _SAMPLES) ** 2:
            yield rng.integers(sizes) * (rng.random(len(sizes)) < share)


def _swaps(values: Ints) -> Iterator[tuple[int, int]]:
    """Those at the ends and of neighbours go first, since formulas most often miss them."""
    count, rng = len(values), np.random.default_rng(0)
    special = [(0, 1), (count - 2, count - 1), (0, count - 1), (1, 2), (1, 3)]
    for pair in (*special, *rng.integers(count, size=(_RANDOM_SWAPS, 2)).tolist()):
        one, other = sorted(pair)
        if other < count and values[one] != values[other]:
            yield one, other


def _agree(one: float, other: float, size: float = 0.0) -> bool:
    return math.isclose(one, other, rel_tol=1e-9, abs_tol=1e-9 * max(1.0, abs(size)))
