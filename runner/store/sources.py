"""Chooses the default results folder of an experiment, so that two never share one by accident.

Each folder records in `.source.json` which file or dict it belongs to.
"""

import itertools
import json
import logging
import os
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from skerry.datasets.errors import InputError
from skerry.datasets.files import PathLike
from skerry.runner.plan.design import Design
from skerry.runner.plan.jobs import Method, fingerprint, to_json
from skerry.runner.plan.planning import Plan
from skerry.runner.plugins.unpacked import archive_around
from skerry.runner.store.folder import Folder
from skerry.runner.store.manifest import Kind, Manifest, read_manifest
from skerry.runner.store.ownership import require_ours

_log = logging.getLogger("skerry")
RECORD = ".source.json"
# These keys say only how much work to do, so a change in them makes no new experiment.
_AMOUNTS = ("seeds", "trials", "runs", "hours", "cpu_hours", "checkpoint_every")
# These keys say what runs, in an experiment file or a tuning file.
_SUBJECT = ("solver", "islands", "command", "params", "budget")


class _Record(NamedTuple):
    """The content of `.source.json`: a hash of the source, and its paths if it is a file."""

    content: str
    absolute: str | None = None
    # Relative to the results folder, so that it stays true when the whole project moves.
    relative: str | None = None
    # For a dict: the folder from which its paths start, and the script that held it, if any.
    working_folder: str | None = None
    script: str | None = None

    def file(self, results: Path) -> Path | None:
        """Where the experiment file is now, if it is at either of its paths."""
        if self.relative is None or self.absolute is None:
            return None
        paths = (os.path.normpath(results.absolute() / self.relative), self.absolute)
        return next((_located(Path(path)) for path in paths if os.path.isfile(path)), None)  # noqa: PTH113


class Whereabouts(NamedTuple):
    """Where the experiment of a results folder is now. All paths are full ones."""

    #: The folder from which its relative paths start.
    folder: Path
    #: Its file. There is none for a dict, for merged results, or if the file is gone.
    file: Path | None
    #: The Python script that gave it as a dict.
    script: Path | None
    #: The present place of each folder with the user's code, by its path in the manifest.
    origins: dict[str, Path]

    def folder_of(self, method: Method) -> Path:
        """Where the method's code is. Merged results may have several such folders."""
        return self.origins[method.origin.folder] if method.origin else self.folder


def find_experiment(results: Path, design: Design) -> Whereabouts:
    """Look for the experiment that a results folder with this design belongs to."""
    record, archive = _read_record(results) or _Record(""), archive_around(results)

    def present(path: str | None) -> Path | None:
        places = [*([archive.copy_of(path)] if archive else []), Path(path)] if path else []
        return next((each.resolve() for each in places if os.path.exists(each)), None)  # noqa: PTH110

    file, parent = record.file(results), results.resolve().parent
    stored = list(dict.fromkeys(each.origin.folder for each in design.methods if each.origin))
    guesses = [
        record.working_folder,
        record.absolute and str(Path(record.absolute).parent),
        *stored,
        str(parent.parent) if parent.name == "results" else None,
    ]
    home = file.parent if file else next(filter(None, map(present, guesses)), Path.cwd())
    origins = {each: (present(each) if stored[1:] else None) or home for each in stored}
    return Whereabouts(home, file, present(record.script), origins)


def moved_record(results: Path, file: Path | None, new_place: Path) -> bytes:
    """The `.source.json` for a copy of `results` at `new_place`, whose experiment is in `file`."""
    record = _read_record(results) or _Record("")
    if file is not None:
        record = record._replace(absolute=str(file), relative=os.path.relpath(file, new_place))
    return json.dumps(record._asdict()).encode()


def safe_name(name: str) -> str:
    """An experiment's name, with only those characters that are safe in a path."""
    return re.sub(r"[^\w.-]+", "-", name).strip(".-")[:60] or "experiment"


