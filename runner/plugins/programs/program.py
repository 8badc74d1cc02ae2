"""A program with all the files that it needs, found from the experiment file's folder."""

import glob
import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import suppress
from fnmatch import fnmatch
from pathlib import Path
from typing import Any, NamedTuple

from skerry.datasets.errors import InputError, located
from skerry.runner.plugins.files import File, Files
from skerry.runner.plugins.inputs import current_digest
from skerry.runner.plugins.programs.command import OF_A_RUN, filled
from skerry.runner.plugins.programs.keys import READING_KEYS, ProgramKeys
from skerry.runner.plugins.programs.probing import version_text
from skerry.runner.plugins.snapshot import local_sources
from skerry.runner.plugins.unpacked import (
    archived_argument,
    archived_name,
    archived_program,
    archived_version,
)

SCRIPT_SUFFIXES = (".py", ".sh", ".jar", ".r", ".jl", ".pl", ".rb", ".js")


class Program(NamedTuple):
    """An entry's command, with the files that it needs."""

    keys: ProgramKeys
    executable: File
    # The executable's path if it is installed. A node with the same file there runs it in place.
    installed: str | None
    depends: tuple[File, ...]
    # The arguments that name a file from outside the folder, and what they become.
    renamed: tuple[tuple[str, str], ...]
    cores: int = 1
    # Whether its output is shown to the user as it comes, as `rerun` does.
    is_shown: bool = False

    @property
    def files(self) -> tuple[File, ...]:
        return self.executable, *self.depends

    @property
    def identity(self) -> list[Any]:
        """All that can change its results."""
        return [self.keys.deciding_keys(), [file[:2] for file in self.files]]

    @property
    def search_identity(self) -> list[Any]:
        """All that can change what it does, as opposed to how its output is read."""
        keys, files = self.identity
        others = {key: value for key, value in keys.items() if key not in READING_KEYS}
        # A program with a trace writes to a terminal, so that each line has its true time.
        return [others, files, bool(self.keys.trace)]

    def path_on_this_node(self) -> str | None:
        """Where it is installed, or None if this node has no such file there and needs a copy."""
        is_same = self.installed and current_digest(self.installed) == self.executable.digest
        return self.installed if is_same else None

    def to_document(self) -> dict[str, Any]:
        return self._asdict() | {"keys": self.keys.program_keys()}


