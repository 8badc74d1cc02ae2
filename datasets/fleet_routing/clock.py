"""Times of day, for instances whose times count from midnight."""

from typing import Literal

ClockUnit = Literal["s", "min", "h"]
SECONDS: dict[ClockUnit, int] = {"s": 1, "min": 60, "h": 3600}


def format_clock(time: float, unit: ClockUnit, with_seconds: bool = False) -> str:
    """Hours run on past 24, as in a timetable."""
    seconds = round(time * SECONDS[unit])
    minutes = seconds // 60 if with_seconds else (seconds + 30) // 60
    return f"{minutes // 60:02}:{minutes % 60:02}" + f":{seconds % 60:02}" * with_seconds
