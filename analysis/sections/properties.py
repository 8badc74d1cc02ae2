"""Tables that are split by the factors and properties of the instances."""

from collections.abc import Callable, Iterator, Mapping, Sequence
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
    makers = [make for make in makers if make(runs) is not None]
    for name, values in to_split_by(runs).items() if makers else ():
        levels = as_levels(values)
        parts = {level: runs.on(own.index) for level, own in levels.groupby(levels, observed=True)}
        for make in makers:
            made = {level: make(part) for level, part in parts.items()}
            if tables := {level: each for level, each in made.items() if each is not None}:
                yield _joined(str(name), tables)


def _joined(name: str, tables: Mapping[str, Table]) -> Table:
    first = next(iter(tables.values()))
    frame = pd.concat([each.frame for each in tables.values()], ignore_index=True)
    levels = [level for level, each in tables.items() for _ in range(len(each.frame))]
    heading = ("", name) if frame.columns.nlevels > 1 else name
    frame.insert(0, heading, levels, allow_duplicates=True)
    title = f"{first.title} by {name}"
    return Table(title, frame, first.caption, first.folded, costs=first.costs)
