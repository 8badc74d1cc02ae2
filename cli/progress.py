"""A progress bar on a terminal, and plain lines anywhere else."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

import rich.progress

from skerry.cli.output import errors, number, printable, say
from skerry.runner.progress import Observer, Progress

_FIRST_LINE_SECONDS = 2.0
_LONGEST_SILENCE = 60.0
_REFRESH_SECONDS = 0.25


class _Narrator:
    """Puts progress into words. The pace is taken from the first sign of work, after start-up."""

    def __init__(self) -> None:
        self._first: tuple[float, float] | None = None

    def __call__(self, progress: Progress) -> str:
        words = [f"{progress.fraction:4.0%}"]
        if progress.total > 1:
            words.append(f"{progress.done:,}/{progress.total:,} runs")
        if progress.failed:
            words.append(f"{progress.failed:,} failed")
        if (left := self._seconds_left(progress.fraction)) is not None:
            words.append(f"{timedelta(seconds=round(left))} left")
        if progress.best_cost is not None:
            where = f" on {progress.instance}" if progress.total > 1 else ""
            words.append(f"best {number(progress.best_cost)}{where}")
        return printable("  ".join(words))

    def _seconds_left(self, fraction: float) -> float | None:
        now = time.monotonic()
        if self._first is None and fraction > 0:
            self._first = now, fraction
        if self._first is None or fraction <= self._first[1]:
            return None
        return (1 - fraction) * (now - self._first[0]) / (fraction - self._first[1])


@contextmanager
def showing_progress() -> Iterator[Observer]:
    if not errors.is_terminal or errors.is_dumb_terminal:
        yield _plain_lines()
        return
    columns = (
        rich.progress.SpinnerColumn(),
        rich.progress.BarColumn(bar_width=20),
        rich.progress.TextColumn("{task.description}", markup=False),
    )
    narrate = _Narrator()
    with rich.progress.Progress(
        *columns, console=errors, transient=True, refresh_per_second=1 / _REFRESH_SECONDS
    ) as bar:
        task = bar.add_task("starting", total=1)
        yield lambda now: bar.update(task, completed=now.fraction, description=narrate(now))


@contextmanager
def showing_resumable_progress() -> Iterator[Observer]:
    try:
        with showing_progress() as observer:
            yield observer
    except KeyboardInterrupt:
        say("Finished runs are stored. Run the same command again to continue.")
        raise


def _plain_lines() -> Observer:
    """Lines come ever more rarely, so that a week's log stays short."""
    narrate, began = _Narrator(), time.monotonic()
    due = began + _FIRST_LINE_SECONDS

    def observe(progress: Progress) -> None:
        nonlocal due
        line, now = narrate(progress), time.monotonic()
        if now >= due and (progress.fraction > 0 or progress.best_cost is not None):
            say(line)
            due = now + min(_LONGEST_SILENCE, max(_FIRST_LINE_SECONDS, (now - began) / 5))

    return observe
