"""Printing. Results go to standard output, and all else to standard error."""

import json
import logging
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

Cell = str | float | None
errors = Console(stderr=True, markup=False, highlight=False, emoji=False)
_WIDEST_IN_A_PIPE = 200


def printable(text: str) -> str:
    """Users' text must not steer the terminal."""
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
    return f"{value:.2f}".removesuffix(".00")


def per_cent(value: float | None) -> str:
    return "-" if value is None else f"{round(value, 2) + 0.0:.2f}%"


def named_numbers(values: Mapping[str, float]) -> str:
    return ", ".join(f"{name.replace('_', ' ')} {number(value)}" for name, value in values.items())


def show_json(document: Mapping[str, Any]) -> None:
    print(json.dumps(document))


def show_table(title: str, columns: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
    """Where the terminal is too narrow, the widest text wraps; nothing is cut."""
    cells = [[printable(c) if isinstance(c, str) else number(c) for c in row] for row in rows]
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for index, column in enumerate(columns):
        texts = [row[index] for row in cells]
        numeric = all(re.fullmatch(r"[-+\d.,/%e]*", text) for text in texts)
        width = max(map(cell_len, [column, *texts]))
        justify: Any = "right" if numeric else "left"
        table.add_column(Text(column), justify=justify, overflow="fold", no_wrap=width <= 16)
    for row in cells:
        table.add_row(*map(Text, row))
    console = Console(highlight=False)
    if not console.is_terminal:
        console.width = _WIDEST_IN_A_PIPE
    with console.capture() as captured:
        console.print(Text(printable(title), style="bold"), table, sep="\n")
    print("\n".join(line.rstrip() for line in captured.get().splitlines()), end="\n\n")
