"""Leads the full paths of an unpacked archive's experiment to the archive's own copies.

An archive holds each file under its original full path, below the folder `archived-files`. So
relative paths need no help, the experiment file stays as it was, and its runs keep their ids.
Outside an archive, the functions here give back what they get.
"""

import filecmp
import glob
import json
import os
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from skerry.datasets.errors import InputError
from skerry.datasets.files import split_pick

#: The folder with the copies, and the file beside it that describes the archive.
COPIES, DESCRIPTION = "archived-files", "archive.json"


class Unpacked(NamedTuple):
    """An unpacked archive."""

    #: The full path of its folder `archived-files`.
    copies: Path
    #: What `~` stood for, and the full path of each program that was found on the PATH.
    home: str
    programs: dict[str, str]
    #: The original paths of files that runs have read, but that the archive does not hold.
    left_out: dict[str, str]
    #: What the `version` commands printed, by `version_key`.
    version_texts: dict[str, str]

    def copy_of(self, path: str | Path) -> Path:
        """Where the archive would hold the file with this full path, or with one from `~`."""
        if (text := str(path)).startswith("~/"):
            text = self.home + text[1:]
        return self.copies / original_path(text).lstrip("/")


def original_path(path: str | Path) -> str:
    """The full path that a file had at first, if this is that of its copy in some archive."""
    _, marker, rest = f"{path}/".rpartition(f"/{COPIES}/")
    return f"/{rest.removesuffix('/')}" if marker else str(path)


def archive_around(folder: Path) -> Unpacked | None:
    """The unpacked archive that the folder lies in, if any.

    Raises InputError if the archive's description is damaged.
    """
    top, marker, _ = f"{folder.resolve()}/".rpartition(f"/{COPIES}/")
    if not marker or not (file := Path(f"{top}/{DESCRIPTION}")).is_file():
        return None
    try:
        described = json.loads(file.read_bytes())
        return Unpacked(file.with_name(COPIES), *(described[key] for key in Unpacked._fields[1:]))
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{file}: the file is damaged; unpack the archive again") from None


def archived_name(folder: Path, name: str) -> str:
    """A path or a glob of the experiment in `folder`. One that has copies now leads to those.

    The result starts from `folder`, so that no other folder's name is read as a glob.
    """
    if not name.startswith(("/", "~/")) or (archive := archive_around(folder)) is None:
        return name
    below = archive.copy_of(name).relative_to(archive.copies)
    relative = os.path.join(os.path.relpath(archive.copies, folder.resolve()), below)  # noqa: PTH118
    matches = glob.iglob(relative, root_dir=folder, recursive=True)  # noqa: PTH207
    return relative if os.path.exists(split_pick(folder / relative)[0]) or any(matches) else name  # noqa: PTH110


def archived_argument(folder: Path, argument: str) -> str:
    """A program's argument. If it is the full path of an archived file, it names the copy."""
    if not argument.startswith("/") or not argument.strip("/"):
        return argument
    archive = archive_around(folder)
    copy = archive and archive.copy_of(argument)
    return str(copy) if copy and os.path.exists(copy) else argument  # noqa: PTH110


def archived_program(folder: Path, name: str) -> str:
    """The first word of a command, or the full path of the archived program that it stands for."""
    if (archive := archive_around(folder)) is None:
        return name
    path = archive.programs.get(name, name)
    if not path.startswith(("/", "~/")) or not os.path.isfile(copy := archive.copy_of(path)):  # noqa: PTH113
        return name
    # An interpreter finds its libraries by its own place, so the same one is better run there.
    installed = Path(original_path(copy))
    is_outside = not copy.is_relative_to(folder.resolve())
    is_same = os.access(installed, os.R_OK | os.X_OK) and filecmp.cmp(installed, copy, False)
    return str(installed if is_outside and is_same else copy)


def archived_command(folder: Path, words: Sequence[str]) -> list[str]:
    """A whole command, with the archived program and files in place of those that it names."""
    arguments = (archived_argument(folder, word) for word in words[1:])
    return [archived_program(folder, words[0]), *arguments]


def version_key(command: Sequence[str], digest: str) -> str:
    """Names the output of a `version` command for the executable with this hash."""
    return shlex.join([digest, *command])


def archived_version(folder: Path, command: Sequence[str], digest: str) -> str | None:
    """What a `version` command printed for the archived runs. It may need git or the like."""
    archive = archive_around(folder)
    return archive.version_texts.get(version_key(command, digest)) if archive else None
