"""Text files in and out. Every reader decodes here, and every writer replaces files here."""

import codecs
import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from skerry.datasets.errors import InputError, located
from skerry.datasets.limits import MOST_FILE_BYTES, require_at_most

# Stands for a byte of a legacy code page. Unicode sets it aside, so no real text has it.
_UNDECODED = "\ufdd0"
codecs.register_error("skerry", lambda error: (_UNDECODED, getattr(error, "end", 0)))
_SIGNS = {0x66B: ".", 0xFF0E: ".", 0x2212: "-", 0x66C: None, 0x200E: None, 0x200F: None}
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path) -> str:
    """The file's text with plain newlines. Only `require_decoded` minds a legacy code page."""
    raw = _read_bytes(path)
    text = raw.decode(_encoding(raw), errors="skerry").lstrip("\ufeff").removesuffix("\x1a")
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            require_at_most(MOST_FILE_BYTES, os.fstat(file.fileno()).st_size, "bytes in the file")
            opening = file.peek(8)[:8]
            if opening.startswith(_WORKBOOK_MARKS) or opening == bytes(8):
                raise InputError("this is not a text file; save a workbook as CSV")
            return file.read()
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}") from None


def _encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    if raw[1:2] == b"\0":
        return "utf-16-le"
    return "utf-16-be" if raw[:1] == b"\0" else "utf-8"


def require_decoded(value: object, text: str, first_line: int = 1) -> None:
    """Refuse a value that came from the text with a name garbled by a legacy code page.

    A title or a comment does no harm, whereas guessing the page could.
    """
    if _UNDECODED in text and (words := re.search(r"\w*\\ufdd0\w*", repr(value))):
        sample = re.split(r"\\ufdd0", words[0])[0] + _UNDECODED
        line = first_line + text.count("\n", 0, text.find(sample if sample in text else _UNDECODED))
        raise InputError(f"line {line}: the text is not UTF-8 or UTF-16; save the file as UTF-8")


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, trimmed, each with its line number."""
    for number, line in enumerate(text.split("\n"), start=1):
        if trimmed := line.strip():
            yield number, trimmed


def plain_signs(word: str) -> str:
    """Without the Persian decimal sign, a typeset minus, or the marks that set a direction."""
    return word.translate(_SIGNS)


def plain_digits(digits: str) -> str:
    """Any script's decimal digits as ASCII ones."""
    return "".join(str(int(digit)) for digit in digits)


def to_number(word: str, grouping: str | None = ",") -> float:
    """Any script's digits, and a decimal point or comma. `grouping` might mark thousands."""
    plain = plain_signs(word)
    if grouping and re.fullmatch(rf"-?(?!0)\d{{1,3}}{re.escape(grouping)}\d{{3}}", word):
        raise InputError(
            f"{word!r} could have decimals or thousands; "
            "write it without a separator for thousands, or with four decimals"
        )
    with suppress(ValueError):
        if math.isfinite(value := float(plain.replace(",", "."))):
            return value
    if _UNDECODED in word:
        raise InputError("the text is not UTF-8 or UTF-16; save the file as UTF-8")
    raise InputError(f"expected a number, found {word[:40]!r}")


def parse_number(word: str, line: int) -> float:
    try:
        # A matrix has millions of these, nearly all plain.
        if math.isfinite(value := float(word)):
            return value
    except ValueError:
        pass
    with located(f"line {line}"):
        return to_number(word)


def parse_integer(word: str, line: int) -> int:
    value = parse_number(word, line)
    if not value.is_integer():
        raise InputError(f"line {line}: expected a whole number, found {word[:40]!r}")
    return int(value)


def has_content(path: Path) -> bool:
    """Whether writing there would destroy something, which it would not in a pipe."""
    return path.is_file() and path.stat().st_size > 0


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
