"""Makes an archive: copies the results, finds their files, and packs them with a description."""

import itertools
import json
import os
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from skerry.datasets.errors import InputError
from skerry.datasets.files import PathLike
from skerry.runner.archiving.contents import Contents
from skerry.runner.archiving.packing import Member, pack, require_free
from skerry.runner.archiving.provenance import git_state, machines
from skerry.runner.archiving.readme import readme
from skerry.runner.plugins.unpacked import COPIES, DESCRIPTION, archive_around, original_path
from skerry.runner.store.copying import copy_results
from skerry.runner.store.folder import Folder
from skerry.runner.store.manifest import read_manifest
from skerry.runner.store.ownership import require_no_held_out_test
from skerry.runner.store.results import Results
from skerry.runner.store.sources import (
    RECORD,
    Whereabouts,
    find_experiment,
    moved_record,
    safe_name,
)

_MOST_NAMED = 5


class Archive(NamedTuple):
    """What `archive` has written.

    Attributes:
        file: The archive's path.
        runs: How many runs it holds.
        planned: How many runs the experiment has in all. None for a study.
        files: The full paths of the user's files that it holds beside the results.
        opened: Those of them that the experiment does not name, but that runs were seen to open.
        left_out: By path, why a file that runs have opened is not in the archive.
        changes: What has changed since the runs. It is empty without `allow_changes`.
        commit: The git commit of the experiment's folder, or None.
    """

    file: Path
    runs: int
    planned: int | None
    files: list[str]
    opened: list[str]
    left_out: dict[str, str]
    changes: list[str]
    commit: str | None


def archive(
    folder: PathLike,
    file: PathLike,
    *,
    include: PathLike | Sequence[PathLike] = (),
    allow_changes: bool = False,
) -> Archive:
    """Write one file with the results, the experiment, its instances and its programs.

    Unpacked anywhere, it reports, reruns and resumes. Nothing in `folder` changes, and the
    experiment may still be running.

    Args:
        folder: The results folder of an experiment or a tuning study.
        file: The new archive. It is a zip file or a tar file as its name says, and otherwise a
            tar file compressed with gzip.
        include: More files or folders to put in, such as a solver's source.
        allow_changes: Whether to go on if files have changed or gone since the runs. The archive
            then has them as they are now, and says so.

    Returns:
        What the archive holds, and what was left out.

    Raises:
        InputError: `file` exists, `folder` holds no results, or a file has changed since the runs.
        OSError: The archive could not be written. No part of it is left behind.
    """
    folder, file = Path(folder), Path(file)
    require_free(file)
    kind = read_manifest(Folder(folder)).kind
    require_no_held_out_test(Folder(folder))
    more = list(_below([include] if isinstance(include, str | os.PathLike) else include))
    with tempfile.TemporaryDirectory(prefix=".skerry-", dir=file.absolute().parent) as scratch:
        copy_results(folder, copied := Path(scratch, "results"), kind == "tuning")
        results = Results(copied)
        where = find_experiment(folder, results.manifest.design)
        contents = Contents(results, where, Folder(folder).manifest.stat().st_mode)
        if contents.changes and not allow_changes:
            raise InputError(_refusal(contents.changes))
        for path in more:
            contents.left_out.pop(contents.add(path), None)
        draft = _Draft(Path(scratch), folder, results, where, contents)
        pack(dict(draft.members()), file, Path(scratch, "packed", file.name))
        return Archive(
            file,
            len(results.rows(["run_id"])),
            results.planned,
            sorted(contents.files),
            sorted(contents.opened),
            contents.left_out,
            contents.changes,
            draft.git["commit"] if draft.git else None,
        )


def _below(paths: Iterable[PathLike]) -> Iterator[Path]:
    """The files among the paths, and those in the folders among them that are not hidden."""
    for path in (Path(each).absolute() for each in paths):
        if not path.is_dir() and not path.is_file():
            raise InputError(f"include: there is no file or folder {path}")
        for each in [path, *sorted(path.rglob("*"))]:
            below = each.relative_to(path).parts
            if each.is_file() and not any(part.startswith((".", "__pycache__")) for part in below):
                yield each


def _refusal(changes: Sequence[str]) -> str:
    more = f"; and {len(changes) - _MOST_NAMED:,} more" * (len(changes) > _MOST_NAMED)
    return (
        f"the archive would not hold what the runs used: {'; '.join(changes[:_MOST_NAMED])}{more}. "
        "Undo that, or run the experiment again, or use --allow-changes to archive the files as "
        "they are"
    )


