"""The lines of irace's files, which have R's comments and quotes."""

import re
from collections.abc import Iterator
from pathlib import Path

from skerry.datasets.errors import InputError, located
from skerry.datasets.text import numbered_lines, read_text, require_decoded
from skerry.runner.plugins.programs.irace import split_arguments

QUOTED = r""""[^"]*"|'[^']*'"""
_BEFORE_COMMENT = re.compile(rf"(?:{QUOTED}|[^#])*+")
# What a shell takes literally: an escaped character, and quoted text with nothing to expand.
_LITERAL = re.compile(r"""\\.|'[^']*'|"(?:\\.|[^"$`\\])*\"""")
_SHELL_SYNTAX = re.compile(r"[$`;&|<>]|(?<=\s)~")


def lines_of(path: Path, may_be_empty: bool = False) -> Iterator[tuple[str, str]]:
    """For each line that is not blank: its place for a message, and its text up to a comment."""
    try:
        text = read_text(path)
    except InputError as error:
        if may_be_empty and "is empty" in str(error):
            return
        raise InputError(f"{path}: {error}") from None
    for number, line in numbered_lines(text):
        if (match := _BEFORE_COMMENT.match(line)) and (content := match[0].strip()):
            with located(path):
                require_decoded(content, content, number)
            yield f"{path}: line {number}", content


def unquoted(word: str) -> str:
    """The word without the quotes around it, if it has any."""
    return word[1:-1] if re.fullmatch(QUOTED, word) else word


def shell_words(text: str) -> list[str]:
    """The arguments that irace's shell would make of the text.

    Raises InputError where that shell would do more than split it, such as expand `$HOME`.
    """
    if found := _SHELL_SYNTAX.search(_LITERAL.sub("_", text)):
        raise InputError(
            f"{found[0]!r} in {text[:80]!r} is not supported, since no shell runs the command; "
            "write out what it stands for, or put it in single quotes to pass it on as it is"
        )
    return split_arguments(text)
