"""Starts a user's command once while an experiment is planned, to learn something about it."""

import os
import signal
import subprocess
import tempfile
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from skerry.datasets.errors import InputError
from skerry.runner.plugins.unpacked import archived_command

_VERSION_SECONDS = 60.0
_MOST_BYTES = 2**16
_VERSION_CHARACTERS = 200


class Probe(NamedTuple):
    """A command's exit status, which is None if it had to be stopped, and what it printed."""

    status: int | None
    output: str

    @property
    def last_line(self) -> str:
        return self.output.strip().rpartition("\n")[2].strip()[-200:]


def probe(command: Sequence[str], folder: Path, seconds: float) -> Probe:
    """Run the command in the folder. Raises InputError if it cannot start."""
    command = archived_command(folder, command)
    local = folder.absolute() / Path(command[0]).expanduser()
    is_local = "/" in command[0] or (local.is_file() and os.access(local, os.X_OK))
    with tempfile.TemporaryFile() as output:
        try:
            process = subprocess.Popen(
                [local if is_local else command[0], *command[1:]],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        except OSError as error:
            hint = "; a script's `#!` line must name an installed program" * local.is_file()
            raise InputError(f"{command[0]} cannot start: {error.strerror}{hint}") from None
        status = None
        try:
            with suppress(subprocess.TimeoutExpired):
                status = process.wait(seconds)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
        output.seek(0)
        return Probe(status, output.read(_MOST_BYTES).decode(errors="replace"))


def version_text(command: Sequence[str], folder: Path, exit_codes: Collection[int]) -> str:
    """The first line with a digit that the command prints, or else its first line.

    Raises InputError if the command fails or prints nothing.
    """
    ended = probe(command, folder, _VERSION_SECONDS)
    if ended.status is None:
        raise InputError(f"the command did not end within {_VERSION_SECONDS:g} s")
    if ended.status not in (0, *exit_codes):
        raise InputError(f"the command ended with exit status {ended.status}: {ended.last_line}")
    if not (
        lines := [" ".join(each.split()) for each in ended.output.splitlines() if each.strip()]
    ):
        raise InputError("the command printed nothing")
    numbered = (line for line in lines if any(map(str.isdigit, line)))
    return next(numbered, lines[0])[:_VERSION_CHARACTERS]
