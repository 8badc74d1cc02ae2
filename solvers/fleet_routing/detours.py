"""The cheapest place for a customer in a route, eight places at a time.

This scan is the hottest loop of the search. LLVM does not vectorise a search for a minimum's
position by itself, so it is written with LLVM's portable vector types.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from skerry.solvers.compiling import Floats, Ints

#: Rows of stops and legs must have this many entries to spare, since whole vectors are read.
LANES = 8
#: The detour where no place is open. Unlike infinity, it is still a number with its low bits set.
NO_PLACE = 2.0**1000
# A detour's lowest bits give way to its position, so that one minimum finds both.
_POSITION_MASK = 2**20 - 1

_WHOLE, _REAL = ir.IntType(64), ir.DoubleType()
_WHOLES, _REALS = ir.VectorType(_WHOLE, LANES), ir.VectorType(_REAL, LANES)


def shortest_detour(
    inward: Floats, outward: Floats, stops: Ints, legs: Floats, count: int, skipped: int
) -> tuple[int, float]:
    """Of the first `count` legs but one, that which is cheapest to break, and about how cheap."""
    detours = inward[stops[:count]] + outward[stops[1 : count + 1]] - legs[:count]
    detours[np.arange(count) == skipped] = NO_PLACE
    return int(detours.argmin()), float(detours.min())


@type_callable(shortest_detour)  # type: ignore[untyped-decorator]
def _type_scan(context: Any) -> Any:
    def result(inward: Any, outward: Any, stops: Any, legs: Any, count: Any, skipped: Any) -> Any:
        return types.Tuple((types.int64, types.float64))

    return result


@lower_builtin(shortest_detour, types.VarArg(types.Any))  # type: ignore[untyped-decorator]
def _scan(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    inward, outward, stops, legs = (
        context.make_array(kind)(context, builder, value).data
        for kind, value in zip(signature.args[:4], values, strict=False)
    )
    count, skipped = values[4:]
    no_place = ir.Constant(_REALS, [NO_PLACE] * LANES)
    least = cgutils.alloca_once_value(builder, no_place)
    with cgutils.for_range_slice(builder, _WHOLE(0), count, _WHOLE(LANES)) as (first, _):
        here = _load(builder, stops, first, _WHOLES)
        there = _load(builder, stops, builder.add(first, _WHOLE(1)), _WHOLES)
        via = builder.fadd(_gather(builder, inward, here), _gather(builder, outward, there))
        detours = builder.fsub(via, _load(builder, legs, first, _REALS))
        positions = builder.add(_spread(builder, first), ir.Constant(_WHOLES, list(range(LANES))))
        is_open = builder.and_(
            builder.icmp_signed("<", positions, _spread(builder, count)),
            builder.icmp_signed("!=", positions, _spread(builder, skipped)),
        )
        high_bits = builder.and_(
            builder.bitcast(detours, _WHOLES), _spread(builder, _WHOLE(~_POSITION_MASK))
        )
        tagged = builder.bitcast(builder.or_(high_bits, positions), _REALS)
        tagged = builder.select(is_open, tagged, no_place)
        builder.store(_lesser(builder, tagged, builder.load(least)), least)
    bits = builder.bitcast(_lowest_lane(builder, builder.load(least)), _WHOLE)
    position = builder.and_(bits, _WHOLE(_POSITION_MASK))
    detour = builder.bitcast(builder.xor(bits, position), _REAL)
    return context.make_tuple(builder, signature.return_type, (position, detour))


def _load(builder: Any, data: Any, first: Any, kind: Any) -> Any:
    return builder.load(builder.bitcast(builder.gep(data, [first]), kind.as_pointer()), align=8)


def _gather(builder: Any, data: Any, indices: Any) -> Any:
    vector = ir.Constant(_REALS, None)
    for lane in map(_WHOLE, range(LANES)):
        value = builder.load(builder.gep(data, [builder.extract_element(indices, lane)]))
        vector = builder.insert_element(vector, value, lane)
    return vector


def _spread(builder: Any, value: Any) -> Any:
    alone = builder.insert_element(ir.Constant(_WHOLES, None), value, _WHOLE(0))
    return _shuffled(builder, alone, [0] * LANES)


def _shuffled(builder: Any, vector: Any, lanes: list[int]) -> Any:
    order = ir.Constant(ir.VectorType(ir.IntType(32), LANES), lanes)
    return builder.shuffle_vector(vector, vector, order)


def _lesser(builder: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", one, other), one, other)


def _lowest_lane(builder: Any, vector: Any) -> Any:
    for bit in reversed(range(LANES.bit_length() - 1)):
        swapped = _shuffled(builder, vector, [lane ^ (1 << bit) for lane in range(LANES)])
        vector = _lesser(builder, vector, swapped)
    return builder.extract_element(vector, _WHOLE(0))
