"""Compiles a tree of kernels as one unit.

Numba optimises and emits machine code for each function together with everything that it
calls, so a deep tree of small kernels is compiled many times over. Here the inner kernels only
become LLVM code, and the optimiser runs once, on the function that Python calls.
This uses Numba's internals.
"""

from collections.abc import Callable
from functools import cache
from operator import attrgetter
from typing import Any
from unittest import mock

from llvmlite import ir
from numba import types
from numba.core import codegen, compiler
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin
from numba.np import arrayobj

Function = Callable[..., Any]
ArgumentTypes = tuple[Any, ...]

_WRAP_AROUND = arrayobj.fix_integer_index


def require_internals() -> None:
    """Raise AttributeError now for a name that would be missed while compiling."""
    hooks = ("add_ir_module", "_optimize_final_module", "_finalize_final_module")
    flags = ("nrt", "error_model", "forceinline", "no_compile", "no_cpython_wrapper")
    attrgetter(*hooks)(codegen.JITCodeLibrary)
    attrgetter(*flags, "no_cfunc_wrapper")(compiler.Flags)
    attrgetter("compile_extra")(compiler)
    attrgetter("typing_context", "target_context")(type(cpu_target))
    attrgetter("call_internal", "add_linking_libs")(type(cpu_target.target_context))


class _UnfinishedLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    def add_ir_module(self, module: ir.Module) -> None:
        """Nothing writes to a tuple. Told so, LLVM keeps its fields in registers across stores."""
        for function in module.functions:
            for argument in function.args:
                if argument.name.startswith("arg.") and _points_to_tuple(argument.type):
                    argument.add_attribute("noalias")
        super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


@cache
def _lower(function: Function, arguments: ArgumentTypes, inline: bool) -> Any:
    flags = compiler.Flags()
    flags.nrt = False
    flags.error_model = "numpy"
    flags.forceinline = inline
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    target = cpu_target.target_context
    library = _UnfinishedLibrary(target.codegen(), function.__qualname__)
    is_ours = function.__module__.startswith("skerry.solvers.")
    with mock.patch.object(arrayobj, "fix_integer_index", _as_it_is if is_ours else _WRAP_AROUND):
        return compiler.compile_extra(
            cpu_target.typing_context, target, function, arguments, None, flags, {}, library=library
        )


def _points_to_tuple(kind: Any) -> bool:
    return isinstance(getattr(kind, "pointee", None), ir.LiteralStructType)


def _as_it_is(context: Any, builder: Any, kind: Any, index: Any, size: Any) -> Any:
    """Our own kernels never count from an array's end, so they skip the test for it."""
    return context.cast(builder, index, kind, types.intp)


def _general(argument: Any) -> Any:
    """A constant's type without its value, or each constant would compile its own copy."""
    if isinstance(argument, types.Tuple | types.UniTuple):
        return types.BaseTuple.from_types([_general(item) for item in argument])
    return types.unliteral(argument)


def link(
    declaration: Function, choose: Callable[[ArgumentTypes], Function], inline: bool = False
) -> None:
    """Make a call of `declaration` in a kernel run what `choose` picks for the arguments."""

    class Template(AbstractTemplate):  # type: ignore[misc]
        key = declaration

        def generic(self, arguments: ArgumentTypes, keywords: dict[str, Any]) -> Any:
            if keywords:
                return None
            general = tuple(map(_general, arguments))
            return _lower(choose(general), general, inline).signature

    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        callee = _lower(choose(signature.args), signature.args, inline)
        context.add_linking_libs([callee.library])
        return context.call_internal(builder, callee.fndesc, callee.signature, values)

    infer_global(declaration, types.Function(Template))
    lower_builtin(declaration, types.VarArg(types.Any))(call)
