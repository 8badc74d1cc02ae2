"""The lines of irace's files, which have R's comments and quotes."""

import re
from collections.abc import Iterator
from pathlib import Path

from skerry.datasets.errors import InputError
from skerry.datasets.text import numbered_lines, read_text, require_decoded

QUOTED = r""""[^"]*"|'[^']*'"""
_BEFORE_COMMENT = re.compile(rf"(?:{QUOTED}|[^#])*+")


def lines_of(path: Path, may_be_empty: bool = False) -> Iterator[tuple[str, str]]:
    """Each line that says something, without its comment, and after the words for its place."""
    try:
        text = read_text(path)
    except InputError as error:
        if may_be_empty and "is empty" in str(error):
            return
        raise InputError(f"{path}: {error}") from None
    for number, line in numbered_lines(text):
        if (match := _BEFORE_COMMENT.match(line)) and (content := match[0].strip()):
            try:
                require_decoded(content, content, number)
            except InputError as error:
                raise InputError(f"{path}: {error}") from None
            yield f"{path}: line {number}", content


def unquoted(word: str) -> str:
    return word[1:-1] if re.fullmatch(QUOTED, word) else word
