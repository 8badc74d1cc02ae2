"""A solution as tables: the user's own, or else one for each variable."""

import math
import reprlib
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from skerry.datasets.defined.argument import as_argument, by_key
from skerry.datasets.defined.functions import Function
from skerry.datasets.defined.model import DefinedInstance, DefinedSolution
from skerry.datasets.defined.variable import Variable
from skerry.datasets.errors import InputError, blamed_on
from skerry.datasets.problem import Listing, Records


def table_with(table: Function, instance: DefinedInstance, solution: DefinedSolution) -> Records:
    """The rows of a user's `table`, all with the same keys. An empty cell is None."""
    with blamed_on("table", table):
        found = table(as_argument(instance, solution), *instance.data)
        if hasattr(found, "columns") and hasattr(found, "reset_index"):
            # An index that only counts the rows is no column.
            is_count = found.index.names == [None] and found.index.dtype.kind == "i"
            found = found.reset_index(drop=is_count).to_dict("records")
        rows = list(found) if isinstance(found, Iterable) else [found]
    if not all(isinstance(row, Mapping) for row in rows):
        raise InputError(
            f"table must return rows as dicts, or a pandas data frame, not {reprlib.repr(found)}"
        )
    columns = dict.fromkeys(key for row in rows for key in row)
    return [{str(key): _plain(row.get(key)) for key in columns} for row in rows]


def _plain(cell: Any) -> Any:
    if isinstance(cell, np.datetime64):
        cell = cell.astype("datetime64[us]")
    cell = cell.tolist() if isinstance(cell, np.ndarray | np.generic) else cell
    if isinstance(cell, list | tuple):
        return " ".join(str(_plain(item)) for item in cell)
    return None if isinstance(cell, float) and math.isnan(cell) else cell


def describe_with(
    table: Function | None, instance: DefinedInstance, solution: DefinedSolution
) -> list[Listing]:
    """There are no tables for a plain permutation or list of choices, which is one line anyway."""
    if table is not None:
        rows = table_with(table, instance, solution)
        cells = [[_shown(cell) for cell in row.values()] for row in rows]
        return [Listing("Solution", list(rows[0]), cells)] if rows else []
    given = by_key(instance, solution)
    return [_listing(each, given[each.key]) for each in instance.spaces or []]


def _shown(cell: Any) -> str:
    if isinstance(cell, Real) and not isinstance(cell, int):
        return f"{float(cell):z.{15 if float(cell).is_integer() else 7}g}"
    return "" if cell is None else str(cell)


def _listing(variable: Variable, values: list[Any]) -> Listing:
    if variable.kind == "lists":
        rows = [(at, _plain(items)) for at, items in enumerate(values) if items]
        return Listing(variable.key, ["list", "items"], rows)
    table = np.reshape(values, (-1, variable.shape[-1])).tolist()
    lines = [" ".join(map(_shown, row)) for row in table]
    if len(variable.shape) == 1:
        return Listing(variable.key, ["values"], [lines])
    return Listing(variable.key, ["row", "values"], list(enumerate(lines)))
