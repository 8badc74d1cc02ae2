"""Text files in and out. Every reader decodes here, and every writer replaces files here."""

import codecs
import math
import os
from collections.abc import Iterator
from pathlib import Path

from skerry.datasets.errors import InputError

_UNDECODED = "\ufffd"
# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path) -> str:
    """The file's text with plain newlines. Bytes of a legacy code page become U+FFFD."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}") from None
    text = raw.decode(_encoding(raw), errors="replace").lstrip("\ufeff")
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    if raw[1:2] == b"\0":
        return "utf-16-le"
    return "utf-16-be" if raw[:1] == b"\0" else "utf-8"


def require_decoded(text: str) -> None:
    """Refuse text in a legacy code page, where guessing the page would garble names."""
    if (position := text.find(_UNDECODED)) >= 0:
        line = text.count("\n", 0, position) + 1
        raise InputError(f"line {line}: the text is not UTF-8 or UTF-16; save the file as UTF-8")


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, trimmed, each with its line number."""
    for number, line in enumerate(text.split("\n"), start=1):
        if trimmed := line.strip():
            yield number, trimmed


def parse_number(word: str, line: int) -> float:
    try:
        value = float(word)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"line {line}: expected a number, found {word[:40]!r}")
    return value


def parse_integer(word: str, line: int) -> int:
    value = parse_number(word, line)
    if not value.is_integer():
        raise InputError(f"line {line}: expected a whole number, found {word[:40]!r}")
    return int(value)


def write_text(path: Path, text: str) -> None:
    """Write the file whole or not at all."""
    try:
        if path.exists() and not path.is_file():
            # A pipe or a device must be written to, never replaced.
            path.write_text(text, encoding="utf-8")
        else:
            _replace(path.resolve(), text)
    except OSError as error:
        raise InputError(f"{path}: cannot write the file: {error.strerror}") from None


def _replace(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}.draft")
    try:
        draft.write_text(text, encoding="utf-8")
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
