"""Columns that a problem does not read. One that may change the answer is refused."""

import logging
import re
import shlex
from collections.abc import Collection, Sequence

from skerry.datasets.errors import InputError
from skerry.datasets.faults import Faults
from skerry.datasets.sheets import words
from skerry.datasets.sheets.table import IGNORE, Sheet
from skerry.datasets.sheets.words import folded, mentions

_log = logging.getLogger("skerry")
# Such as 2.5, 1 200, <3, 12 kg, 4 m3, 08:00-12:00, 2026-01-02 or max 7.5 t, once folded.
_QUANTITY = re.compile(
    r"\d[\d ]*([^\d ]+[\d ]*){0,2}$|(max|min|ca|approx|up to|before|after|until|from) \d"
)
_LAST, _EARLIER = ("|".join(each).replace(" ", "") for each in (words.LABELS, words.QUALIFIERS))
# The whole heading must consist of known words, so `order no` is a label and `crates no` is not.
# `stop order` and its like are left out, since they may prescribe a sequence.
_LABEL = re.compile(rf"(?!(stop|job|task|delivery)order$)({_EARLIER}|{_LAST}){{0,4}}({_LAST})\d*")
# Unlike `no` and `number`, these words never mean a count, whatever stands beside them.
_IDENTIFIER = re.compile(r"^id |(\b(id|ref|reference)|code|nummer)$")


def refuse_constraints(
    sheet: Sheet, read: Collection[str], pattern: str, faults: Faults, known: Sequence[str]
) -> None:
    """Note each column outside `read` that may hold a constraint, and name all the others.

    `pattern` matches the headings of further constraints that this problem lacks. `known` has
    the columns that it does have, to offer to someone whose headings differ.
    """
    unread = [each for each in sheet.headings if each not in read and not each.startswith(IGNORE)]
    labels = [column for column in unread if _is_label(sheet, column)]
    first = next(iter(sheet.headings))
    naming = {first, *labels}.intersection(unread)
    names = [{folded(record.cells[column]) for column in naming} for record in sheet.records]
    refused = []
    for column in unread:
        heading = _in_words(sheet.headings[column])
        cells = [cell for record in sheet.records if says_something(cell := record.cells[column])]
        if column in labels or not cells:
            continue
        has_values = 2 * sum(map(_is_value, cells)) >= len(cells)
        if re.search(pattern, column) or mentions(heading, words.CONSTRAINTS):
            cause = "looks like a constraint"
        elif _names_other_rows([record.cells[column] for record in sheet.records], names):
            cause = "names other rows, so it looks like a constraint"
        elif has_values and not _identifies_rows(heading, cells, is_first=column == first):
            cause = "may hold a quantity or a constraint"
        else:
            continue
        refused.append(column)
        with faults.noted():
            sheet.refuse_misspelt([column], read)
            raise InputError(
                f"line {sheet.header_line}: the column {column!r} {cause} that this problem does "
                f"not model under that name; {_advice(sheet.headings[column])}"
            )
    if refused:
        _log.warning(f"The columns that --columns may name here are {', '.join(known)}.")
    with faults.noted():
        sheet.leave_unread([*read, *(each for each in refused if each in sheet.columns)], labels)


def _advice(heading: str) -> str:
    if not heading:
        return f"give it a heading, which is {IGNORE!r} to solve without it"
    flag = shlex.quote(f"{heading}={IGNORE}")
    return f"say what it is with --columns, or solve without it: --columns {flag}"


def _is_label(sheet: Sheet, column: str) -> bool:
    """Notes may be about anything, as `driver notes` are, if they are more than bare numbers."""
    if _LABEL.fullmatch(_in_words(sheet.headings[column]).replace(" ", "")):
        return True
    letters = (letter for record in sheet.records for letter in record.cells[column])
    return mentions(column, words.NOTES) and any(map(str.isalpha, letters))


def _in_words(heading: str) -> str:
    """`CustomerID` is `customer id`, and `Order #` is `order no`."""
    return folded(re.sub("(?<=[a-z])(?=[A-Z])", " ", re.sub("#|[Nn]°", " no ", heading)))


def says_something(cell: str) -> bool:
    """A blank, a dash, a zero and a `no` constrain nothing."""
    return not re.fullmatch(r"[-\u2013\u2014.,:0]*", cell) and folded(cell) not in words.NO


def _is_value(cell: str) -> bool:
    """Whether a cell is a number, a time or a tick, and not free text or an address."""
    text = folded(cell)
    if len(parts := text.split()) > 2 and words.STREETS.intersection(parts):
        return False
    return not text or text in words.YES or bool(_QUANTITY.match(text))


def _names_other_rows(cells: Sequence[str], names: Sequence[set[str]]) -> bool:
    """Whether each cell is blank or lists names of other rows, as a list of predecessors does."""
    known = set[str]().union(*names)
    for cell, own in zip(cells, names, strict=True):
        lists = [set(map(folded, re.split(mark, cell))) - {""} for mark in ("[,;|]", r"[\s,;|/+&]")]
        is_list = any(each and each <= known and not each & own for each in lists)
        if says_something(cell) and not is_list:
            return False
    return True


def _identifies_rows(heading: str, cells: Sequence[str], is_first: bool) -> bool:
    """Whether a column such as `PatientID` repeats no value, or the first one counts the rows."""
    if _IDENTIFIER.search(heading):
        return len(set(cells)) == len(cells)
    numbers = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 10]
    # Under a heading, just 1 and 2 may well be quantities.
    is_clear = len(cells) > 2 or not heading
    return is_first and is_clear and numbers == list(range(1, len(cells) + 1))
