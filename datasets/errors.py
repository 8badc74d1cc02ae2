"""The one error that bad input raises, and the wording its messages share."""

import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path
from typing import Any


class InputError(ValueError):
    """Something the user supplied is wrong. The message names the place and the cause."""


class NoPictureError(InputError):
    """The solution is sound, but is not of a kind that can be drawn."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` in front of any InputError raised inside the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Make an InputError of any failure to write this file inside the block."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot write the file: {error.strerror}") from None


def occupied(path: Path, reason: str) -> InputError:
    """The error for a file that must not be overwritten. `reason` goes on from "exists, and"."""
    return InputError(f"{path}: this file exists, and {reason}; name another file, or delete it")


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones, with the nearest of them."""
    choices = list(known)
    if nearest := get_close_matches(str(name).lower(), choices, n=1):
        return InputError(f"unknown {kind} {name!r}; did you mean {nearest[0]!r}?")
    if not choices:
        return InputError(f"unknown {kind} {name!r}; none is taken here")
    return InputError(f"unknown {kind} {name!r}; choose from {', '.join(choices)}")


@contextmanager
def blamed_on(role: str, function: Callable[..., Any]) -> Iterator[None]:
    """Make an InputError of whatever a user's function raises inside the block."""
    try:
        yield
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        code = getattr(getattr(function, "py_func", function), "__code__", None)
        described = describe_error(error, code and code.co_filename)
        raise InputError(f"{role} raised {described}") from None


def describe_error(error: BaseException, file: str | None = None) -> str:
    """Someone else's exception in one line, with the place where it was raised.

    If `file` is given, the place is the traceback's last line in that file, if there is one.
    """
    text = f"{type(error).__name__}: {error}"
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if file in (None, frame.filename)
    ]
    # A syntax error, or an error that this module raised, names its place already.
    if isinstance(error, SyntaxError) or not frames or frames[-1].filename == __file__:
        return text
    return f"{text} ({Path(frames[-1].filename).name}, line {frames[-1].lineno})"
