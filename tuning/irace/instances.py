"""irace's instances: the files of a folder, or the lines of a list, which need not name files."""

import logging
import os
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from skerry.datasets.errors import InputError, located
from skerry.datasets.opaque import OpaqueInstance
from skerry.runner.plan.jobs import listed_instance_hash
from skerry.runner.store.folder import Folder
from skerry.runner.store.manifest import read_manifest
from skerry.tuning.irace.lines import lines_of, shell_words

_log = logging.getLogger("skerry")


class Instances:
    """Reads instances and names them by their path from the scenario's folder.

    `directory` is where the target runner works, and so where it looks for a relative path.
    """

    def __init__(self, scenario_folder: Path, directory: Path) -> None:
        self._home, self._directory = scenario_folder, directory
        self._names = Counter[str]()

    def read(self, folder: Path | None, listing: Path | None) -> list[OpaqueInstance]:
        """The lines of `listing`, each with `folder` before it, or else the files in `folder`."""
        entries = _listed(listing, folder) if listing else _files(folder) if folder else ()
        found = [self._instance(number, words) for number, words in enumerate(entries, start=1)]
        if not found and (listing or folder):
            raise InputError(f"found no instances in {listing or folder}")
        if found and not folder:
            self._warn_if_elsewhere(found[0].arguments[0])
        return found

    def _warn_if_elsewhere(self, listed: str) -> None:
        """irace 3 put `Instances/` before a listed path, and irace's execDir defaults to `.`."""
        places = (self._directory, self._home / "Instances", self._home, Path.cwd())
        place = next((each for each in places if os.path.isfile(each / listed)), None)  # noqa: PTH113
        if place not in (None, self._directory):
            _log.warning(
                f"The target runner gets the instance {listed!r} as it is listed, and works in "
                f"{self._directory}, but that file is in {place}. If the runner needs the whole "
                "path, set trainInstancesDir or testInstancesDir."
            )

    def _instance(self, number: int, words: list[str]) -> OpaqueInstance:
        first, *rest = words
        path = self._directory / first
        name = " ".join([first.removeprefix(f"{self._home}/"), *rest]) or "unnamed"
        self._names[name] += 1
        return OpaqueInstance(
            name=name if self._names[name] == 1 else f"{name} #{self._names[name]}",
            content_hash=listed_instance_hash(str(path), words),
            number=number,
            arguments=tuple(words),
        )


def _listed(listing: Path, folder: Path | None) -> Iterator[list[str]]:
    for place, line in lines_of(listing):
        with located(place):
            is_file = folder and os.path.isfile(folder / line)  # noqa: PTH113
            first, *rest = [line] if is_file else shell_words(line)
        yield [f"{folder}/{first}" if folder else os.path.expanduser(first), *rest]  # noqa: PTH111


def _files(folder: Path) -> Iterator[list[str]]:
    found = []
    for parent, folders, names in os.walk(folder, followlinks=True):
        visible = (name for name in folders if not name.startswith("."))
        folders[:] = [name for name in visible if not _holds_results(Path(parent, name))]
        found += [f"{parent}/{name}" for name in names if not name.startswith(".")]
    return ([path] for path in sorted(found))


def _holds_results(folder: Path) -> bool:
    """skerry's own results may lie among the instances, and must not become some."""
    try:
        read_manifest(Folder(folder))
    except InputError:
        return False
    return True
