"""A problem's functions made ready for one instance, and tried before any search relies on them."""

import logging
import math
import reprlib
from collections.abc import Iterator
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from skerry.datasets.defined import DefinedInstance, call_plainly
from skerry.datasets.errors import InputError
from skerry.solvers.code_digest import code_digest
from skerry.solvers.compiling import Ints, NotCompiledError
from skerry.solvers.defined.arguments import DoesNotCompileError, for_numba
from skerry.solvers.defined.native import Bound, Compiler, Function, bind_plain
from skerry.solvers.defined.space import agree

_log = logging.getLogger("skerry")
# The functions are tried on this many solutions, and `swap_delta` on so many random swaps of each.
_SAMPLES = 4
_RANDOM_SWAPS = 10


class Trial(NamedTuple):
    """A call, and what plain Python gives for it."""

    values: Ints
    positions: tuple[int, ...]
    result: float


class Prepared:
    """A function on one instance. It runs compiled where that gives what plain Python gives."""

    def __init__(self, role: str, compiler: Compiler, instance: DefinedInstance) -> None:
        self.role, self._compiler, self._instance = role, compiler, instance
        self.why_plain: str | None = None
        #: Of the quickest compiled call that was seen.
        self.seconds = math.inf
        self._data: tuple[Any, ...] = ()

    def plainly(self, values: Ints, *positions: int) -> float:
        function, data = self._compiler.function, self._instance.data
        return call_plainly(self.role, function, values, *positions, *data)

    def compile(self, trials: list[Trial]) -> None:
        values = np.zeros(len(self._instance.sizes), np.int64)
        try:
            self._data = for_numba(self._instance.data)
            bound = self._compiler.bind(values, self._data)
            for trial in trials:
                values[:] = trial.values
                self._try(bound, trial)
        except DoesNotCompileError as reason:
            self.why_plain, self.seconds = str(reason), math.inf

    def _try(self, bound: Bound, trial: Trial) -> None:
        began, result = perf_counter(), bound(*trial.positions)
        # An infeasible solution may be dismissed at once.
        if result < math.inf:
            self.seconds = min(self.seconds, perf_counter() - began)
        if not agree(result, trial.result, 0.0):
            raise DoesNotCompileError(
                f"compiled, it gives {result:.12g} in place of {trial.result:.12g}"
            )

    def bind(self, values: Ints, errors: list[BaseException]) -> Bound:
        """Nothing can be raised through a kernel, so a plain function's error goes in `errors`."""
        if self.why_plain is None:
            return self._compiler.bind(values, self._data)

        def call(*positions: int) -> float:
            try:
                return self.plainly(values, *(positions if self._compiler.takes_positions else ()))
            except BaseException as error:
                errors.append(error)
                return math.nan

        return bind_plain(call)


class Objective:
    """Making one raises InputError if a function fails, or if the two contradict each other."""

    def __init__(self, compilers: dict[str, Compiler], instance: DefinedInstance) -> None:
        self.instance = instance
        self.functions = [Prepared(role, each, instance) for role, each in compilers.items()]
        self.cost, self.has_delta = self.functions[0], len(self.functions) > 1
        before = instance.digest()
        trials = [Trial(values, (), self.cost.plainly(values)) for values in _samples(instance)]
        self._require_no_change(before)
        if not agree(again := self.cost.plainly(trials[0].values), trials[0].result, 0.0):
            raise InputError(
                f"cost gives {trials[0].result:.12g} and then {again:.12g} for the same values; "
                "it must depend on nothing but its arguments"
            )
        self.cost.compile(trials)
        if self.has_delta:
            self.functions[1].compile(list(self._checked_swaps(trials)))
            self._require_no_change(before)

    def _require_no_change(self, digest: str) -> None:
        if self.instance.digest() != digest:
            raise InputError("a function changes the instance's data; let it work on a copy")

    def _checked_swaps(self, trials: list[Trial]) -> Iterator[Trial]:
        swapped = np.zeros_like(trials[0].values)
        full_cost = self.cost.bind(swapped, [])
        for values, _, before in (trial for trial in trials if trial.result < math.inf):
            for one, other in _swaps(values, self.instance.sizes):
                swapped[:] = _swapped(values, one, other)
                delta = self.functions[1].plainly(values, one, other)
                if not agree(before + delta, full_cost(), before):
                    self.require_true_delta(values, one, other)
                yield Trial(values, (one, other), delta)

    def require_true_delta(self, values: Ints, one: int, other: int) -> None:
        before, after = map(self.cost.plainly, (values, _swapped(values, one, other)))
        delta = self.functions[1].plainly(values, one, other)
        if not agree(before + delta, after, before):
            raise InputError(
                f"swap_delta gives {delta:.12g} for positions {one} and {other} of the values "
                f"{reprlib.repr(values.tolist())}, but that swap changes cost by "
                f"{after - before:.12g}"
            )


class Objectives:
    """Makes a problem's objective for any instance, and keeps the latest."""

    def __init__(self, cost: Function, swap_delta: Function | None) -> None:
        self._functions = {"cost": cost} | ({"swap_delta": swap_delta} if swap_delta else {})
        self._code = ""
        self._compilers: dict[str, Compiler] = {}
        self._latest: Objective | None = None
        self._notes: set[str] = set()

    def of(self, instance: DefinedInstance) -> Objective:
        # Numba freezes globals and helpers, and a notebook may have changed them since.
        if (code := code_digest(self._functions)) != self._code:
            self._code, self._latest = code, None
            self._compilers = {
                role: Compiler(function, takes_positions=role == "swap_delta")
                for role, function in self._functions.items()
            }
        if self._latest is None or self._latest.instance is not instance:
            try:
                self._latest = Objective(self._compilers, instance)
            except InputError as error:
                # A compiled helper may need compiling when the plain function first calls it.
                if isinstance(error.__context__, NotCompiledError):
                    raise error.__context__ from None
                raise
        return self._latest

    def require_fit(self, instance: DefinedInstance) -> None:
        """Only the driver calls this, so each note is given once."""
        for each in self.of(instance).functions:
            note = f"{instance.problem}: {each.role} runs as plain Python, far slower than compiled"
            if each.why_plain is not None and note not in self._notes:
                self._notes.add(note)
                _log.warning(f"{note}: {each.why_plain}.")


def _samples(instance: DefinedInstance) -> Iterator[Ints]:
    """Always the same ones. The first is the plainest, which is the likeliest to be feasible."""
    rng, sizes = np.random.default_rng(0), np.array(instance.sizes)
    if instance.space == "permutation":
        yield np.arange(len(sizes))
        yield from (rng.permutation(len(sizes)) for _ in range(_SAMPLES - 1))
    else:
        for share in np.linspace(0, 1, _SAMPLES) ** 2:
            yield rng.integers(sizes) * (rng.random(len(sizes)) < share)


def _swaps(values: Ints, sizes: list[int]) -> Iterator[tuple[int, int]]:
    """Those at the ends and of neighbours go first, since formulas most often miss them."""
    count, rng = len(values), np.random.default_rng(0)
    special = [(0, 1), (count - 2, count - 1), (0, count - 1), (1, 2), (1, 3)]
    for pair in (*special, *rng.integers(count, size=(_RANDOM_SWAPS, 2)).tolist()):
        one, other = sorted(pair)
        differ = 0 <= one < other < count and values[one] != values[other]
        if differ and values[one] < sizes[other] and values[other] < sizes[one]:
            yield one, other


def _swapped(values: Ints, one: int, other: int) -> Ints:
    swapped = values.copy()
    swapped[[one, other]] = values[[other, one]]
    return swapped
