"""Chooses the default results folder of an experiment, so that two never share one by accident.

Each folder records in `.source.json` which file or dict it belongs to.
"""

import itertools
import json
import logging
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from skerry.datasets.errors import InputError
from skerry.datasets.files import PathLike
from skerry.runner.plan.design import Design
from skerry.runner.plan.jobs import fingerprint, to_json
from skerry.runner.plan.planning import Plan
from skerry.runner.store.folder import Folder
from skerry.runner.store.manifest import Kind, Manifest, read_manifest
from skerry.runner.store.ownership import require_ours

_log = logging.getLogger("skerry")
_RECORD = ".source.json"
# These keys say only how much work to do, so a change in them makes no new experiment.
_AMOUNTS = ("seeds", "trials", "runs", "hours", "checkpoint_every")
# These keys say what runs, in an experiment file or a tuning file.
_SUBJECT = ("solver", "islands", "command", "params", "budget")


class _Record(NamedTuple):
    """The content of `.source.json`: a hash of the source, and its paths if it is a file."""

    content: str
    absolute: str | None = None
    # Relative to the results folder, so that it stays true when the whole project moves.
    relative: str | None = None


@dataclass(frozen=True)
class Source:
    """An experiment or a study as the user gave it, with its plan."""

    given: PathLike | Mapping[str, Any]
    plan: Plan
    kind: Kind

    @property
    def folder_name(self) -> str:
        """The plan's name, with only those characters that are safe in a path."""
        return re.sub(r"[^\w.-]+", "-", self.plan.name).strip(".-")[:60] or "experiment"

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
                with suppress(FileExistsError), (folder / _RECORD).open("xb") as file:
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
        folder.write_bytes(folder.path / _RECORD, self._record(folder.path))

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
        paths = [str(self._file), os.path.relpath(self._file, folder)] if self._file else []
        return json.dumps(_Record(self._content, *paths)._asdict()).encode()

    def _existing_folders(self) -> Iterator[Path]:
        """Folders of a fitting name in `./results`, then in `results` at or above the file."""
        pattern = re.compile(rf"{re.escape(self.folder_name)}(-\d+)?")
        yield from sorted(_matching(Path("results"), pattern))
        for home in self._file.parents if self._file else ():
            for folder in sorted(_matching(home / "results", pattern)):
                if (folder / _RECORD).exists() and os.access(folder, os.W_OK):
                    yield folder

    def _is_free(self, folder: Path) -> bool:
        if any(os.path.lexists(folder / name) for name in (_RECORD, "manifest.json")):
            return False
        with suppress(InputError):
            require_ours(Folder(folder), self.kind)
            return not folder.is_file()
        return False

    def _owns(self, folder: Path) -> bool:
        """Whether the folder belongs to this source, judged by its path or else by its content."""
        try:
            record = _Record(**json.loads((folder / _RECORD).read_bytes()))
        except (FileNotFoundError, PermissionError, ValueError, TypeError):
            with suppress(InputError, PermissionError):
                return self._extends(read_manifest(Folder(folder)))
            return False
        if record.relative is not None and record.absolute is not None:
            beside = os.path.normpath(folder.absolute() / record.relative)
            for file in map(Path, (beside, record.absolute)):
                if os.path.isfile(file):  # noqa: PTH113
                    return _located(file) == self._file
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
