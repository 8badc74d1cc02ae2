"""What a report is made of. All text in it is plain; each output format escapes it."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from matplotlib.figure import Figure


@dataclass(frozen=True)
class Note:
    """A paragraph."""

    text: str


@dataclass(frozen=True)
class Table:
    """A table with its title and caption."""

    title: str
    # With two levels of column names, the first groups the columns.
    frame: pd.DataFrame
    caption: str = ""
    # A folded table is closed when the page opens.
    folded: bool = False
    # True for each cell that stands in bold.
    bold: np.ndarray | None = None
    # This many rows at the end sum up the others.
    footer: int = 0
    # The names of the columns that hold costs, or differences of costs, with lower being better.
    costs: Collection[str] = ()
    # By a column's name, how many decimals it is printed with. Other columns choose their own.
    decimals: Mapping[str, int] = field(default_factory=dict)

    def with_sign(self, sign: int) -> "Table":
        """The table with its costs multiplied by the sign."""
        frame = self.frame.copy()
        for at, name in enumerate(frame.columns.get_level_values(-1)):
            if name in self.costs:
                # Adding 0 turns -0.0 into 0.0.
                frame.isetitem(at, sign * frame.iloc[:, at] + 0)
        return replace(self, frame=frame, costs=())


@dataclass(frozen=True)
class Picture:
    """A figure with its title and caption."""

    title: str
    figure: Figure
    caption: str = ""


@dataclass(frozen=True)
class Download:
    """A CSV file for other programs, which the page only links to."""

    title: str
    text: str
    caption: str


Block = Note | Table | Picture | Download


@dataclass(frozen=True)
class Section:
    """Blocks under one heading. A folded section starts closed on the page."""

    title: str
    blocks: list[Block]
    folded: bool = False


@dataclass
class Chapter:
    """One problem's results, or a tuning study's."""

    title: str
    # The headline and the sentences that back it, if any. They stand at the top of the page.
    answer: list[str]
    sections: list[Section] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    leaders: list[str] = field(default_factory=list)
    # Added to each table's caption, since a table is pasted into a paper without the warnings.
    table_note: str = ""
    # False where the title would tell the reader nothing. It still names the exported files.
    shows_title: bool = True
    # -1 for a maximised problem, whose costs the sections work with negated.
    sign: int = 1

    def add(self, title: str, blocks: Iterable[Block], folded: bool = False) -> None:
        """Add a section, unless it has no blocks. Its tables get the user's own sign."""
        listed = [each.with_sign(self.sign) if isinstance(each, Table) else each for each in blocks]
        if listed:
            self.sections.append(Section(title, listed, folded))
