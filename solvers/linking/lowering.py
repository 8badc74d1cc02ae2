"""From our own kernels' bytecode to LLVM code, with less work than Numba does for any function.

Kernels count no references, so nothing needs to know where a variable dies. And most of their
operations read or write one element of an array, for which Numba copies the array's whole
description to the stack, only for LLVM to take it away again.
"""

from typing import Any

from numba import types
from numba.core import cgutils, compiler, lowering, typed_passes
from numba.core.compiler_machinery import PassManager, register_pass
from numba.np import arrayobj

from skerry.solvers.linking.scalars import ScalarInstructions

# Passes that our kernels do not need.
# They serve array expressions, closures, `with` blocks, literals, inspection and dying variables.
_NEEDLESS_PASSES = {
    "annotate_types",
    "find_literally",
    "inline_closure_likes",
    "inline_inlinables",
    "ir_legalization",
    "literal_unroll",
    "LiteralPropagation",
    "nopython_rewrites",
    "with_lifting",
}


def is_ours(module: str) -> bool:
    """Whether it holds skerry's own kernels, which use no negative index and skip that test."""
    return module.startswith("skerry.solvers.")


class _Lower(lowering.Lower):  # type: ignore[misc]
    def incref(self, kind: Any, value: Any) -> None:
        pass

    def decref(self, kind: Any, value: Any) -> None:
        pass

    def lower_getitem(self, kind: Any, expression: Any, array: Any, index: Any, call: Any) -> Any:
        element = self._element(array, index)
        if element is None:
            return super().lower_getitem(kind, expression, array, index, call)
        array_type = self.typeof(array.name)
        value = arrayobj.load_item(self.context, self.builder, array_type, element)
        return self.context.cast(self.builder, value, array_type.dtype, kind)

    def lower_setitem(self, array: Any, index: Any, value: Any, call: Any) -> Any:
        element = self._element(array, index)
        if element is None:
            return super().lower_setitem(array, index, value, call)
        array_type = self.typeof(array.name)
        item, item_type = self.loadvar(value.name), self.typeof(value.name)
        item = self.context.cast(self.builder, item, item_type, array_type.dtype)
        return arrayobj.store_item(self.context, self.builder, array_type, item, element)

    def _element(self, array: Any, index: Any) -> Any:
        """The address, if whole numbers pick one element of a contiguous array. Else None."""
        context, builder = self.context, self.builder
        array_type, index_type = self.typeof(array.name), self.typeof(index.name)
        is_tuple = isinstance(index_type, types.BaseTuple)
        kinds = list(index_type) if is_tuple else [index_type]
        if not (
            not context.enable_boundscheck
            and type(array_type) is types.Array
            and (array_type.layout, array_type.ndim) == ("C", len(kinds))
            and all(isinstance(kind, types.Integer) for kind in kinds)
        ):
            return None
        model, fields = context.data_model_manager[array_type], self.loadvar(array.name)
        places = self.loadvar(index.name)
        places = cgutils.unpack_tuple(builder, places) if is_tuple else [places]
        offset = context.cast(builder, places[0], kinds[0], types.intp)
        for axis in range(1, len(kinds)):
            length = builder.extract_value(model.get(builder, fields, "shape"), axis)
            place = context.cast(builder, places[axis], kinds[axis], types.intp)
            offset = builder.add(builder.mul(offset, length), place)
        return builder.gep(model.get(builder, fields, "data"), [offset])


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):  # type: ignore[misc]
    _name = "skerry_lowering"
    lowering_class = _Lower


class KernelCompiler(compiler.CompilerBase):  # type: ignore[misc]
    """A user's kernel may use anything that Numba knows, and so gets all of Numba's passes."""

    def define_pipelines(self) -> list[Any]:
        usual = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        if not is_ours(self.state.func_id.modname):
            return [usual]
        passes = PassManager("kernel")
        for step, purpose in usual.passes:
            if step is typed_passes.NopythonTypeInference:
                passes.add_pass(ScalarInstructions, "turn min, max and int into instructions")
            if step.name() not in _NEEDLESS_PASSES:
                passes.add_pass(_Lowering if step is typed_passes.NativeLowering else step, purpose)
        passes.finalize()
        return [passes]
