"""The headers and sections of a VRPLIB file, with line numbers kept for messages.

The vrplib package drops each row's node number unread and names no line in its errors,
so a missing or shuffled row would pass unnoticed.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from skerry.datasets.errors import InputError
from skerry.datasets.text import numbered_lines, parse_integer, parse_number


class Row(NamedTuple):
    line: int
    words: list[str]


@dataclass
class VrplibFile:
    headers: dict[str, Row] = field(default_factory=dict)
    sections: dict[str, list[Row]] = field(default_factory=dict)

    def word(self, header: str, default: str = "") -> str:
        return " ".join(self.headers[header].words).upper() if header in self.headers else default

    def number(self, header: str) -> float | None:
        if header not in self.headers:
            return None
        return parse_number(self.word(header), self.headers[header].line)

    def integer(self, header: str) -> int | None:
        if header not in self.headers:
            return None
        return parse_integer(self.word(header), self.headers[header].line)

    def rows(self, section: str) -> list[Row]:
        if section not in self.sections:
            raise InputError(f"{section} is missing; is the file cut short?")
        return self.sections[section]

    def stream(self, section: str) -> Iterator[float]:
        """A section's numbers, wherever its lines break."""
        return (parse_number(word, line) for line, words in self.rows(section) for word in words)

    def table(self, section: str, count: int, width: int | None) -> list[list[float]]:
        """A section with one row for each number from 1 to `count`, in that order."""
        found: dict[int, list[float]] = {}
        for line, (first, *rest) in self.rows(section):
            number = parse_integer(first, line)
            if not 1 <= number <= count:
                raise InputError(f"line {line}: {section} has rows 1 to {count}, not {number}")
            if number in found:
                raise InputError(f"line {line}: {section} has row {number} twice")
            if width is not None and len(rest) != width:
                raise InputError(
                    f"line {line}: expected {width + 1} numbers in {section}, found {len(rest) + 1}"
                )
            found[number] = [parse_number(word, line) for word in rest]
        if len(found) < count:
            missing = next(number for number in range(1, count + 1) if number not in found)
            raise InputError(f"{section} lacks row {missing} of {count}; is the file cut short?")
        return [found[number] for number in range(1, count + 1)]

    def line_of(self, section: str, number: int) -> int:
        """The line of the file that holds the row with this number."""
        return next(
            line for line, words in self.rows(section) if parse_integer(words[0], line) == number
        )

    def column(self, section: str, count: int) -> list[float]:
        return [value for (value,) in self.table(section, count, width=1)]

    def for_each(self, key: str, count: int, exempt: Collection[int] = ()) -> list[float] | None:
        """A value for each row, from a header or its section. Where both exist they must agree.

        The header does not apply to the rows `exempt`, which are the depots'.
        """
        shared, section = self.number(key), f"{key}_SECTION"
        if section not in self.sections:
            return (
                None if shared is None else [0.0 if at in exempt else shared for at in range(count)]
            )
        values = self.column(section, count)
        for at, value in enumerate(values):
            if shared not in (None, value) and at not in exempt:
                raise InputError(
                    f"line {self.line_of(section, at + 1)}: {section} has {value:g}, but {key} on "
                    f"line {self.headers[key].line} has {shared:g}; keep one of the two"
                )
        return values


def _require_no_data(after_end: Iterator[tuple[int, str]]) -> None:
    for number, line in after_end:
        if re.match(
            r"\w+_SECTION|(DIMENSION|CAPACITY|DISTANCE|VEHICLES|SERVICE)\w*\s*:", line.upper()
        ):
            raise InputError(f"line {number}: there are data after EOF; move or delete them")


def parse_vrplib(text: str) -> VrplibFile:
    """Lines above the first header or section are a title."""
    file = VrplibFile()
    rows: list[Row] | None = None
    lines = numbered_lines(text)
    for number, line in lines:
        # Nearly all lines of a large file are rows, and need no pattern.
        if rows is not None and line[0].isdigit() and "_" not in line:
            rows.append(Row(number, line.split()))
            continue
        if line.upper() == "EOF":
            _require_no_data(lines)
            return file
        if line.startswith("#"):
            continue
        if match := re.match(r"(\w+_SECTION)\b\s*:?(.*)", line, re.IGNORECASE):
            name, rest = match[1].upper(), match[2].split()
            if name in file.sections:
                raise InputError(f"line {number}: {name} appears twice")
            rows = file.sections[name] = [Row(number, rest)] if rest else []
        elif match := re.match(r"([A-Za-z]\w*)\s*:(.*)", line):
            name, rows = match[1].upper(), None
            if name in file.headers and name != "COMMENT":
                raise InputError(f"line {number}: {name} appears twice")
            earlier = [*file.headers[name].words, ";"] if name in file.headers else []
            file.headers[name] = Row(number, earlier + match[2].split())
        elif rows is not None:
            rows.append(Row(number, line.split()))
        elif file.headers or file.sections:
            raise InputError(
                f"line {number}: expected `KEY : VALUE` or a section's name, found {line[:40]!r}"
            )
    if list(file.sections)[-1:] != ["DEPOT_SECTION"] and not text.rstrip(" \t").endswith("\n"):
        raise InputError("the file stops in mid-line; if it is whole, end it with a line EOF")
    return file
