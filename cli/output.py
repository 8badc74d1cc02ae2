"""Printing. Results go to standard output, and all else to standard error."""

import json
import logging
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

Cell = str | float | None
errors = Console(stderr=True, markup=False, highlight=False, emoji=False)
_WIDEST_IN_A_PIPE = 200
# Larger numbers are written with an exponent.
_MOST_IN_FULL = 1e16
# What Rich leaves between two columns.
_GAP = "  "


def printable(text: str) -> str:
    """The text with its control characters escaped, so that the terminal does not obey them."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)


def say(message: str) -> None:
    # A terminal that has hung up must not keep results from being saved.
    with suppress(OSError):
        errors.print(printable(message), soft_wrap=True)


def show(line: str = "") -> None:
    print(printable(line))


class NoticeHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


def number(value: float | None) -> str:
    if value is None:
        return "-"
    if value and abs(value) < 1:
        return f"{value:.3g}"
    if abs(value) >= _MOST_IN_FULL:
        return f"{value:.6g}"
    return f"{value:.2f}".removesuffix(".00")


def per_cent(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:z.2f}%" if abs(value) < _MOST_IN_FULL else f"{value:.3g}%"


def named_numbers(values: Mapping[str, float]) -> str:
    return ", ".join(f"{name.replace('_', ' ')} {number(value)}" for name, value in values.items())


def show_json(document: Mapping[str, Any]) -> None:
    print(json.dumps(document))


class _Column(NamedTuple):
    heading: str
    width: int
    is_numeric: bool

    def padded(self, text: str) -> str:
        gap = " " * (self.width - cell_len(text))
        return gap + text if self.is_numeric else text + gap


def show_table(title: str, columns: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
    """Where the terminal is too narrow, the widest text wraps; nothing is cut."""
    cells = [[printable(c) if isinstance(c, str) else number(c) for c in row] for row in rows]
    layout = [_measure(heading, [row[at] for row in cells]) for at, heading in enumerate(columns)]
    console = Console(highlight=False)
    if not console.is_terminal:
        console.width = _WIDEST_IN_A_PIPE
    width = sum(column.width for column in layout) + len(_GAP) * (len(layout) - 1)
    # Rich takes a millisecond a row, so it gets only the rows that need wrapping.
    fits = width <= console.width
    with console.capture() as captured:
        table = _rich_table(layout, [] if fits else cells, fits)
        console.print(Text(printable(title), style="bold"), table, sep="\n")
    lines = captured.get().splitlines()
    lines += [_GAP.join(map(_Column.padded, layout, row)) for row in cells if fits]
    print("\n".join(line.rstrip() for line in lines), end="\n\n")


def _measure(heading: str, texts: Sequence[str]) -> _Column:
    is_numeric = all(re.fullmatch(r"[-+\d.,/%e]*", text) for text in texts)
    return _Column(heading, max(map(cell_len, [heading, *texts])), is_numeric)


def _rich_table(layout: Sequence[_Column], rows: Iterable[Sequence[str]], fits: bool) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for column in layout:
        table.add_column(
            Text(column.padded(column.heading) if fits else column.heading),
            justify="right" if column.is_numeric else "left",
            overflow="fold",
            no_wrap=column.width <= 16,
        )
    for row in rows:
        table.add_row(*map(Text, row))
    return table
