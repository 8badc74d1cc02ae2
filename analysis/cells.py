"""How a table's values are written for reading."""

import math

import pandas as pd

_P_VALUES = ("p", "Holm p")


def readable(column: pd.Series) -> list[str]:
    """A column's numbers share their decimals, so that they line up."""
    values = column.tolist()
    if not is_numeric(column):
        return ["-" if pd.isna(value) else str(value) for value in values]
    if column.name in _P_VALUES:
        return ["-" if math.isnan(value) else f"{value:.2g}" for value in values]
    sizes = column.dropna().abs()
    decimals = 0
    if (sizes % 1 > 0).any() and (typical := sizes[sizes > 0].median()) < 100_000:
        decimals = min(6, max(2, 1 - math.floor(math.log10(typical))))
    return ["-" if math.isnan(value) else f"{value:z,.{decimals}f}" for value in values]


def tidied(frame: pd.DataFrame) -> pd.DataFrame:
    """Without rounding noise such as a gap of 1e-14. A p-value may really be that small."""
    frame = frame.copy()
    for at, (name, column) in enumerate(frame.items()):
        if column.dtype.kind == "f" and name not in _P_VALUES:
            frame.isetitem(at, column.mask(column.abs() < 1e-9, 0.0))
    return frame


def is_numeric(column: pd.Series) -> bool:
    return bool(column.dtype.kind in "iuf")
