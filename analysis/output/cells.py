"""How a table's values are written for reading."""

import math
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd

from skerry.analysis.output.blocks import Table

_P_VALUES = ("p", "Holm p")
_LONGEST_TEXT = 1000


class Column(NamedTuple):
    """A table's column, with its values as text."""

    group: str
    name: str
    is_numeric: bool
    cells: list[str]
    bold: list[bool]
    # In points. Only LaTeX needs it.
    width: float = 0


def columns_of(table: Table) -> list[Column]:
    """The table's columns, ready to be printed."""
    bold = np.zeros(table.frame.shape, bool) if table.bold is None else table.bold
    columns = []
    for at, (key, column) in enumerate(table.frame.items()):
        group, name = heading(key)
        cells = readable(column, table.decimals.get(name))
        columns.append(Column(group, name, is_numeric(column), cells, bold[:, at].tolist()))
    return columns


def heading(key: object) -> tuple[str, str]:
    """A column's group, which may be empty, and its name."""
    return (str(key[0]), str(key[1])) if isinstance(key, tuple) else ("", str(key))


def in_groups(columns: list[Column]) -> list[list[Column]]:
    """The columns in runs of neighbours that share a group heading."""
    return [list(members) for _, members in groupby(columns, lambda column: column.group)]


def readable(column: pd.Series, decimals: int | None = None) -> list[str]:
    """The column's values as text. All its numbers get the same decimals, so they line up."""
    if not is_numeric(column):
        texts = column.astype(object).where(column.notna(), "-").map(str).tolist()
        return [text[:_LONGEST_TEXT] + "…" * (len(text) > _LONGEST_TEXT) for text in texts]
    if decimals is not None:
        style = f",.{decimals}f"
    else:
        style = ".2g" if heading(column.name)[1] in _P_VALUES else _number_style(column)
    return ["-" if math.isnan(value) else format(value, style) for value in column.tolist()]


def _number_style(column: pd.Series) -> str:
    sizes = column[np.isfinite(column)].abs()
    if _holds_per_cents(column) and not 0 < sizes.max() < 0.1 and sizes.max() < 1e15:
        return "z,.2f"
    if (sizes >= 1e15).any():
        return ".6g"
    if (typical := sizes[sizes > 0].median() if (sizes > 0).any() else 1) < 1e-5:
        return ".6g"
    if typical >= 100_000 or not (sizes % 1 > 0).any():
        return "z,.0f"
    # Ratios near 1 differ only in later decimals.
    spread = sizes.max() - sizes.min()
    scale = min(typical, max(spread, 0.001)) if typical < 10 and spread > 1e-9 else typical
    return f"z,.{max(2, 1 - math.floor(math.log10(scale)))}f"


def without_tiny_per_cents(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with 0 for per cents that are only rounding noise, such as a gap of 1e-14."""
    frame = frame.copy()
    for at, (_, column) in enumerate(frame.items()):
        if column.dtype.kind == "f" and _holds_per_cents(column):
            frame.isetitem(at, column.mask(column.abs() < 1e-9, 0.0))
    return frame


def is_numeric(column: pd.Series) -> bool:
    """Whether the column holds numbers."""
    return bool(column.dtype.kind in "iuf")


def _holds_per_cents(column: pd.Series) -> bool:
    return "%" in heading(column.name)[1]
