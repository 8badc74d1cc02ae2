"""What a report is made of. All text in it is plain; each output format escapes it."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import pandas as pd


@dataclass(frozen=True)
class Note:
    text: str


@dataclass(frozen=True)
class Table:
    title: str
    frame: pd.DataFrame
    caption: str = ""
    # Long detail starts folded away.
    folded: bool = False


@dataclass(frozen=True)
class Picture:
    title: str
    svg: str
    caption: str = ""


Block = Note | Table | Picture


@dataclass(frozen=True)
class Section:
    title: str
    blocks: list[Block]


@dataclass
class Chapter:
    """One problem's results, or a tuning study's. Its answer stands at the top of the page."""

    title: str
    answer: list[str]
    sections: list[Section] = field(default_factory=list)

    def add(self, title: str, blocks: Iterable[Block]) -> None:
        if listed := list(blocks):
            self.sections.append(Section(title, listed))
