"""Puts into words what is left to do, and what a driver is doing."""

import math
import time
from collections.abc import Iterable
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING

from skerry.cli.output import show, show_table

if TYPE_CHECKING:
    from skerry.runner.missing_runs import MissingRuns
    from skerry.runner.store.heartbeat import Heartbeat


def duration(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds)))


def hours(core_hours: float | None) -> str:
    if core_hours is None:
        return "-"
    decimals = 2 - math.floor(math.log10(core_hours)) if core_hours else 0
    return f"{core_hours:,.{max(0, decimals)}f}"


def still_to_do(shares: Iterable["MissingRuns"], at_most: bool = False) -> str:
    if not (missing := [share for share in shares if share.runs]):
        return "No run is missing."
    runs = sum(share.runs for share in missing)
    words = f"{'At most ' * at_most}{runs:,} run{' is' if runs == 1 else 's are'} missing"
    known = [share for share in missing if share.core_hours is not None]
    if not known:
        return f"{words}. Their core-hours are unknown until some are stored."
    total = sum(share.core_hours or 0 for share in known)
    unknown = runs - sum(share.runs for share in known)
    rest = f", and an unknown time for {unknown:,} of them" if unknown else ""
    return f"{words}: about {hours(total)} core-hours{rest}."


def show_driver(folder: Path) -> None:
    from skerry.runner.store.heartbeat import read_heartbeat

    beat = read_heartbeat(folder)
    show_heartbeat(beat, beat is not None and beat.is_alive)


def show_heartbeat(beat: "Heartbeat | None", is_alive: bool) -> None:
    if beat is None:
        show("No driver is running.")
        return
    if not is_alive:
        ago = duration(max(0.0, time.time() - beat.written))
        show(f"No driver is running. The last one, {beat.driver}, went silent {ago} ago.")
        return
    running, count, waiting_for, left = beat.activity
    if running:
        title = "Running" if count == len(running) else f"The oldest of {count:,} that are running"
        rows = [(*each[:2], str(each.seed), *each[3:5], duration(each.seconds)) for each in running]
        show_table(title, ["solver", "instance", "seed", "node", "cores", "for"], rows)
    ending = "The time left is not known yet." if left is None else f"About {duration(left)} left."
    show(f"A driver is alive: {beat.driver}. {ending}")
    if waiting_for:
        show(waiting_for)
