"""A progress bar on a terminal, and plain lines anywhere else."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

import rich.progress

from skerry.cli.output import errors, number, printable, say
from skerry.cli.status_text import duration
from skerry.runner.progress import Observer, Progress, TimeEstimator

_FIRST_LINE_SECONDS = 2.0
_LONGEST_SILENCE = 60.0


def _describe(progress: Progress, estimator: TimeEstimator) -> str:
    words = [f"{progress.fraction:4.0%}"]
    if progress.total > 1:
        words.append(f"{progress.done:,}/{progress.total:,} runs")
    if progress.failed:
        words.append(f"{progress.failed:,} failed")
    if (left := estimator.seconds_left(progress.fraction)) is not None:
        words.append(f"{duration(left)} left")
    if progress.best_cost is not None:
        where = f" on {progress.instance}" if progress.total > 1 else ""
        words.append(f"best {number(progress.best_cost)}{where}")
    return printable("  ".join(words))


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
    estimator = TimeEstimator()
    bar = rich.progress.Progress(*columns, console=errors, transient=True, refresh_per_second=4)
    with bar:
        task = bar.add_task("starting", total=1)
        yield lambda now: bar.update(
            task, completed=now.fraction, description=_describe(now, estimator)
        )


@contextmanager
def showing_resumable_progress() -> Iterator[Observer]:
    try:
        with showing_progress() as observer:
            yield observer
    except KeyboardInterrupt:
        say("Finished runs are stored. Run the same command again to continue.")
        raise


def _plain_lines() -> Observer:
    """The pause between lines grows to a minute, so that the log of a long run stays short."""
    estimator, began = TimeEstimator(), time.monotonic()
    due = began + _FIRST_LINE_SECONDS

    def observe(progress: Progress) -> None:
        nonlocal due
        line, now = _describe(progress, estimator), time.monotonic()
        has_news = progress.fraction > 0 or progress.best_cost is not None
        if now >= due and (has_news or now >= due + _LONGEST_SILENCE):
            say(line)
            due = now + min(_LONGEST_SILENCE, max(_FIRST_LINE_SECONDS, (now - began) / 5))

    return observe
