"""How a table's values are written for reading."""

import numbers
from typing import Any

import pandas as pd


def readable(value: Any) -> str:
    if isinstance(value, str):
        return value
    if pd.isna(value):
        return "-"
    if isinstance(value, numbers.Integral):
        return f"{value:,}"
    if not isinstance(value, numbers.Real):
        return str(value)
    number = float(value)
    if number.is_integer() or abs(number) >= 100_000:
        return f"{number + 0.0:,.0f}"
    return f"{number:,.2f}" if abs(number) >= 1 else f"{number:.3g}"


def tidied(frame: pd.DataFrame) -> pd.DataFrame:
    """Without rounding noise such as a gap of 1e-14. A p-value may really be that small."""
    frame = frame.copy()
    for at, (name, column) in enumerate(frame.items()):
        if column.dtype.kind == "f" and name not in ("p", "Holm p"):
            frame.isetitem(at, column.mask(column.abs() < 1e-9, 0.0))
    return frame


def is_numeric(column: pd.Series) -> bool:
    return bool(column.dtype.kind in "iuf")
