"""Finds the expression at which a compiled function departs from plain Python, and the cause.

The function is rewritten so that each operation and call reports its result. Both versions run on
the same solution, and the first report that differs is the place.
"""

import ast
import ctypes
import inspect
import warnings
from contextlib import suppress
from pathlib import Path
from types import FunctionType
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types
from numba.extending import overload

from skerry.datasets.defined.functions import Function
from skerry.solvers.compiling import NotCompiledError
from skerry.solvers.defined.copies import Copier, as_written
from skerry.solvers.defined.evaluation import agree
from skerry.solvers.defined.native import jit

_REPORTER = ctypes.CFUNCTYPE(None, ctypes.c_int64, ctypes.c_double)
_REPORT = "skerry_report"


class Disagreement(NamedTuple):
    """`text` names the line and the cause. Plain Python counts as right unless it miscounts."""

    text: str
    is_python_wrong: bool = False


class _Report(NamedTuple):
    """An expression's number, its result as one float, and in plain Python the result's type."""

    site: int
    checksum: float
    kind: Any = None


def find_disagreement(
    function: Function,
    plain: tuple[Any, ...],
    compiled: tuple[Any, ...],
    results: tuple[float, float],
) -> Disagreement:
    """The function gives these two results for these plain and compiled arguments."""
    figures = "gives {:.12g} as plain Python, but {:.12g} when compiled".format(*results)
    tracer = _Tracer()
    for ours, theirs in zip(*tracer.run(function, plain, compiled), strict=False):
        if ours.site != theirs.site or not _is_same(ours.checksum, theirs.checksum):
            file, node = tracer.sites[ours.site]
            cause, is_python_wrong = _cause(node, ours, theirs)
            text = f"{file}, line {node.lineno}: {cause} The function {figures}"
            return Disagreement(text, is_python_wrong)
    code = (as_written(function) or function).__code__
    return Disagreement(
        f"{Path(code.co_filename).name}, line {code.co_firstlineno}: the function {figures}. Look "
        "for a sum of NumPy booleans, `argsort` with ties, an overflow, or `+` on a list",
        # Without the source the cause is unknown, and either version may be the wrong one.
        is_python_wrong=not tracer.sites,
    )


def _is_same(one: float, other: float) -> bool:
    return agree(one, other, 0.0) or (np.isnan(one) and np.isnan(other))


def _cause(node: Any, ours: _Report, theirs: _Report) -> tuple[str, bool]:
    source = ast.unparse(node)
    code = f"`{source if len(source) <= 70 else f'{source[:67]}...'}`"
    if ours.site != theirs.site:
        return f"before {code}, a comparison comes out differently when compiled.", False
    if isinstance(getattr(node, "op", None), ast.Add) and ours.kind == np.bool_:
        return (
            f"{code} adds NumPy booleans, for which True + True is True in plain Python and 2 "
            "when compiled. Write int(...) around each to count them, or use `or`."
        ), True
    if isinstance(node, ast.Call) and ast.unparse(node.func).endswith(("argsort", "partition")):
        return (
            f'{code} puts ties in another order when compiled. Use argsort(kind="stable").',
            False,
        )
    if ours.kind is list:
        return f"{code} works on a list in plain Python, but on an array when compiled.", False
    if max(abs(ours.checksum), abs(theirs.checksum)) >= 2**63:
        return f"{code} overflows 64 bits when compiled. Use floats.", False
    return f"{code} has another value when compiled.", False


def _checksum(array: Any) -> float:
    """It depends on the order of the numbers."""
    total = 0.0
    for at, number in enumerate(array.flat):
        total += number * (1.0 + (at * 0.618034) % 1.0)
    return total


