"""Checked indices at the price of one comparison.

Numba wraps a negative index around, and then compares the result with both ends of the axis. Here
one unsigned comparison finds the usual case, in which neither is needed.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from unittest import mock

from numba import types
from numba.core import cgutils
from numba.core.compiler_lock import global_compiler_lock
from numba.np import arrayobj


@contextmanager
def quick_index_checks() -> Iterator[None]:
    """What is compiled in the block behaves as it otherwise would."""
    with (
        global_compiler_lock,
        mock.patch.object(arrayobj, "fix_integer_index", _wrapped_around),
        mock.patch.object(cgutils, "do_boundscheck", _check),
    ):
        yield


def _wrapped_around(context: Any, builder: Any, kind: Any, index: Any, size: Any) -> Any:
    index, usual = context.cast(builder, index, kind, types.intp), builder.block
    if not kind.signed:
        return index
    with cgutils.if_unlikely(builder, builder.icmp_unsigned(">=", index, size)):
        wrapped, rare = builder.add(index, size), builder.block
        if context.enable_boundscheck:
            _check(context, builder, wrapped, size)
            rare = builder.block
    result = builder.phi(index.type)
    result.add_incoming(index, usual)
    result.add_incoming(wrapped, rare)
    result.is_checked = context.enable_boundscheck
    return result


def _check(context: Any, builder: Any, index: Any, size: Any, axis: int | None = None) -> None:
    if not getattr(index, "is_checked", False):
        with cgutils.if_unlikely(builder, builder.icmp_unsigned(">=", index, size)):
            context.call_conv.return_user_exc(builder, IndexError, ("index is out of bounds",))
