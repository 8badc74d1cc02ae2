"""Compiles a tree of kernels as one unit.

Numba optimises and emits machine code for each function together with everything that it
calls, so a deep tree of small kernels is compiled many times over. Here the inner kernels only
become LLVM code, and the optimiser runs once, on the function that Python calls.
"""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any
from unittest import mock

from llvmlite import binding as llvm
from llvmlite import ir
from numba import types
from numba.core import codegen, compiler
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin
from numba.np import arrayobj

from skerry.solvers.linking.lowering import KernelCompiler, is_ours
from skerry.solvers.linking.reference import POINTER

Function = Callable[..., Any]
ArgumentTypes = tuple[Any, ...]

_WRAP_AROUND = arrayobj.fix_integer_index


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        """Only put variables in registers. The rest is done once, on the whole."""
        passes = llvm.ModulePassManager()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.run(
            module, llvm.create_pass_builder(self._codegen._tm, llvm.PipelineTuningOptions())
        )


class _Part(_Library):
    """One inner kernel, without the kernels that it calls."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        #: It and all that it calls, however indirectly, as an ordered set.
        self.parts = {self: None}

    def add_ir_module(self, module: ir.Module) -> None:
        """Mark references to tuples as `noalias`, so that LLVM keeps their fields in registers."""
        for function in module.functions:
            if function.blocks and not function.linkage:
                function.linkage = "weak_odr"
            for argument in function.args:
                if argument.name.startswith("arg.") and argument.type == POINTER:
                    argument.add_attribute("noalias")
        super().add_ir_module(module)

    def add_linking_library(self, library: Any) -> None:
        if isinstance(library, _Part):
            self.parts[library] = None
        else:
            super().add_linking_library(library)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Whole(_Library):
    """The function that Python calls, with all its parts."""

    def _optimize_final_module(self) -> None:
        # Weak linkage kept each part until its callers were linked. Now inlined ones may go.
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.weak_odr:
                function.linkage = "linkonce_odr"
        tuning = llvm.PipelineTuningOptions(speed_level=3)
        # Kernels' loops are short or full of branches, so more copies of them gain nothing.
        tuning.loop_unrolling = tuning.loop_interleaving = tuning.slp_vectorization = False
        tuning.loop_vectorization = True
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)


class EntryCompiler(KernelCompiler):
    """For a kernel that Python calls."""

    def compile_extra(self, function: Function) -> Any:
        self.state.library = _Whole(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        with _remembering_calls(), _without_collecting():
            return super().compile_extra(function)


# Numba's options for a kernel that Python calls.
ENTRY_OPTIONS = {
    "error_model": "numpy",
    "nogil": True,
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "pipeline_class": EntryCompiler,
}


@contextmanager
def _remembering_calls() -> Iterator[None]:
    """Cache the types of calls, which Numba would work out several times for each line."""
    resolve, known = types.Function.get_call_type, dict[Any, Any]()

    def remembered(function: Any, context: Any, arguments: Any, keywords: Any) -> Any:
        key = (function, tuple(arguments), tuple(dict(keywords).items()))
        if key not in known:
            known[key] = resolve(function, context, arguments, keywords)
        return known[key]

    with mock.patch.object(types.Function, "get_call_type", remembered):
        yield


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Pause the garbage collector, which would keep visiting the objects that compiling makes."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@cache
def _lower(function: Function, arguments: ArgumentTypes, inline: bool) -> Any:
    flags = compiler.Flags()
    flags.nrt = False
    flags.error_model = "numpy"
    flags.forceinline = inline
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    target = cpu_target.target_context
    library = _Part(target.codegen(), function.__qualname__)
    fix_index = _as_it_is if is_ours(function.__module__) else _WRAP_AROUND
    with mock.patch.object(arrayobj, "fix_integer_index", fix_index):
        return KernelCompiler(
            cpu_target.typing_context, target, library, arguments, None, flags, {}
        ).compile_extra(function)


def _as_it_is(context: Any, builder: Any, kind: Any, index: Any, size: Any) -> Any:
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
        context.add_linking_libs(callee.library.parts)
        return context.call_internal(builder, callee.fndesc, callee.signature, values)

    infer_global(declaration, types.Function(Template))
    lower_builtin(declaration, types.VarArg(types.Any))(call)