@dataclass(frozen=True)
class Source:
    """An experiment or a study as the user gave it, with its plan."""

    given: PathLike | Mapping[str, Any]
    plan: Plan
    kind: Kind

    @property
    def folder_name(self) -> str:
        """The usual name of its results folder."""
        return safe_name(self.plan.name)

    def default_folder(self) -> Path:
        """The source's own folder, or else the first free one of `results/NAME`, `NAME-2`..."""
        if (own := next(filter(self._owns, self._existing_folders()), None)) is not None:
            return own
        usual = Path("results", self.folder_name)
        others = (usual.with_name(f"{usual.name}-{number}") for number in itertools.count(2))
        return next(filter(self._is_free, itertools.chain([usual], others)))

    def reserve_default_folder(self) -> Path:
        """Choose the default folder and claim it at once, before another experiment can."""
        while not self._owns(folder := self.default_folder()):
            try:
                folder.mkdir(parents=True, exist_ok=True)
                with suppress(FileExistsError), (folder / RECORD).open("xb") as file:
                    file.write(self._record(folder))
                    break
            except OSError as error:
                raise InputError(f"{folder}: cannot write results here: {error.strerror}") from None
        if folder.parent != Path("results"):
            _log.info(f"Continuing in {folder}, which holds the results of this file.")
        elif folder.name != self.folder_name:
            usual = folder.with_name(self.folder_name)
            _log.info(f"The results go to {folder}, since {usual} was taken by other work.")
        return folder

    def record_in(self, folder: Folder) -> None:
        """Record that the folder belongs to this source."""
        folder.write_bytes(folder.path / RECORD, self._record(folder.path))

    @cached_property
    def _file(self) -> Path | None:
        return None if isinstance(self.given, Mapping) else _located(Path(self.given))

    @cached_property
    def _content(self) -> str:
        """A hash that identifies a dict, or a file that was moved.

        A named dict goes by its name.
        """
        if isinstance(self.given, Mapping) and self.given.get("name"):
            return fingerprint(to_json([self.kind, self.plan.name]))
        document = {**self.plan.document, **dict.fromkeys(_AMOUNTS)}
        code = [each.origin.digest for each in self.plan.design.methods if each.origin]
        return fingerprint(to_json([self.kind, document, sorted(self.plan.instances), code]))

    def _record(self, folder: Path) -> bytes:
        if self._file is not None:
            record = _Record(self._content, str(self._file), os.path.relpath(self._file, folder))
        else:
            script = getattr(sys.modules["__main__"], "__file__", None)
            record = _Record(self._content, None, None, str(Path.cwd()), script)
        return json.dumps(record._asdict()).encode()

    def _existing_folders(self) -> Iterator[Path]:
        """Folders of a fitting name in `./results`, then in `results` at or above the file."""
        pattern = re.compile(rf"{re.escape(self.folder_name)}(-\d+)?")
        yield from sorted(_matching(Path("results"), pattern))
        for home in self._file.parents if self._file else ():
            for folder in sorted(_matching(home / "results", pattern)):
                if (folder / RECORD).exists() and os.access(folder, os.W_OK):
                    yield folder

    def _is_free(self, folder: Path) -> bool:
        if any(os.path.lexists(folder / name) for name in (RECORD, "manifest.json")):
            return False
        with suppress(InputError):
            require_ours(Folder(folder), self.kind)
            return not folder.is_file()
        return False

    def _owns(self, folder: Path) -> bool:
        """Whether the folder belongs to this source, judged by its path or else by its content."""
        if (record := _read_record(folder)) is None:
            with suppress(InputError, PermissionError):
                return self._extends(read_manifest(Folder(folder)))
            return False
        if (file := record.file(folder)) is not None:
            return file == self._file
        return record.content == self._content

    def _extends(self, manifest: Manifest) -> bool:
        """Whether a folder with no `.source.json` seems to hold an earlier state of this source.

        It does if its code was beside this file, or if the plan has all its instances and solvers.
        """
        old, new = manifest.document, self.plan.document
        homes = _code_folders(manifest.design)
        if self._file is not None and homes == {self._file.parent}:
            return manifest.kind == self.kind
        return (
            manifest.kind == self.kind
            and all(case.instance_id in self.plan.instances for case in manifest.design.cases)
            and all(entry in new.get("solvers", ()) for entry in old.get("solvers", ()))
            and all(old.get(key) == new.get(key) for key in _SUBJECT)
            and set(old.get("space") or ()) == set(new.get("space") or ())
            and homes <= _code_folders(self.plan.design)
        )


def _read_record(folder: Path) -> _Record | None:
    with suppress(FileNotFoundError, PermissionError, ValueError, TypeError):
        return _Record(**json.loads((folder / RECORD).read_bytes()))
    return None


def _located(file: Path) -> Path:
    """The file's full path. A link is not followed, since the paths in the file start from it."""
    return file.parent.resolve() / file.name


def _matching(parent: Path, pattern: re.Pattern[str]) -> list[Path]:
    with suppress(OSError):
        return [each for each in parent.iterdir() if pattern.fullmatch(each.name) and each.is_dir()]
    return []


def _code_folders(design: Design) -> set[Path]:
    """Where the user's code was found, unless it has moved since."""
    folders = {Path(each.origin.folder) for each in design.methods if each.origin}
    return {each.resolve() for each in folders if each.is_dir()}
