"""irace's instances: the files of a folder, or the lines of a list, which need not name files."""

import os
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from skerry.datasets.errors import InputError, located
from skerry.datasets.opaque import OpaqueInstance
from skerry.runner.plan.jobs import fingerprint, to_json
from skerry.runner.plugins.files import hash_file
from skerry.runner.plugins.programs.irace import split_arguments
from skerry.tuning.irace.lines import lines_of


class Instances:
    """They are named as from the scenario's folder. The target runner works in `directory`."""

    def __init__(self, scenario_folder: Path, directory: Path) -> None:
        self._home, self._directory = scenario_folder, directory
        self._names = Counter[str]()

    def read(self, folder: Path | None, listing: Path | None) -> list[OpaqueInstance]:
        entries = _listed(listing, folder) if listing else _files(folder) if folder else ()
        found = [self._instance(number, words) for number, words in enumerate(entries, start=1)]
        if not found and (listing or folder):
            raise InputError(f"found no instances in {listing or folder}")
        return found

    def _instance(self, number: int, words: list[str]) -> OpaqueInstance:
        first, *rest = words
        path = self._directory / first
        content = hash_file(path) if os.path.isfile(path) else first  # noqa: PTH113
        name = " ".join([first.removeprefix(f"{self._home}/"), *rest]) or "unnamed"
        self._names[name] += 1
        return OpaqueInstance(
            name=name if self._names[name] == 1 else f"{name} #{self._names[name]}",
            content_hash=fingerprint(to_json([content, *rest])),
            number=number,
            arguments=tuple(words),
        )


def _listed(listing: Path, folder: Path | None) -> Iterator[list[str]]:
    for place, line in lines_of(listing):
        with located(place):
            is_file = folder and os.path.isfile(folder / line)  # noqa: PTH113
            first, *rest = [line] if is_file else split_arguments(line)
        yield [f"{folder}/{first}" if folder else os.path.expanduser(first), *rest]  # noqa: PTH111


def _files(folder: Path) -> Iterator[list[str]]:
    found = []
    for parent, folders, names in os.walk(folder, followlinks=True):
        folders[:] = [name for name in folders if not name.startswith(".")]
        found += [f"{parent}/{name}" for name in names if not name.startswith(".")]
    return ([path] for path in sorted(found))