class _Draft:
    """Gives everything its place in the archive, and writes the files that are new."""

    def __init__(
        self, scratch: Path, folder: Path, results: Results, where: Whereabouts, contents: Contents
    ) -> None:
        self._scratch, self._results, self._contents = scratch, results, contents
        self._folder, self._home = folder, Path(original_path(where.folder))
        self._earlier = archive_around(where.folder)
        self._experiment = self._place_experiment(where)
        self._results_place = self._place_results()
        self.git = self._git(where)

    def _place_experiment(self, where: Whereabouts) -> Path | None:
        """The original path of the file that defines the experiment, or a new one beside it."""
        if self._contents.experiment_text is not None:
            suffix = "-as-run" * (where.file is not None)
            return self._free(self._home / f"{safe_name(self._results.name)}{suffix}", ".yaml")
        given = where.script if self._contents.needs_script else where.file
        is_held = given is not None and original_path(given) in self._contents.files
        return Path(original_path(given)) if given and is_held else None

    def _place_results(self) -> Path:
        """Where `skerry run` looks for them. A script may name its folder, so that one stays."""
        if self._contents.needs_script:
            return Path(original_path(self._folder.resolve()))
        return self._free(self._home / "results" / safe_name(self._results.name))

    def _free(self, usual: Path, suffix: str = "") -> Path:
        taken = {*self._contents.files, *(str(Path(each).parent) for each in self._contents.files)}
        names = itertools.chain([f"{usual}"], (f"{usual}-{at}" for at in itertools.count(2)))
        return Path(next(name + suffix for name in names if name + suffix not in taken))

    def _git(self, where: Whereabouts) -> dict[str, Any] | None:
        if self._earlier is None:
            return git_state(where.folder, self._contents.files.values())
        git = json.loads(self._earlier.copies.with_name(DESCRIPTION).read_bytes())["git"]
        return dict(git) if git else None

    def members(self) -> Iterator[tuple[str, Member]]:
        """Each member of the archive, with its name."""
        contents, described = self._contents, self._description()
        yield "README.txt", self._written("README.txt", readme(self._results, contents, described))
        yield DESCRIPTION, self._written(DESCRIPTION, json.dumps(described, indent=1))
        for folder in sorted(contents.folders):
            yield _name(folder), Member(self._scratch)
        if contents.experiment_text is not None and self._experiment is not None:
            yield _name(self._experiment), self._written("e.yaml", contents.experiment_text)
        for path, source in sorted(contents.files.items()):
            # A program may look for its other files beside the end of the link that starts it.
            target = original_path(source.resolve())
            if source.is_symlink() and os.access(source, os.X_OK) and target != path:
                yield _name(target), Member(source)
                yield _name(path), Member(source, _name(target))
            else:
                yield _name(path), Member(source)
        file = None if contents.needs_script else self._experiment
        record = moved_record(self._folder, file, self._results_place)
        (self._results.folder / RECORD).write_bytes(record)
        for each in sorted(self._results.folder.rglob("*")):
            yield _name(self._results_place / each.relative_to(self._results.folder)), Member(each)

    def _written(self, name: str, text: str) -> Member:
        (path := self._scratch / name).write_text(text, "utf-8", "backslashreplace")
        return Member(path)

    def _description(self) -> dict[str, Any]:
        """The content of `archive.json`."""
        contents, manifest = self._contents, self._results.manifest
        return {
            "format": 1,
            "made": datetime.now(UTC).isoformat(timespec="seconds"),
            "folder": _name(self._home),
            "experiment": self._experiment and _name(self._experiment),
            "results": _name(self._results_place),
            "git": self.git,
            "versions": manifest.versions,
            "driver": manifest.driver,
            "machines": machines(self._results),
            "home": self._earlier.home if self._earlier else str(Path.home()),
            "programs": (self._earlier.programs if self._earlier else {}) | contents.programs,
            "version_texts": contents.version_texts,
            "opened": sorted(contents.opened),
            "left_out": contents.left_out,
            "changes": contents.changes,
        }


def _name(path: str | Path) -> str:
    """The name in the archive of the file with this original path."""
    return f"{COPIES}{path}".removesuffix("/")
