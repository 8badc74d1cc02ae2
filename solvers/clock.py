"""The time, as kernels read it."""

import time
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from skerry.solvers.linking import link


def clock() -> float:
    """`time.perf_counter`, which on Linux is the monotonic clock that kernels read."""
    return time.perf_counter()


@intrinsic  # type: ignore[untyped-decorator]
def _monotonic(typing_context: Any) -> Any:
    def read(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole, real, kind = ir.IntType(64), ir.DoubleType(), ir.IntType(32)
        moment = cgutils.alloca_once(builder, ir.LiteralStructType([whole, whole]))
        declared = ir.FunctionType(kind, [kind, moment.type])
        function = cgutils.get_or_insert_function(builder.module, declared, "clock_gettime")
        builder.call(function, [kind(time.CLOCK_MONOTONIC), moment])
        seconds, nanoseconds = (
            builder.sitofp(builder.extract_value(builder.load(moment), at), real) for at in (0, 1)
        )
        return builder.fadd(seconds, builder.fmul(nanoseconds, real(1e-9)))

    return types.float64(), read


def _compiled_clock() -> float:
    return float(_monotonic())


link(clock, lambda _: _compiled_clock)
