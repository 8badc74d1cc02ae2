"""Well-known formats of bare numbers that skerry does not read, so that it can name them."""

import re
from collections.abc import Callable, Sequence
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
    lines = (line for _, line in numbered_lines(text[:20_000]) if not line.startswith(("/", "#")))
    rows = dropwhile(lambda row: not row, map(_numbers, islice(lines, _ROWS_SEEN)))
    return list(rows)


def _numbers(line: str) -> list[float]:
    words = line.replace(",", ".").split()
    is_numeric = all(re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)", word) for word in words)
    return [float(word) for word in words] if is_numeric else []


def _are_nodes(rows: Rows, widths: range, first: int) -> bool:
    """Rows that start with their numbers, as a list of nodes has and a stream of times has not."""
    return len(rows) >= 3 and all(
        len(row) in widths and row[0] == number for number, row in enumerate(rows[:3], first)
    )


def _cordeau(rows: Rows) -> str | None:
    if len(rows[0]) != 4 or rows[0][0] not in range(len(_CORDEAU_KINDS)):
        return None
    nodes = list(dropwhile(lambda row: len(row) == 2, rows[1:]))
    if len(nodes) < len(rows) - 1 and any(_are_nodes(nodes, range(5, 999), n) for n in (0, 1)):
        return f"Cordeau's format, with {_CORDEAU_KINDS[int(rows[0][0])]}"
    return None


def _li_and_lim(rows: Rows) -> str | None:
    fits = len(rows[0]) in (2, 3) and _are_nodes(rows[1:], range(9, 10), 0)
    return "Li and Lim's format, with pickups and deliveries" if fits else None


def _dial_a_ride(rows: Rows) -> str | None:
    fits = len(rows[0]) == 5 and _are_nodes(rows[1:], range(7, 8), 0)
    return "Cordeau's dial-a-ride format, with pickups and deliveries" if fits else None


def _mixed_fleet(rows: Rows) -> str | None:
    fits = len(rows[0]) == 1 and any(_are_nodes(rows[1:], range(4, 5), n) for n in (0, 1))
    return "the mixed-fleet text format of Taillard and Golden" if fits else None


def _taillard(rows: Rows) -> str | None:
    fits = [len(row) for row in rows[:3]] == [2, 1, 2] and _are_nodes(rows[3:], range(4, 5), 1)
    return "Taillard's routing format" if fits else None


def _christofides(rows: Rows) -> str | None:
    fits = [len(row) for row in rows[:5]] == [4, 2, 3, 3, 3] and rows[0][0] >= len(rows) - 2
    return "OR-Library's routing format, of Christofides and others" if fits else None


def _job_shop(rows: Rows) -> str | None:
    machines = len(rows[1]) // 2
    fits = len(rows[0]) == 2 and rows[0][1] == machines > 1
    fits = fits and all(sorted(row[::2]) == list(range(machines)) for row in rows[1:3])
    return "OR-Library's job-shop or flow-shop format" if fits else None


_FORMATS: Sequence[Callable[[Rows], str | None]] = (
    _cordeau,
    _li_and_lim,
    _dial_a_ride,
    _mixed_fleet,
    _taillard,
    _christofides,
    _job_shop,
)


def _name(text: str) -> str | None:
    if re.match(r"\s*<(\?xml|instance)", text):
        return "XML, as VRP-REP writes it"
    if len(rows := opening_rows(text)) < 3:
        return None
    if name := next(filter(None, (recognise(rows) for recognise in _FORMATS)), None):
        return name
    is_two_matrices = len(rows[0]) == 1 and len(text.split()) == 1 + 2 * rows[0][0] ** 2
    return (
        "QAPLIB's format, for quadratic assignment"
        if is_two_matrices and len(rows[1]) > 1
        else None
    )


def refuse_unread_format(text: str) -> None:
    if name := _name(text):
        raise InputError(
            f"this looks like {name}; skerry does not read that format, but a problem of your "
            "own can: see `skerry init qap`"
        )
