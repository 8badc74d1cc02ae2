"""Well-known formats of bare numbers that skerry does not read, so that it can name them."""

import re
from collections.abc import Container, Iterator, Sequence
from itertools import dropwhile, islice

from skerry.datasets.errors import InputError
from skerry.datasets.text import numbered_lines

Rows = Sequence[Sequence[float]]
_ROWS_SEEN = 60
_CORDEAU_KINDS = (
    "one depot",
    "several periods",
    "several depots",
    "site dependencies",
    "time windows",
    "several periods and time windows",
    "several depots and time windows",
    "site dependencies and time windows",
)


def opening_rows(text: str) -> list[list[float]]:
    """The first rows of numbers, after any title, and without comments."""
    lines = islice(_uncommented(text[:20_000]), _ROWS_SEEN)
    return list(dropwhile(lambda row: not row, (_numbers(line) for _, line in lines)))


def rows_below_title(text: str) -> list[tuple[int, list[str]]]:
    """Each line's number and words, from the first of `opening_rows` to the end."""
    lines = dropwhile(lambda each: not _numbers(each[1]), _uncommented(text))
    return [(number, line.split()) for number, line in lines]


def _uncommented(text: str) -> Iterator[tuple[int, str]]:
    return (each for each in numbered_lines(text) if not each[1].startswith(("/", "#")))


def _numbers(line: str) -> list[float]:
    words = line.replace(",", ".").split()
    is_numeric = all(re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)", word) for word in words)
    return [float(word) for word in words] if is_numeric else []


def _are_nodes(rows: Rows, widths: Container[int], *firsts: int) -> bool:
    """Whether the rows have one of these widths, and are numbered on from one of `firsts`."""
    numbers = [row[0] for row in rows[:3] if len(row) in widths]
    return any(numbers == [first, first + 1, first + 2] for first in firsts)


def _routing_format(rows: Rows) -> str | None:
    head, widths = rows[0], [len(row) for row in rows]
    nodes = list(dropwhile(lambda row: len(row) == 2, rows[1:]))
    has_kind = widths[:2] == [4, 2] and head[0] in range(len(_CORDEAU_KINDS))
    if has_kind and _are_nodes(nodes, range(5, 999), 0, 1):
        return f"Cordeau's format, with {_CORDEAU_KINDS[int(head[0])]}"
    if len(head) == 5 and _are_nodes(rows[1:], [7], 0):
        return "Cordeau's dial-a-ride format, with pickups and deliveries"
    if len(head) == 1 and _are_nodes(rows[1:], [4], 0, 1):
        return "the mixed-fleet text format of Taillard and Golden"
    if widths[:3] == [2, 1, 2] and _are_nodes(rows[3:], [4], 1):
        return "Taillard's routing format"
    if widths[:5] == [4, 2, 3, 3, 3] and head[0] >= len(rows) - 2:
        return "OR-Library's routing format, of Christofides and others"
    return None


def _name(text: str) -> str | None:
    if re.match(r"\s*<(\?xml|instance)", text):
        return "XML, as VRP-REP writes it"
    if len(rows := opening_rows(text)) < 3:
        return None
    if name := _routing_format(rows):
        return name
    head, machines = rows[0], len(rows[1]) // 2
    visits_each = all(sorted(row[::2]) == list(range(machines)) for row in rows[1:3])
    if len(head) == 2 and head[1] == machines > 1 and visits_each:
        return "OR-Library's job-shop or flow-shop format"
    if len(head) == 1 and len(rows[1]) > 1 and len(text.split()) == 1 + 2 * head[0] ** 2:
        return "QAPLIB's format, for quadratic assignment"
    return None


def refuse_unread_format(text: str) -> None:
    """Raise InputError, with the format's name, if the text is in one of these formats."""
    if name := _name(text):
        raise InputError(
            f"this looks like {name}; skerry does not read that format, but a problem of your "
            "own can: see `skerry init qap`"
        )
