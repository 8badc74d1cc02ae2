"""Copies of a user's function and of all its helpers, compiled or otherwise changed."""

from collections.abc import Callable
from types import CellType, FunctionType, ModuleType
from typing import Any

from skerry.datasets.defined.functions import Function
from skerry.solvers.code_digest import names_in
from skerry.solvers.libraries import is_library


def as_written(value: Any) -> FunctionType | None:
    """The Python function, without Numba's decorator. None for any other kind of object."""
    plain = getattr(value, "py_func", value)
    return plain if isinstance(plain, FunctionType) else None


class Copier:
    """Copies each function once. The copies call the copies of the user's own helpers.

    Args:
        finish: Takes a copy and the options of its Numba decorator, and gives what to call.
        rewrite: Gives the function to copy in place of the one that was written.
    """

    def __init__(
        self,
        finish: Callable[[FunctionType, dict[str, Any]], Function] = lambda copy, _: copy,
        rewrite: Callable[[FunctionType], FunctionType] = lambda function: function,
    ) -> None:
        self._finish, self._rewrite = finish, rewrite
        self._made: dict[Function, Function] = {}

    def copy(self, original: Function) -> Function:
        if original in self._made or (written := as_written(original)) is None:
            return self._made.get(original, original)
        function = self._rewrite(written)
        code, scope = function.__code__, dict(function.__globals__)
        cells = tuple(CellType(cell.cell_contents) for cell in function.__closure__ or ())
        copy = FunctionType(code, scope, function.__name__, function.__defaults__, cells)
        copy.__kwdefaults__ = function.__kwdefaults__
        # It is noted before its helpers are copied, since one of them may call it.
        self._made[original] = self._finish(copy, getattr(original, "targetoptions", {}))
        names, home = names_in(code), written.__module__
        scope |= {name: self._replaced(scope[name], names, home) for name in scope.keys() & names}
        for cell in cells:
            cell.cell_contents = self._replaced(cell.cell_contents, names, home)
        return self._made[original]

    def _replaced(self, value: Any, names: list[str], home: str) -> Any:
        """A helper from a library stays as it is, unless its caller is from the same module."""
        if isinstance(value, ModuleType) and not is_library(value.__name__):
            module, members = ModuleType(value.__name__), vars(value)
            helpers = [name for name in members.keys() & names if as_written(members[name])]
            copies = {name: self._replaced(members[name], names, home) for name in helpers}
            vars(module).update(members | copies)
            return module
        written = as_written(value)
        is_own = written and (written.__module__ == home or not is_library(written.__module__))
        return self.copy(value) if is_own else value
