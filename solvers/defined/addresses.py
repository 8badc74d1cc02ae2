"""Values and functions at plain addresses, which a kernel can hold whatever their types."""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


@numba.njit  # type: ignore[untyped-decorator]
def pack(arguments: Any) -> Any:
    """Bytes for `unpack`, which are valid for as long as the arguments live."""
    packed = np.empty(_size_of(arguments), np.uint8)
    _store(packed.ctypes.data, arguments)
    return packed


@intrinsic  # type: ignore[untyped-decorator]
def _size_of(typing_context: Any, kind: Any) -> Any:
    def size(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return ir.IntType(64)(context.get_abi_sizeof(context.get_value_type(kind)))

    return types.int64(kind), size


@intrinsic  # type: ignore[untyped-decorator]
def _store(typing_context: Any, address: Any, kind: Any) -> Any:
    def store(context: Any, builder: Any, signature: Any, values: Any) -> None:
        value = _borrowed(context, builder, kind, values[1])
        builder.store(value, builder.inttoptr(values[0], value.type.as_pointer()))

    return types.void(address, kind), store


def _borrowed(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """Arrays without their reference counts, which end with the call that packs them."""
    if isinstance(kind, types.BaseTuple):
        parts = zip(kind, cgutils.unpack_tuple(builder, value, len(kind)), strict=True)
        return context.make_tuple(builder, kind, [_borrowed(context, builder, *p) for p in parts])
    if isinstance(kind, types.Array):
        array = context.make_array(kind)(context, builder, value)
        array.meminfo = cgutils.get_null_value(array.meminfo.type)
        return array._getvalue()
    return value


@intrinsic  # type: ignore[untyped-decorator]
def unpack(typing_context: Any, address: Any, reference: Any) -> Any:
    kind = reference.instance_type

    def load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        value = builder.load(builder.inttoptr(values[0], context.get_value_type(kind).as_pointer()))
        context.nrt.incref(builder, kind, value)
        return value

    return kind(address, reference), load


@intrinsic  # type: ignore[untyped-decorator]
def call_at(typing_context: Any, entry: Any, arguments: Any, one: Any, other: Any) -> Any:
    """In a kernel, what calling a `Bound` does in Python."""

    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        declared = ir.FunctionType(ir.DoubleType(), [ir.IntType(64)] * 3)
        return builder.call(builder.inttoptr(values[0], declared.as_pointer()), values[1:])

    return types.float64(*[types.int64] * 4), call
