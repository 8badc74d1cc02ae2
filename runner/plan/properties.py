"""Reads a `properties` table: facts about each instance, and the answer that is expected."""

import json
import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from skerry.datasets.errors import InputError, located, unknown
from skerry.datasets.schema import plain_number
from skerry.datasets.sheets.table import Record, find_header, parse_sheet
from skerry.datasets.text import read_text, to_number
from skerry.runner.plan.answers import meaning
from skerry.runner.plan.case_names import CaseIndex
from skerry.runner.plan.jobs import Case

_log = logging.getLogger("skerry")
# The headings that the column of instances may have.
_KEYS = ("instance", "file", "name")


def with_properties(cases: Sequence[Case], path: Path) -> list[Case]:
    """The cases with the table's columns as factors, and its column `answer` as expected.

    Raises InputError if a row names none of the cases, or a case has two different rows.
    """
    text = read_text(path)
    key = next((each for each in _KEYS if find_header(text, [each])), _KEYS[0])
    columns = [name for name in parse_sheet(text, [key], ()).columns if name != key]
    records = parse_sheet(text, [key], columns).records
    levels = {name: _levels(name, records) for name in columns}
    index, rows = CaseIndex(cases), dict[str, dict[str, Any]]()
    for at, record in enumerate(records):
        with located(f"line {record.line}"):
            if not (written := record.text(key)):
                raise InputError("the instance's name is missing")
            if (name := index.name_of(written)) is None:
                raise unknown("instance", written, [case.name for case in cases])
            row = {column: each[at] for column, each in levels.items() if each[at] is not None}
            if rows.setdefault(name, row) != row:
                raise InputError(f"{name} has two different rows")
    if lacking := [case.name for case in cases if case.name not in rows]:
        _log.warning(f"{path} has no row for {len(lacking):,} instances, such as {lacking[0]}.")
    return [_described(case, rows.get(case.name, {})) for case in cases]


def _levels(column: str, records: Sequence[Record]) -> list[Any]:
    """The column's values, with None for a blank. They are numbers if all of them can be."""
    texts = [each.text(column) if each.has_figure(column) else None for each in records]
    if column == "answer":
        return [meaning(text) for text in texts]
    if not all(map(_is_number, filter(None, texts))):
        return [each.text(column) or None for each in records]
    return [
        text and plain_number(record.number(column))
        for text, record in zip(texts, records, strict=True)
    ]


def _is_number(text: str) -> bool:
    """Whether it is a number once any marks between groups of digits are left out."""
    try:
        to_number("".join(each for each in text if each not in ".,' \u00a0\u202f"))
    except InputError:
        return False
    return text.count(".") < 2


def _described(case: Case, row: dict[str, Any]) -> Case:
    factors = json.dumps(json.loads(case.factors) | row, ensure_ascii=False)
    return case._replace(factors=factors, expected_answer=row.get("answer"))
