"""The figure and the table of a study's ablation."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from skerry.analysis.output.blocks import Block, Picture, Table
from skerry.analysis.output.drawing import make_room, new_axes, short
from skerry.datasets.errors import InputError


class StoredAblation(NamedTuple):
    """The content of `ablation.parquet`."""

    steps: pd.DataFrame
    verdict: str


def read_ablation(folder: Path) -> StoredAblation | None:
    """The study's ablation, or None if it has none. Raises InputError if the file is damaged."""
    if not (path := folder / "ablation.parquet").exists():
        return None
    try:
        table = pq.read_table(path, columns=["step", "parameter", "value", "score"])
        return StoredAblation(table.to_pandas(), table.schema.metadata[b"verdict"].decode())
    except (OSError, pa.ArrowException, KeyError, TypeError):
        raise InputError(f"{path}: cannot read the file; `skerry ablate` writes it anew") from None


def ablation_blocks(steps: pd.DataFrame, label: str) -> Iterator[Block]:
    """The score after each change, from the baseline down to the best candidate."""
    if len(steps) < 2:
        return
    changes = zip(steps["parameter"][1:], steps["value"][1:], strict=True)
    names = ["baseline", *(short(f"{parameter} = {value}") for parameter, value in changes)]
    figure, axes = new_axes(0.9 + 0.3 * len(steps))
    axes.plot(steps["score"], steps["step"], marker="o")
    axes.set_yticks(steps["step"], names)
    axes.invert_yaxis()
    axes.set_xlabel(label)
    make_room(figure, axes.get_yticklabels())
    caption = "Each step keeps the changes above it, and adds the most useful one. Lower is better."
    yield Picture("Ablation", figure, caption)
    yield Table("Ablation steps", steps, caption, folded=True)
