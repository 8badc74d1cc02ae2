"""A value of `Lists` in compiled code: a sequence of arrays, which are views of the genes."""

import operator
from dataclasses import dataclass
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.extending import (
    NativeValue,
    intrinsic,
    lower_builtin,
    make_attribute_wrapper,
    models,
    overload,
    register_model,
    typeof_impl,
    unbox,
)
from numba.np.arrayobj import populate_array

_ITEMS = types.Array(types.int64, 1, "C", readonly=True)
_FIELDS = {
    "genes": types.CPointer(types.int64),
    "edges": types.CPointer(types.int64),
    "count": types.intp,
}


@dataclass(frozen=True)
class ListsView:
    """The addresses of two arrays. List k lies between the positions `edges[k]` and `edges[k + 1]`
    of the genes, and includes neither.
    """

    genes: int
    edges: int
    count: int


class _ListsType(types.IterableType):  # type: ignore[misc]
    @property
    def iterator_type(self) -> Any:
        return _ITERATOR


class _IteratorType(types.SimpleIteratorType):  # type: ignore[misc]
    pass


_LISTS, _ITERATOR = _ListsType("Lists"), _IteratorType("iter(Lists)", _ITEMS)
typeof_impl.register(ListsView)(lambda value, context: _LISTS)


@register_model(_ListsType)
class _ListsModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, list(_FIELDS.items()))


@register_model(_IteratorType)
class _IteratorModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        fields = [("lists", _LISTS), ("index", types.EphemeralPointer(types.intp))]
        super().__init__(manager, kind, fields)


make_attribute_wrapper(_ListsType, "count", "_count")


@unbox(_ListsType)  # type: ignore[untyped-decorator]
def _unbox(kind: Any, view: Any, call: Any) -> Any:
    lists = call.context.make_helper(call.builder, kind)
    for name, field in _FIELDS.items():
        boxed = call.pyapi.object_getattr_string(view, name)
        number = call.unbox(types.intp, boxed).value
        call.pyapi.decref(boxed)
        if field != types.intp:
            number = call.builder.inttoptr(number, call.context.get_value_type(field))
        setattr(lists, name, number)
    return NativeValue(lists._getvalue())


def _list_at(context: Any, builder: Any, value: Any, index: Any) -> Any:
    lists, one = context.make_helper(builder, _LISTS, value), cgutils.intp_t(1)
    first = builder.add(builder.load(builder.gep(lists.edges, [index])), one)
    end = builder.load(builder.gep(lists.edges, [builder.add(index, one)]))
    items, item_size = context.make_array(_ITEMS)(context, builder), cgutils.intp_t(8)
    shape = [builder.sub(end, first)]
    populate_array(items, builder.gep(lists.genes, [first]), shape, [item_size], item_size, None)
    return items._getvalue()


@intrinsic  # type: ignore[untyped-decorator]
def _unchecked(typing_context: Any, lists: Any, index: Any) -> Any:
    return _ITEMS(lists, types.intp), lambda context, builder, _, values: _list_at(
        context, builder, *values
    )


@overload(len)
def _length(lists):  # type: ignore[no-untyped-def]
    return (lambda lists: lists._count) if lists == _LISTS else None


@overload(operator.getitem)
def _item(lists, index):  # type: ignore[no-untyped-def]
    def item(lists, index):  # type: ignore[no-untyped-def]
        if not -len(lists) <= index < len(lists):
            raise IndexError
        return _unchecked(lists, index + len(lists) * (index < 0))

    return item if lists == _LISTS and isinstance(index, types.Integer) else None


@lower_builtin("getiter", _ListsType)  # type: ignore[untyped-decorator]
def _iterate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    iterator = context.make_helper(builder, _ITERATOR)
    iterator.lists = values[0]
    iterator.index = cgutils.alloca_once_value(builder, cgutils.intp_t(0))
    return iterator._getvalue()


@lower_builtin("iternext", _IteratorType)  # type: ignore[untyped-decorator]
@iternext_impl(RefType.BORROWED)  # type: ignore[untyped-decorator]
def _next(context: Any, builder: Any, signature: Any, values: Any, result: Any) -> None:
    iterator = context.make_helper(builder, _ITERATOR, values[0])
    index = builder.load(iterator.index)
    count = context.make_helper(builder, _LISTS, iterator.lists).count
    result.set_valid(is_valid := builder.icmp_signed("<", index, count))
    with builder.if_then(is_valid):
        result.yield_(_list_at(context, builder, iterator.lists, index))
        builder.store(builder.add(index, cgutils.intp_t(1)), iterator.index)
