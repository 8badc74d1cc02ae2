"""A problem's functions made ready for one instance, and tried before any search relies on them."""

import logging
import math
from collections.abc import Iterator
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from skerry.datasets.defined import DefinedInstance, Functions, UserFunction
from skerry.datasets.defined.functions import outline
from skerry.datasets.errors import InputError
from skerry.solvers.code_digest import code_digest
from skerry.solvers.compiling import Ints, NotCompiledError
from skerry.solvers.defined.arguments import DoesNotCompileError, for_numba
from skerry.solvers.defined.copies import Copier
from skerry.solvers.defined.disagreement import Disagreement, find_disagreement
from skerry.solvers.defined.evaluation import agree
from skerry.solvers.defined.layout import Layout
from skerry.solvers.defined.native import Bound, Compiler, bind_plain
from skerry.solvers.defined.samples import sample_genes, sample_swaps

_log = logging.getLogger("skerry")


class Call(NamedTuple):
    """A solution, and for `swap_delta` two positions in it."""

    genes: Ints
    positions: tuple[int, ...] = ()


class Prepared:
    """A function on one instance. It runs compiled where that gives what plain Python gives."""

    def __init__(self, function: UserFunction, compiler: Compiler, layout: Layout) -> None:
        self.function, self._compiler, self._layout = function, compiler, layout
        self.why_plain: str | None = None
        self.is_python_wrong = False
        #: Of the quickest compiled call that was seen.
        self.seconds = math.inf
        self._data: tuple[Any, ...] = ()
        self._genes, self._edges = (np.zeros(n, np.int64) for n in layout.array_lengths)
        self._bound: Bound | None = None

    def plainly(self, call: Call, function: UserFunction | None = None) -> float:
        """Samples can be extreme, so NumPy's warnings about them would only confuse."""
        arguments = (self._layout.plain_argument(call.genes), *call.positions)
        with np.errstate(all="ignore"):
            return (function or self.function)(*arguments, *self._layout.instance.data)

    def compiled(self, call: Call) -> float:
        """NaN if it raises. A function that is not compiled runs plainly."""
        if self._bound is None:
            return self.plainly(call)
        self._genes[:], self._edges[:] = call.genes, self._layout.edges_of(call.genes)
        began, result = perf_counter(), self._bound(*call.positions)
        # An infeasible solution may be dismissed at once.
        if math.isfinite(result):
            self.seconds = min(self.seconds, perf_counter() - began)
        return result

    def compile(self, calls: list[Call]) -> None:
        """Raises InputError if the function fails on these calls."""
        try:
            self._data = for_numba(self._layout.instance.data)
            self._bound = self.bind(self._genes, self._edges, [])
        except DoesNotCompileError as reason:
            self.why_plain = str(reason)
        for call in calls:
            if math.isnan(result := self.compiled(call)):
                self.raise_any_error(call)
            if self._bound and not agree(result, self.plainly(call), 0.0):
                found = self.disagreement(call)
                self.is_python_wrong = found.is_python_wrong
                self.why_plain, self.seconds, self._bound = found.text, math.inf, None

    def raise_any_error(self, call: Call) -> None:
        """Repeat a call with no helper compiled, so that an error names the line in the helper."""
        self.plainly(call, self.function._replace(function=Copier().copy(self.function.function)))

    def disagreement(self, call: Call) -> Disagreement:
        """Where and why the compiled function departs from the plain one in this call."""
        layout, results = self._layout, (self.plainly(call), self.compiled(call))
        plain = (layout.plain_argument(call.genes), *call.positions, *layout.instance.data)
        solution = layout.compiled_argument(self._genes, self._edges)
        compiled = (solution, *call.positions, *self._data)
        return find_disagreement(self.function.function, plain, compiled, results)

    def bind(self, genes: Ints, edges: Ints, errors: list[BaseException]) -> Bound:
        """Nothing can be raised through a kernel, so a plain function's error goes in `errors`."""
        if self.why_plain is None:
            solution = self._layout.compiled_argument(genes, edges)
            return self._compiler.bind(self.function, solution, self._data)

        def call(*positions: int) -> float:
            try:
                return self.plainly(Call(genes, positions * (self.function.role == "swap_delta")))
            except BaseException as error:
                errors.append(error)
                return math.nan

        return bind_plain(call)


