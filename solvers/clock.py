"""The time, as kernels read it."""

import ctypes
import time
from typing import Any

import llvmlite.binding
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from skerry.solvers.linking import link


def clock() -> float:
    """`time.perf_counter`, in Python and in kernels."""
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


# Kernels find this by name, since code that holds an address cannot be cached.
_CALLBACK = ctypes.CFUNCTYPE(ctypes.c_double)(time.perf_counter)
llvmlite.binding.add_symbol("skerry_clock", ctypes.cast(_CALLBACK, ctypes.c_void_p).value)
# A call back into Python waits for the GIL, so kernels ask the system where they can.
_IS_MONOTONIC = time.get_clock_info("perf_counter").implementation.endswith("(CLOCK_MONOTONIC)")
_read = _monotonic if _IS_MONOTONIC else types.ExternalFunction("skerry_clock", types.float64())


def _compiled_clock() -> float:
    return float(_read())


link(clock, lambda _: _compiled_clock)
