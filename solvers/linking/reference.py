"""Passing a named tuple to kernels by reference.

Numba flattens a tuple into its fields at every call, and an array alone is seven of them.
For a tuple of thirty arrays that dominates both the time of a call and the time to compile it.
"""

import zlib
from functools import cache
from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
)

Fields = TypeVar("Fields")
# A tuple's true type is a page long, and would be spelt out in each line of code that uses it.
POINTER = ir.LiteralStructType([ir.IntType(8)]).as_pointer()


class Reference(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        self.instance_class = target.instance_class
        super().__init__(name=f"&{target}")

    @property
    def key(self) -> Any:
        return self.target

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        """Code from the cache is linked by name, so other fields need another name."""
        kind, fields = self.instance_class, zlib.crc32(str(self.target).encode())
        return f"{kind.__module__}.{kind.__qualname__}{fields}", ()

    def field_type(self, name: str) -> Any:
        field = self.target[self.target.fields.index(name)]
        return Reference(field) if isinstance(field, types.BaseNamedTuple) else field


@register_model(Reference)
class _ReferenceModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: Reference) -> None:
        super().__init__(manager, reference, POINTER)


@infer_getattr
class _ReferenceFields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        return reference.field_type(name) if name in reference.target.fields else None


@lower_getattr_generic(Reference)  # type: ignore[untyped-decorator]
def _load_field(context: Any, builder: Any, reference: Reference, pointer: Any, name: str) -> Any:
    offset, kind = _offsets(reference.target)[name], reference.field_type(name)
    field = builder.gep(pointer, [cgutils.intp_t(offset)], inbounds=True)
    if isinstance(kind, Reference):
        return field
    return builder.load(builder.bitcast(field, context.get_value_type(kind).as_pointer()))


@cache
def _offsets(fields: Any) -> dict[str, int]:
    """Each field starts at the next byte that suits its alignment, as in C."""
    context, offsets, end = cpu_target.target_context, {}, 0
    for name, kind in zip(fields.fields, fields, strict=True):
        layout = context.get_value_type(kind)
        offsets[name] = end + -end % context.get_abi_alignment(layout)
        end = offsets[name] + context.get_abi_sizeof(layout)
    return offsets


def by_reference(fields: Fields) -> Fields:
    """A view of a named tuple with the same attributes, valid until the calling kernel returns."""
    return fields


def _reference_to(fields: Any) -> Reference:
    return fields if isinstance(fields, Reference) else Reference(fields)


# Lowered in place, so that the copy lies in the caller's stack frame. Inlining an overload
# would do that too, but makes Numba drop writes through the reference as dead code.
def _put_on_stack(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.bitcast(cgutils.alloca_once_value(builder, values[0]), POINTER)


type_callable(by_reference)(lambda context: _reference_to)
lower_builtin(by_reference, Reference)(lambda context, builder, signature, values: values[0])
lower_builtin(by_reference, types.BaseNamedTuple)(_put_on_stack)
