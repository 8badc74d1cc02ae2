"""Links kernels through Numba's public interface alone. Each is then optimised by itself."""

from collections.abc import Callable
from typing import Any

import numba
from numba.extending import overload

Function = Callable[..., Any]


def _if_known(**options: Any) -> dict[str, Any]:
    """These only save time, and Numba does not promise to keep them."""
    try:
        known = numba.core.cpu.CPUTargetOptions
    except AttributeError:
        return {}
    return {name: value for name, value in options.items() if hasattr(known, name)}


OPTIONS = {"error_model": "numpy"} | _if_known(_nrt=False, no_cfunc_wrapper=True)


def link(
    declaration: Function, choose: Callable[[tuple[Any, ...]], Function], inline: bool = False
) -> None:
    """Make a call of `declaration` in a kernel run what `choose` picks for the arguments."""
    options = OPTIONS | _if_known(forceinline=inline)
    overload(declaration, strict=False, jit_options=options)(lambda *types: choose(types))


def unchanged(fields: Any) -> Any:
    return fields
