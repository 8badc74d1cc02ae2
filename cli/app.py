"""The commands, and the exit status of each kind of ending.

Commands import what they need when they are called, so that `--help` and `check` answer at once.
"""

import atexit
import functools
import gc
import io
import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, nullcontext
from typing import Annotated, Any

import typer

from skerry.cli import catalogue, experiments, instances, reports, slurm, studies
from skerry.cli.output import NoticeHandler, say
from skerry.datasets.errors import InputError
from skerry.datasets.faults import lines_of

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(wanted: bool) -> None:
    if wanted:
        from skerry.runner.versions import build_id

        print(f"skerry {build_id()}")
        raise typer.Exit


@app.callback()
def _skerry(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Run, tune and compare metaheuristics, on all your cores or on a Ray cluster."""


@contextmanager
def _exit_status() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except (InputError, OSError) as error:
        for line in lines_of(f"error: {error}"):
            say(line)
        raise typer.Exit(2 if isinstance(error, InputError) else 1) from None
    except KeyboardInterrupt:
        say("Interrupted.")
        raise typer.Exit(130) from None


def _leaving_no_process(command: Callable[..., None], *own_code: str) -> Callable[..., None]:
    """Make sure that no process which the command starts outlives it.

    That takes a guard process. If `own_code` names arguments, the guard is started only when one
    of them is a `module:name`, since only users' code would start processes then.
    """

    @functools.wraps(command)
    def guarded(**arguments: Any) -> None:
        from skerry.runner.workers.guard import Guard

        is_needed = not own_code or any(":" in (arguments[name] or "") for name in own_code)
        with closing(Guard()) if is_needed else nullcontext():
            command(**arguments)

    return guarded


_COMMANDS: dict[str, Callable[..., None]] = {
    "solve": _leaving_no_process(instances.solve, "solver", "problem"),
    "check": instances.check,
    "generate": instances.generate,
    "run": _leaving_no_process(experiments.run),
    "tune": _leaving_no_process(studies.tune),
    "ablate": _leaving_no_process(studies.ablate),
    "slurm": slurm.submit,
    "rerun": _leaving_no_process(experiments.rerun),
    "merge": experiments.merge,
    "archive": _leaving_no_process(experiments.archive),
    "status": experiments.status,
    "report": reports.report,
    "list": catalogue.list_all,
    "init": catalogue.init,
    "slurm-job": slurm.job,
}
for _name, _command in _COMMANDS.items():
    app.command(_name, hidden=_command is slurm.job)(_exit_status()(_command))


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    log = logging.getLogger("skerry")
    log.setLevel(logging.INFO)
    log.handlers, log.propagate = [NoticeHandler()], False
    # Garbage collection while Numba loads, and once more at the exit, would add half a second.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    app(prog_name="skerry")
