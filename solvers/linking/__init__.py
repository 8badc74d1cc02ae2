"""How one kernel calls another: the fast way where Numba's internals allow it, else the public."""

import logging
import os
from collections.abc import Callable
from typing import Any, TypeVar

import numba

from skerry.solvers.linking import public

Fields = TypeVar("Fields")
_log = logging.getLogger("skerry")
# Processes that this one starts inherit it, and so do not say the same again.
_SAID = "SKERRY_SAID_KERNELS_ARE_SLOWER"


def by_reference(fields: Fields) -> Fields:
    """A view with the same attributes, valid until the calling kernel returns."""
    return fields


link: Callable[..., Any]
# Numba's options for a kernel that Python calls.
ENTRY_OPTIONS = public.OPTIONS | {"nogil": True}
try:
    from skerry.solvers.linking import reference, whole

    whole.require_internals()
except (ImportError, AttributeError) as missing:
    if not os.environ.get(_SAID):
        os.environ[_SAID] = "1"
        _log.warning(
            f"Numba {numba.__version__} lacks a private name that skerry uses ({missing}). "
            "The solvers give the same results without it, but more slowly."
        )
    link = public.link
    public.link(by_reference, lambda _: public.unchanged, inline=True)
else:
    link = whole.link
    ENTRY_OPTIONS["pipeline_class"] = whole.EntryCompiler
    reference.register(by_reference)