class ProgramFinder:
    """Finds programs and their files, and caches them, since a study asks for each candidate."""

    def __init__(self, folder: Path, files: Files) -> None:
        self._folder, self._files = folder.absolute(), files
        self._programs: dict[str, tuple[File, str | None]] = {}
        self._patterns: dict[str, list[File]] = {}
        self._arguments: dict[str, list[File]] = {}
        self._versions: dict[tuple[str, ...], str] = {}

    def find(self, keys: ProgramKeys, params: Mapping[str, Any], cores: int) -> Program:
        """The entry's program. Raises InputError if the executable or a dependency is missing."""
        keys = ProgramKeys.parse(keys.program_keys())
        # The run's placeholders are filled with a null character, so that they match no file.
        name, *arguments = filled(keys.command or (), params, dict.fromkeys(OF_A_RUN, "\0"))
        with located("command"):
            executable, installed = self._program(archived_program(self._folder, name))
        with located("depends"):
            patterns = (archived_name(self._folder, pattern) for pattern in keys.depends)
            depends = [file for pattern in patterns for file in self._matching(pattern)]
        renamed = {}
        for argument in arguments:
            value = argument.partition("=")[2] if argument.startswith("-") else argument
            if (copy := archived_argument(self._folder, value)) != value:
                renamed[argument], value = argument.removesuffix(value) + copy, copy
            if not fnmatch(value, keys.solution or "") and (named := self._named_by(value)):
                depends += named
                if self._is_outside(value) and not Path(value).is_absolute():
                    renamed[argument] = argument.removesuffix(value) + named[0].name
        needed = _distinct(executable, depends)
        return Program(keys, executable, installed, needed, tuple(renamed.items()), cores)

    def version(self, program: Program) -> str:
        """What the program's `version` command prints, or "" if it has none."""
        if (keys := program.keys).version is None:
            return ""
        if text := archived_version(self._folder, keys.version, program.executable.digest):
            return text
        if keys.version not in self._versions:
            with located("version"):
                text = version_text(keys.version, self._folder, keys.exit_codes)
            self._versions[keys.version] = text
        return self._versions[keys.version]

    def _program(self, name: str) -> tuple[File, str | None]:
        """The executable, and its full path if it has to be run from there."""
        if name not in self._programs:
            path = self._folder / Path(name).expanduser()
            if "/" not in name and not (path.is_file() and os.access(path, os.X_OK)):
                path = Path(shutil.which(name) or path).absolute()
            if "\0" in name or not os.path.isfile(path):  # noqa: PTH113
                also = "" if "/" in name else ", nor on the PATH"
                raise InputError(f"found no program {name!r}, looking from {self._folder}{also}")
            if not os.access(path, os.X_OK):
                raise InputError(f"{path} is not executable; use `chmod +x`")
            # An interpreter finds its libraries by its own place, so it must stay there.
            stays = path != self._folder / name or Path(name).is_absolute() or path.is_symlink()
            self._programs[name] = self._file(path), str(path) if stays else None
        return self._programs[name]

    def _matching(self, pattern: str) -> list[File]:
        if pattern not in self._patterns:
            literal = Path(pattern).expanduser()
            names = glob.glob(glob.escape(str(literal)), root_dir=self._folder)  # noqa: PTH207
            names = names or glob.glob(str(literal), root_dir=self._folder, recursive=True)  # noqa: PTH207
            found = [file for name in sorted(names) for file in self._below(self._folder / name)]
            if not found:
                raise InputError(f"no file matches {pattern!r}, looking from {self._folder}")
            self._patterns[pattern] = found
        return self._patterns[pattern]

    def _below(self, top: Path) -> Iterator[File]:
        for path in [top, *sorted(top.rglob("*"))]:
            if path.is_file() and "__pycache__" not in path.parts:
                yield self._file(path, top)

    def _named_by(self, argument: str) -> list[File]:
        """The file that an argument names, as in `java -jar mine.jar`, and what it imports."""
        path = self._folder / argument
        if argument not in self._arguments:
            # An absolute path may be a log that each run appends to, so only scripts count.
            is_input = not Path(argument).is_absolute() or path.suffix.lower() in SCRIPT_SUFFIXES
            if not is_input or not os.path.isfile(path):  # noqa: PTH113
                return []
            imported = []
            with suppress(InputError):
                imported = list(local_sources(path.parent, path.stem)) * (path.suffix == ".py")
            modules = [self._file(path.parent / name, path) for name in imported]
            self._arguments[argument] = [self._file(path), *modules]
        return self._arguments[argument]

    def _is_outside(self, path: Path | str) -> bool:
        return Path(os.path.relpath(self._folder / path, self._folder)).parts[:1] == ("..",)

    def _file(self, path: Path, top: Path | None = None) -> File:
        """The file, named by its path in the run's folder.

        A file in the experiment's folder keeps its relative path. For one from outside, `top` is
        placed directly in the run's folder.
        """
        start = (top or path).parent if self._is_outside(path) else self._folder
        return self._files.add(path, keep=True)._replace(name=os.path.relpath(path, start))


def _distinct(executable: File, depends: list[File]) -> tuple[File, ...]:
    by_name = {executable.name: executable}
    for file in depends:
        if by_name.setdefault(file.name, file) != file:
            raise InputError(f"depends: two different files would both be {file.name!r}")
    del by_name[executable.name]
    return tuple(sorted(by_name.values()))