class Objective:
    """Making one raises InputError if a function fails, or if two contradict each other."""

    def __init__(self, functions: Functions, compiler: Compiler, instance: DefinedInstance) -> None:
        self.functions, self.instance, self.layout = functions, instance, Layout(instance)
        self.samples = list(sample_genes(instance.variables))
        #: In the order of `ValueSpace.calls`.
        self.prepared = [
            Prepared(each, compiler, self.layout)
            for each in (
                *functions.costs,
                *functions.constraints,
                functions.guide,
                functions.swap_delta,
            )
            if each is not None
        ]
        self.costs = self.prepared[: len(functions.costs)]
        self.constraints = self.prepared[len(self.costs) :][: len(functions.constraints)]
        before, calls = instance.digest(), list(map(Call, self.samples))
        for each in self.prepared[: -1 if functions.swap_delta else None]:
            each.raise_any_error(calls[0])
            self._require_no_change(before)
            _require_repeatable(each, calls[0])
            each.compile(calls)
        if functions.swap_delta is not None:
            self.prepared[-1].compile(list(self._checked_swaps()))
        self._require_no_change(before)

    def _require_no_change(self, digest: str) -> None:
        if self.instance.digest() != digest:
            raise InputError("a function changes the instance's data; let it work on a copy")

    def _checked_swaps(self) -> Iterator[Call]:
        if self.instance.space == "general":
            raise InputError(
                "swap_delta works only on one Permutation without `before`, or on one flat list of "
                "Bits or Choices; leave it out for this space"
            )
        for genes in self.samples:
            before = sum(each.compiled(Call(genes)) for each in self.costs)
            for positions in (
                sample_swaps(genes, self.instance.sizes) if abs(before) < math.inf else ()
            ):
                after = sum(each.compiled(_swapped(genes, *positions)) for each in self.costs)
                call = Call(genes, positions)
                if not agree(before + self.prepared[-1].plainly(call), after, before):
                    self.require_true_delta(call)
                yield call

    def require_true_delta(self, call: Call) -> None:
        before, after = (
            sum(each.plainly(solution) for each in self.costs)
            for solution in (Call(call.genes), _swapped(call.genes, *call.positions))
        )
        if not agree(before + (delta := self.prepared[-1].plainly(call)), after, before):
            one, other = call.positions
            raise InputError(
                f"swap_delta gives {delta:.12g} for positions {one} and {other} of "
                f"{outline(call.genes)}, but that swap changes cost by {after - before:.12g}"
            )

    def confirms(self, genes: Ints) -> bool:
        """Whether a solution that is feasible when compiled is so in plain Python too.

        The two can differ by a rounding error. Raises InputError if they differ by more.
        """
        call, is_feasible = Call(genes), True
        for each in (*self.costs, *self.constraints):
            if each.why_plain is None:
                plain = each.plainly(call)
                if not agree(plain, each.compiled(call), 1e3):
                    raise InputError(f"{each.function.name}: {each.disagreement(call).text}")
                is_feasible &= each.function.role == "cost" or plain == 0
        return is_feasible


def _require_repeatable(function: Prepared, call: Call) -> None:
    if not agree(first := function.plainly(call), again := function.plainly(call), 0.0):
        raise InputError(
            f"{function.function.name} gives {first:.12g} and then {again:.12g} for the same "
            "values; it must depend on nothing but its arguments"
        )


def _swapped(genes: Ints, one: int, other: int) -> Call:
    swapped = genes.copy()
    swapped[[one, other]] = genes[[other, one]]
    return Call(swapped)


class Objectives:
    """Makes a problem's objective for any instance, and keeps the latest."""

    def __init__(self, functions: Functions) -> None:
        self._functions, self._code, self._compiler = functions, "", Compiler()
        self._latest: Objective | None = None
        self._notes: set[str] = set()

    def of(self, instance: DefinedInstance) -> Objective:
        # Numba freezes globals and helpers, and a notebook may have changed them since.
        if (code := code_digest(self._functions)) != self._code:
            self._code, self._latest, self._compiler = code, None, Compiler()
        if self._latest is None or self._latest.instance is not instance:
            try:
                self._latest = Objective(self._functions, self._compiler, instance)
            except InputError as error:
                # A compiled helper may need compiling when the plain function first calls it.
                if isinstance(error.__context__, NotCompiledError):
                    raise error.__context__ from None
                raise
        return self._latest

    def require_fit(self, instance: DefinedInstance) -> None:
        """Only the driver calls this, so each note is given once, where the source is at hand."""
        for each in self.of(instance).prepared:
            name = each.function.name
            if each.is_python_wrong:
                raise InputError(f"{name}: {each.why_plain}")
            note = f"{instance.problem}: {name} runs as plain Python, far slower than compiled"
            if each.why_plain is not None and note not in self._notes:
                self._notes.add(note)
                _log.warning(f"{note}: {each.why_plain}.")
