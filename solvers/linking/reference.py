"""Passing a named tuple to kernels by reference.

Numba flattens a tuple into its fields at every call, and an array alone is seven of them.
For a tuple of thirty arrays that dominates both the time of a call and the time to compile it.
"""

import zlib
from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
)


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
        pointer = manager.lookup(reference.target).get_value_type().as_pointer()
        super().__init__(manager, reference, pointer)


@infer_getattr
class _ReferenceFields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        return reference.field_type(name) if name in reference.target.fields else None


@lower_getattr_generic(Reference)  # type: ignore[untyped-decorator]
def _load_field(context: Any, builder: Any, reference: Reference, pointer: Any, name: str) -> Any:
    field = cgutils.gep_inbounds(builder, pointer, 0, reference.target.fields.index(name))
    return field if isinstance(reference.field_type(name), Reference) else builder.load(field)


def register(by_reference: Callable[..., Any]) -> None:
    """Make a call of this function in a kernel give a Reference."""
    type_callable(by_reference)(lambda context: lambda fields: Reference(fields))

    # Lowered in place, so that the copy lies in the caller's stack frame. Inlining an overload
    # would do that too, but makes Numba drop writes through the reference as dead code.
    def put_on_stack(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return cgutils.alloca_once_value(builder, values[0])

    lower_builtin(by_reference, types.BaseNamedTuple)(put_on_stack)
