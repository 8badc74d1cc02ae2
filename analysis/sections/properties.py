"""Tables that are split by the factors and properties of the instances."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import pandas as pd

from skerry.analysis.output.blocks import Block, Table
from skerry.analysis.sections.effects import informative_factors
from skerry.analysis.sections.frames.factors import as_levels
from skerry.analysis.sections.frames.runs import Runs

_MOST_LEVELS = 200
R = TypeVar("R", bound=Runs)


def to_split_by(runs: Runs) -> pd.DataFrame:
    """The factors and properties by instance that sort the instances into groups."""
    return informative_factors(runs, _MOST_LEVELS)


def split(runs: R, makers: Sequence[Callable[[R], Table | None]]) -> Iterator[Block]:
    """For each property and each maker, the maker's tables of all levels joined into one."""
    wholes = {make: table for make in makers if (table := make(runs))}
    for name, values in to_split_by(runs).items() if wholes else ():
        levels = as_levels(values)
        parts = {level: runs.on(own.index) for level, own in levels.groupby(levels, observed=True)}
        for make, whole in wholes.items():
            made = {level: make(part) for level, part in parts.items()}
            yield _joined(whole, str(name), {key: each.frame for key, each in made.items() if each})


def _joined(whole: Table, name: str, frames: Mapping[str, pd.DataFrame]) -> Table:
    frame = pd.concat([whole.frame.iloc[:0], *frames.values()], ignore_index=True)
    # A level lacks a column of counts if it has nothing to count there.
    counts = whole.frame.select_dtypes("integer").columns
    frame[counts] = frame[counts].fillna(0).astype(int)
    levels = [level for level, each in frames.items() for _ in range(len(each))]
    heading = ("", name) if frame.columns.nlevels > 1 else name
    frame.insert(0, heading, levels, allow_duplicates=True)
    return replace(whole, title=f"{whole.title} by {name}", frame=frame, folded=True)
