"""The cheapest place for a customer in a route, eight places at a time.

This scan is the hottest loop of the search. LLVM does not vectorise a search for a minimum's
position by itself, so it is written with LLVM's portable vector types.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from skerry.solvers.compiling import Floats, Ints
from skerry.solvers.shared.plane import Plane, straight_lines

#: Rows of stops, legs and detours need this many entries to spare, since whole vectors are read.
LANES = 8
#: The detour where no place is open. Unlike infinity, it is still a number with its low bits set.
NO_PLACE = 2.0**1000
# A detour's lowest bits give way to its position, so that one minimum finds both.
_POSITION_MASK = 2**20 - 1

_WHOLE, _REAL = ir.IntType(64), ir.DoubleType()
_WHOLES, _REALS = ir.VectorType(_WHOLE, LANES), ir.VectorType(_REAL, LANES)
_POINTERS = ir.VectorType(_REAL, 2).as_pointer()
# Its stops, its legs, and how many legs it has.
Route = tuple[Ints, Floats, int]
# Emits the distances between the customer and a node for each lane.
Ways = Callable[[list[Any]], Any]


def shortest_detour(
    inward: Floats, outward: Floats, route: Route, skipped: int, detours: Floats
) -> tuple[int, float]:
    """Of the route's legs but one, that which is cheapest to break, and about how cheap.

    Every leg's own figure is left in `detours`.
    """
    stops, legs, count = route
    detours[:count] = inward[stops[:count]] + outward[stops[1 : count + 1]] - legs[:count]
    usable = np.where(np.arange(count) == skipped, NO_PLACE, detours[:count])
    return int(usable.argmin()), float(usable.min())


def shortest_detour_on_plane(
    plane: Plane, customer: int, route: Route, skipped: int, detours: Floats
) -> tuple[int, float]:
    ways = straight_lines(plane, customer, np.arange(len(plane.points)))
    return shortest_detour(ways, ways, route, skipped, detours)


@type_callable(shortest_detour)  # type: ignore[untyped-decorator]
@type_callable(shortest_detour_on_plane)  # type: ignore[untyped-decorator]
def _type_scan(context: Any) -> Any:
    def result(one: Any, other: Any, route: Any, skipped: Any, detours: Any) -> Any:
        return types.Tuple((types.int64, types.float64))

    return result


@lower_builtin(shortest_detour, types.VarArg(types.Any))  # type: ignore[untyped-decorator]
def _scan_rows(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    inward, outward = (_data(context, builder, signature.args[at], values[at]) for at in (0, 1))

    def from_row(row: Any) -> Ways:
        return lambda nodes: _gather(builder, row, nodes)

    differs = builder.icmp_unsigned("!=", inward, outward)
    return _scan(context, builder, signature, values, from_row(outward), from_row(inward), differs)


@lower_builtin(shortest_detour_on_plane, types.VarArg(types.Any))  # type: ignore[untyped-decorator]
def _scan_plane(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    def field(name: str) -> Any:
        return context.get_getattr(kind, name)(context, builder, kind, values[0], name)

    kind = signature.args[0]
    points_type = context.typing_context.resolve_getattr(kind, "points")
    points = builder.bitcast(_data(context, builder, points_type, field("points")), _POINTERS)
    customer = builder.load(builder.gep(points, [values[1]]), align=8)
    scale, offset, step = (_spread(builder, field(name)) for name in ("scale", "offset", "step"))
    is_exact = builder.fcmp_ordered("==", scale, ir.Constant(_REALS, None))

    def ways(nodes: list[Any]) -> Any:
        pairs = [builder.load(builder.gep(points, [node]), align=8) for node in nodes]
        while len(pairs) > 1:
            pairs = [_chained(builder, *pairs[at : at + 2]) for at in range(0, len(pairs), 2)]
        sides = builder.fsub(pairs[0], _shuffled(builder, [0, 1] * LANES, customer))
        squares = builder.fmul(sides, sides)
        across, up = (_shuffled(builder, range(axis, 2 * LANES, 2), squares) for axis in (0, 1))
        lengths = _apply(builder, "sqrt", builder.fadd(across, up))
        steps = _apply(builder, "floor", builder.fadd(builder.fmul(lengths, scale), offset))
        return builder.select(is_exact, lengths, builder.fmul(steps, step))

    return _scan(context, builder, signature, values, ways, ways, cgutils.false_bit)


def _scan(
    context: Any, builder: Any, signature: Any, values: Any, to: Ways, back: Ways, differs: Any
) -> Any:
    """Where both directions are alike, the way to one stop is also the way from it."""
    route, skipped = cgutils.unpack_tuple(builder, values[2]), values[3]
    stops, legs = (_data(context, builder, signature.args[2][at], route[at]) for at in (0, 1))
    count, kept = route[2], _data(context, builder, signature.args[4], values[4])
    no_place = ir.Constant(_REALS, [NO_PLACE] * LANES)
    least = cgutils.alloca_once_value(builder, no_place)
    former = cgutils.alloca_once_value(builder, to([builder.load(stops)] * LANES))
    arrivals = cgutils.alloca_once(builder, _REALS)
    with cgutils.for_range_slice(builder, _WHOLE(0), count, _WHOLE(LANES)) as (first, _):
        row = builder.gep(stops, [first])
        nodes = [builder.load(builder.gep(row, [_WHOLE(lane)])) for lane in range(LANES + 1)]
        leaving = to(nodes[1:])
        shifted = range(LANES - 1, 2 * LANES - 1)
        builder.store(_shuffled(builder, shifted, builder.load(former), leaving), arrivals)
        builder.store(leaving, former)
        with builder.if_then(differs):
            builder.store(back(nodes[:-1]), arrivals)
        broken = builder.load(_lanes_at(builder, legs, first), align=8)
        detours = builder.fsub(builder.fadd(builder.load(arrivals), leaving), broken)
        builder.store(detours, _lanes_at(builder, kept, first), align=8)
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


def _data(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    return context.make_array(kind)(context, builder, array).data


def _lanes_at(builder: Any, data: Any, first: Any) -> Any:
    return builder.bitcast(builder.gep(data, [first]), _REALS.as_pointer())


def _gather(builder: Any, data: Any, indices: list[Any]) -> Any:
    vector = ir.Constant(_REALS, None)
    for lane, index in enumerate(indices):
        value = builder.load(builder.gep(data, [index]))
        vector = builder.insert_element(vector, value, _WHOLE(lane))
    return vector


def _apply(builder: Any, name: str, vector: Any) -> Any:
    kind = ir.FunctionType(_REALS, [_REALS])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f64")
    return builder.call(function, [vector])


def _spread(builder: Any, value: Any) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, LANES), None)
    return _shuffled(builder, [0] * LANES, builder.insert_element(empty, value, _WHOLE(0)))


def _shuffled(builder: Any, lanes: Sequence[int], vector: Any, second: Any = None) -> Any:
    order = ir.Constant(ir.VectorType(ir.IntType(32), len(lanes)), list(lanes))
    return builder.shuffle_vector(vector, second or vector, order)


def _chained(builder: Any, one: Any, other: Any) -> Any:
    return _shuffled(builder, range(2 * one.type.count), one, other)


def _lesser(builder: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", one, other), one, other)


def _lowest_lane(builder: Any, vector: Any) -> Any:
    for bit in reversed(range(LANES.bit_length() - 1)):
        swapped = _shuffled(builder, [lane ^ (1 << bit) for lane in range(LANES)], vector)
        vector = _lesser(builder, vector, swapped)
    return builder.extract_element(vector, _WHOLE(0))
