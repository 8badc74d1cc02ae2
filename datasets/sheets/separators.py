"""Whether `1.200` is 1.2 or 1200. The table's other numbers decide, or else it is refused."""

import re
from collections.abc import Iterable, Mapping, Sequence

from skerry.datasets.text import ambiguous_number, plain_signs, to_number

_OTHER = {".": ",", ",": "."}
# Full-width digits and marks as ASCII, without the invisible marks that set a direction.
_NARROW = {code: code - 0xFEE0 for code in range(0xFF0B, 0xFF1A)} | dict.fromkeys((0x200E, 0x200F))
_TWO_WAYS = re.compile(r"[-+\u2212]?(?!0)\d{1,3}([.,])\d{3}")
# In threes, or in the Indian way as in 1,20,000.
_GROUPED = re.compile(
    r"(?P<whole>[-+]?(?!0)\d{1,3}(?P<group>[.,'\u2019\s])(\d{2,3}(?P=group))*\d{3})"
    r"((?!(?P=group))(?P<decimal>[.,])\d*)?"
)


class Separators:
    def __init__(self, columns: Mapping[str, Sequence[str]], delimiter: str) -> None:
        """`columns` has the cells of those columns that hold numbers."""
        self._columns = {name: list(map(_narrow, cells)) for name, cells in columns.items()}
        self._shown = {name: _decimal_marks(cells) for name, cells in self._columns.items()}
        # Spreadsheets use semicolons between cells where the comma is the decimal mark.
        self._usual = "," if delimiter == ";" else "."
        self._is_settled = delimiter == ","
        self._chosen: dict[str, str | None] = {}

    def number(self, word: str, column: str) -> float:
        word = _narrow(word)
        if (two_ways := _TWO_WAYS.fullmatch(word)) is None:
            return to_number(_ungrouped(word))
        if column not in self._chosen:
            self._chosen[column] = self._decimal_mark(column)
        if self._chosen[column] == two_ways[1]:
            return to_number(word)
        if self._chosen[column] is not None and any(self._shown.values()):
            return to_number(word.replace(two_ways[1], ""))
        raise ambiguous_number(word)

    def _decimal_mark(self, column: str) -> str | None:
        if own := self._shown[column]:
            return min(own) if len(own) == 1 else None
        elsewhere = set().union(*self._shown.values())
        if not elsewhere and not self._is_settled and _look_whole(self._columns[column]):
            return None
        if elsewhere <= {self._usual}:
            return self._usual
        # Other columns show the unusual mark. Accept it only if this column uses it too.
        cells = map(_TWO_WAYS.fullmatch, self._columns[column])
        used = {cell[1] for cell in cells if cell}
        return min(used) if used == elsewhere and len(used) == 1 else None


def _narrow(word: str) -> str:
    return word if word.isascii() else word.translate(_NARROW)


def _ungrouped(word: str) -> str:
    grouped = _GROUPED.fullmatch(plain_signs(word)) if "\u066b" not in word else None
    return grouped[0].replace(grouped["group"], "") if grouped else word


def _decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks of those cells that can be read in only one way."""
    marks = set()
    for cell in cells:
        if _TWO_WAYS.fullmatch(cell):
            continue
        if grouped := _GROUPED.fullmatch(cell):
            marks.add(grouped["decimal"] or _OTHER.get(grouped["group"], ""))
        elif plain := re.fullmatch(r"[-+\u2212]?\d*([.,])\d+([eE][-+]?\d+)?", cell):
            marks.add(plain[1])
    return marks - {""}


def _look_whole(cells: Sequence[str]) -> bool:
    """Whether the marks separate thousands, as in 1.200 beside 7, or 1.234 beside 950."""
    doubtful = [cell for cell in cells if _TWO_WAYS.fullmatch(cell)]
    bare = [cell.lstrip("-") for cell in cells if cell.lstrip("-").isdecimal()]
    padded = any(cell.endswith("0") for cell in doubtful)
    if all(cell.endswith("00") for cell in doubtful) or (padded and bare):
        return True
    return any(len(cell) == 3 for cell in bare)


def has_two_meanings(word: str) -> bool:
    return _TWO_WAYS.fullmatch(word) is not None
