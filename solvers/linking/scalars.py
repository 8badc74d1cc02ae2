"""`min`, `max` and `int` as a few instructions. Numba compiles a function for each use of them."""

import operator
from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import ir
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.extending import intrinsic


def _picking(beats: Callable[[Any, Any], Any]) -> Any:
    def pick(typing_context: Any, first: Any, second: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            compare = context.get_function(beats, types.boolean(*signature.args))
            # As in Python, the first stays unless the second beats it, which matters for NaN.
            return builder.select(compare(builder, values[::-1]), values[1], values[0])

        kind = typing_context.unify_types(first, second)
        return kind(kind, kind), lower

    return intrinsic(pick)


@intrinsic  # type: ignore[untyped-decorator]
def _whole(typing_context: Any, number: Any) -> Any:
    kind = number if isinstance(number, types.Integer) else types.intp
    return kind(number), lambda context, builder, _, values: context.cast(
        builder, values[0], number, kind
    )


# By the function and its number of arguments.
_INSTRUCTIONS = {
    (min, 2): _picking(operator.lt),
    (max, 2): _picking(operator.gt),
    (int, 1): _whole,
}


@register_pass(mutates_CFG=False, analysis_only=False)
class ScalarInstructions(FunctionPass):  # type: ignore[misc]
    _name = "skerry_scalar_instructions"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for call in block.find_exprs("call"):
                made = block.find_variable_assignment(call.func.name)
                if made and isinstance(made.value, ir.Global) and callable(made.value.value):
                    usual = made.value.value
                    made.value.value = _INSTRUCTIONS.get((usual, len(call.args)), usual)
        return True
