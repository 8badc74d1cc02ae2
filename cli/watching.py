"""`status --watch`: shows the standings again and again, until the experiment has ended."""

import io
import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path

from rich.console import Console
from rich.live import Live
from rich.text import Text

from skerry.cli.output import say, show
from skerry.cli.result_tables import show_standings, stored_runs
from skerry.cli.status_text import show_heartbeat
from skerry.runner.store.folder import Folder
from skerry.runner.store.heartbeat import read_heartbeat
from skerry.runner.store.results import Results

_PAUSE_SECONDS = 1.0
# Reading the results may take at most this share of a core, since timed runs may need it.
_READING_SHARE = 0.1
# A driver that was started a moment ago gets this long to show up.
_START_SECONDS = 10.0
# Shows a text. Its second argument has the part that is worth a new entry in a log.
Screen = Callable[[str, str], None]


def watch(folder: Path) -> None:
    """Show the standings as they change, and return once no driver is at work in the folder."""
    started_by = time.monotonic() + _START_SECONDS
    if not Folder(folder).manifest.exists():
        say(f"Waiting up to {_START_SECONDS:g} seconds for results in {folder}.")
    while not Folder(folder).manifest.exists() and time.monotonic() < started_by:
        time.sleep(_PAUSE_SECONDS / 4)
    with _screen() as screen, _each_warning_once():
        while True:
            # The heartbeat is read first, so that the last standings have all the runs.
            beat = read_heartbeat(folder)
            is_alive, began = beat is not None and beat.is_alive, time.process_time()
            results = Results(folder)
            with redirect_stdout(io.StringIO()) as text:
                show_standings(results)
                show(stored_runs(results))
                standings = text.getvalue()
                show_heartbeat(beat, is_alive)
            screen(text.getvalue(), f"{standings}{is_alive}")
            if is_alive:
                started_by = 0.0
            elif _is_complete(results) or time.monotonic() >= started_by:
                return
            time.sleep(max(_PAUSE_SECONDS, (time.process_time() - began) / _READING_SHARE))


def _is_complete(results: Results) -> bool:
    if results.planned is None:
        return results.findings is not None
    return sum(results.counts().values()) >= results.planned


@contextmanager
def _screen() -> Iterator[Screen]:
    """A terminal is drawn over. Anywhere else, each change is added, with the time."""
    console = Console()
    if console.is_terminal and not console.is_dumb_terminal:
        with Live(console=console, auto_refresh=False, redirect_stdout=False) as live:
            yield lambda text, _: live.update(Text.from_ansi(text.rstrip()), refresh=True)
        return
    last = None

    def append(text: str, news: str) -> None:
        nonlocal last
        if news != last:
            print("\n" * (last is not None) + time.strftime("%Y-%m-%d %H:%M:%S"))
            print(text, end="", flush=True)
        last = news

    yield append


@contextmanager
def _each_warning_once() -> Iterator[None]:
    log, said = logging.getLogger("skerry"), set[str]()

    def is_new(record: logging.LogRecord) -> bool:
        is_first = record.getMessage() not in said
        said.add(record.getMessage())
        return is_first

    log.addFilter(is_new)
    try:
        yield
    finally:
        log.removeFilter(is_new)
