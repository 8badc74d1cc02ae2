"""Text files in and out. Every reader decodes here, and every writer replaces files here."""

import io
import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from json import detect_encoding
from pathlib import Path

from skerry.datasets.errors import InputError, located, writing
from skerry.datasets.limits import MOST_FILE_BYTES, require_at_most

# What Python's `surrogateescape` makes of a byte that is not UTF-8.
_UNDECODED = re.compile("[\udc80-\udcff]")
_NOT_UNICODE = "the text is not UTF-8 or UTF-16; save the file as UTF-8"
_SIGNS = {0x66B: ".", 0xFF0E: ".", 0x2212: "-", 0x66C: None, 0x200E: None, 0x200F: None}
# How .xlsx, .xls and /dev/zero begin.
_BINARY_OPENINGS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", bytes(8))


def read_text(path: Path) -> str:
    """The text of a file in any Unicode encoding. For other bytes, see `require_decoded`."""
    try:
        with path.open("rb") as file:
            require_at_most(MOST_FILE_BYTES, os.fstat(file.fileno()).st_size, "bytes in the file")
            if (opening := file.peek(8)).startswith(_BINARY_OPENINGS):
                raise InputError("this is not a text file; save a table as .csv or .xlsx")
            with io.TextIOWrapper(file, detect_encoding(opening), "surrogateescape") as decoded:
                text = decoded.read()
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}") from None
    except UnicodeError:
        raise InputError(_NOT_UNICODE) from None
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text


def require_decoded(value: object, text: str, first_line: int = 1) -> None:
    """Refuse a value, taken from `text`, that has bytes of a legacy code page in it.

    Such bytes in a title or a comment do no harm, so `read_text` lets them through.
    """
    if text.isascii() or not (anywhere := _UNDECODED.search(text)):
        return
    if word := re.search(r"(\w*)\\u(dc[89a-f]\w)", repr(value)):
        position = text.find(word[1] + chr(int(word[2], 16)))
        line = first_line + text.count("\n", 0, anywhere.start() if position < 0 else position)
        raise InputError(f"line {line}: {_NOT_UNICODE}")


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


def ambiguous_number(word: str) -> InputError:
    """The error for a word such as `1,500`, which could mean 1.5 or 1500."""
    return InputError(
        f"{word!r} could have decimals or thousands; "
        "write it without a separator for thousands, or with four decimals"
    )


def to_number(word: str) -> float:
    """A finite number in any script, with a decimal point or comma. Raises InputError."""
    with suppress(ValueError):
        if math.isfinite(value := float(plain_signs(word).replace(",", "."))):
            return value
    if _UNDECODED.search(word):
        raise InputError(_NOT_UNICODE)
    raise InputError(f"expected a number, found {word[:40]!r}")


def parse_number(word: str, line: int) -> float:
    """As `to_number`, but errors name the line, and a word such as `1,500` is refused."""
    try:
        # A matrix has millions of these, nearly all plain.
        if math.isfinite(value := float(word)):
            return value
    except ValueError:
        pass
    with located(f"line {line}"):
        if re.fullmatch(r"-?(?!0)\d{1,3},\d{3}", word):
            raise ambiguous_number(word)
        return to_number(word)


def parse_integer(word: str, line: int) -> int:
    value = parse_number(word, line)
    if not value.is_integer():
        raise InputError(f"line {line}: expected a whole number, found {word[:40]!r}")
    return int(value)


def has_content(path: Path) -> bool:
    """Whether the path is a regular file that is not empty, so that writing would lose data."""
    return path.is_file() and path.stat().st_size > 0


def write_text(path: Path, text: str) -> None:
    """Write the file whole or not at all."""
    with writing(path):
        if path.exists() and not path.is_file():
            # A pipe or a device must be written to, never replaced.
            path.write_text(text, encoding="utf-8")
            return
        target = path.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{target.name}.{os.getpid()}.draft")
        try:
            draft.write_text(text, encoding="utf-8")
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