class _Tracer(ast.NodeTransformer):
    """Rewrites functions so that they report, and runs them."""

    def __init__(self) -> None:
        self.sites: list[tuple[str, Any]] = []
        self._file, self._rewritten = "", dict[FunctionType, FunctionType]()
        self._plain, self._compiled = list[_Report](), list[_Report]()
        self._report = self._reporter()

    def run(self, function: Function, plain: Any, compiled: Any) -> tuple[list[_Report], ...]:
        """The reports of both versions, as far as each gets."""
        for copier, arguments in (
            (Copier(rewrite=self._rewrite), plain),
            (Copier(jit, self._rewrite), compiled),
        ):
            try:
                with warnings.catch_warnings(action="ignore"):
                    copier.copy(function)(*arguments)
            except NotCompiledError:
                raise
            except Exception:
                continue
        return self._plain, self._compiled

    def _reporter(self) -> Function:
        """A function that returns its value, and reports it if it is a number or an array."""

        def report(site: int, value: Any) -> Any:
            with suppress(TypeError, ValueError, OverflowError):
                if isinstance(value, int | float | list | np.generic | np.ndarray):
                    kind = getattr(value, "dtype", type(value))
                    self._plain.append(_Report(site, _checksum(np.asarray(value)), kind))
            return value

        send = _REPORTER(lambda *numbers: self._compiled.append(_Report(*numbers)))
        checksum = numba.njit(_checksum)

        @overload(report)
        def _(site, value):  # type: ignore[no-untyped-def]
            def of_numbers(site, value):  # type: ignore[no-untyped-def]
                send(site, checksum(np.asarray(value)))
                return value

            item = value.dtype if isinstance(value, types.Array | types.List) else value
            is_numeric = isinstance(item, types.Integer | types.Float | types.Boolean)
            return of_numbers if is_numeric else lambda site, value: value

        return report

    def _rewrite(self, function: FunctionType) -> FunctionType:
        """A function whose source cannot be found stays as it is."""
        if function not in self._rewritten:
            definition = _definition(function)
            self._rewritten[function] = self._made(function, definition) if definition else function
        return self._rewritten[function]

    def _made(self, function: FunctionType, definition: Any) -> FunctionType:
        code = function.__code__
        self._file = Path(code.co_filename).name
        is_lambda = isinstance(definition, ast.Lambda)
        body = [ast.Return(definition.body)] if is_lambda else definition.body
        bare: Any = ast.parse(f"def traced({', '.join(inspect.signature(function).parameters)}): 0")
        bare.body[0].body = body
        scope = function.__globals__ | inspect.getclosurevars(function).nonlocals  # type: ignore[operator]
        scope[_REPORT] = self._report
        exec(compile(ast.fix_missing_locations(self.visit(bare)), code.co_filename, "exec"), scope)
        made: FunctionType = scope["traced"]
        made.__defaults__ = function.__defaults__
        return made

    def _reporting(self, node: Any, value: ast.expr) -> ast.expr:
        self.sites.append((self._file, node))
        site = ast.Constant(len(self.sites) - 1)
        return ast.copy_location(ast.Call(ast.Name(_REPORT, ast.Load()), [site, value], []), node)

    def _visit_expression(self, node: Any) -> ast.expr:
        return self._reporting(_copy(node), self.generic_visit(node))  # type: ignore[arg-type]

    visit_BinOp = visit_Call = visit_Compare = _visit_expression  # noqa: N815

    def visit_For(self, node: Any) -> Any:
        """Numba must see `range` and `enumerate` directly, so only their arguments report."""
        iterable, node.iter = node.iter, ast.Constant(None)
        self.generic_visit(node)
        node.iter = self.generic_visit(iterable)
        return node

    visit_comprehension = visit_For

    def visit_AugAssign(self, node: ast.AugAssign) -> Any:
        written, result = _copy(node), _copy(node.target)
        return [self.generic_visit(node), ast.Expr(self._reporting(written, result))]


def _copy(node: Any) -> Any:
    """A copy that reads what the node reads or writes, and stands on the same line."""
    statement: Any = ast.parse(ast.unparse(node)).body[0]
    copy = statement if isinstance(node, ast.stmt) else statement.value
    return ast.increment_lineno(copy, node.lineno - 1)


def _definition(function: FunctionType) -> Any:
    """The function's node in its source file, or None."""
    try:
        tree = ast.parse("".join(inspect.findsource(function)[0]))
    except (OSError, SyntaxError):
        return None
    code = function.__code__
    found = [
        node
        for node in ast.walk(tree)
        if isinstance(node, ast.FunctionDef | ast.Lambda)
        and getattr(node, "name", "<lambda>") == code.co_name
        and [*getattr(node, "decorator_list", ()), node][0].lineno == code.co_firstlineno
    ]
    return found[0] if len(found) == 1 else None
