"""Links kernels through Numba's public interface alone. Each is then optimised by itself."""

from collections.abc import Callable
from typing import Any

from numba.core.cpu import CPUTargetOptions
from numba.extending import overload

Function = Callable[..., Any]
# Without reference counting, where Numba still has that switch.
OPTIONS = {"error_model": "numpy"} | ({"_nrt": False} if hasattr(CPUTargetOptions, "_nrt") else {})


def link(
    declaration: Function, choose: Callable[[tuple[Any, ...]], Function], inline: bool = False
) -> None:
    """Make a call of `declaration` in a kernel run what `choose` picks for the arguments."""
    options = OPTIONS | {"forceinline": inline}
    overload(declaration, strict=False, jit_options=options)(lambda *types: choose(types))


def unchanged(fields: Any) -> Any:
    return fields
