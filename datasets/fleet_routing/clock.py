"""Times of day, for instances whose times count from midnight."""

import re
from typing import Literal

from skerry.datasets.errors import InputError
from skerry.datasets.text import plain_signs

ClockUnit = Literal["s", "min", "h"]
SECONDS: dict[ClockUnit, int] = {"s": 1, "min": 60, "h": 3600}
_CLOCK = re.compile(
    r"(?P<hours>\d{1,3})((?P<mark>[:.h])(?P<minutes>\d\d)(:(?P<seconds>\d\d([.,]\d+)?))?)?"
    r"\s*((?P<half>[ap])\.?\s?m\.?|(?P<word>uhr))?",
    re.IGNORECASE,
)


def format_clock(time: float, unit: ClockUnit, with_seconds: bool = False) -> str:
    """A time as in 08:30. Hours go on past 24, so 2 in the next night is 26:00."""
    seconds = round(time * SECONDS[unit])
    minutes = seconds // 60 if with_seconds else (seconds + 30) // 60
    return f"{minutes // 60:02}:{minutes % 60:02}" + f":{seconds % 60:02}" * with_seconds


def _match(text: str) -> re.Match[str] | None:
    """`8` and `8.30` are numbers, unless a word such as PM follows."""
    match = _CLOCK.fullmatch(plain_signs(text).replace("\uff1a", ":").strip())
    is_marked = match and (match["mark"] not in (None, ".") or match["half"] or match["word"])
    return match if is_marked else None


def is_clock_time(text: str) -> bool:
    return _match(text) is not None


def parse_clock(text: str, unit: ClockUnit) -> float | None:
    if (match := _match(text)) is None:
        return None
    hours, minutes = int(match["hours"]), int(match["minutes"] or 0)
    seconds = float((match["seconds"] or "0").replace(",", "."))
    if minutes > 59 or seconds >= 60 or (match["half"] and hours > 12):
        raise InputError(f"{text!r} is no time of day")
    if match["half"]:
        hours = hours % 12 + (12 if match["half"].lower() == "p" else 0)
    return (3600 * hours + 60 * minutes + seconds) / SECONDS[unit]
