"""Gives distinct names to instances from similar files, and finds instances by such names."""

import os
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from skerry.datasets.errors import InputError
from skerry.runner.plan.jobs import Case


def distinct_names(name: str, paths: Sequence[Path], taken: Collection[str]) -> list[str]:
    """Names for the instances in these files, which are all called `name`.

    Each gets as many of its file's folders in front as are needed to tell them apart.
    """
    files = [Path(os.path.abspath(path)) for path in paths]  # noqa: PTH100
    share_folder = len({file.parent for file in files}) < len(files)
    full = [
        (*file.parent.parts[1:], _with_suffix(name, file) if share_folder else name)
        for file in files
    ]
    for length in range(1, max(map(len, full)) + 1):
        names = ["/".join(parts[-length:]) for parts in full]
        if len(set(names)) == len(names) and not any(each in taken for each in names):
            return names
    return [name] * len(files)


def _with_suffix(name: str, file: Path) -> str:
    """`wt40#3` becomes `wt40.txt#3`. A name that is not the file's goes after the file's."""
    stem, mark, number = name.partition("#")
    return file.name + mark + number if stem == file.stem else f"{file.name}:{name}"


class CaseIndex:
    """Finds a case by its name or by the end of its file's path, with or without the suffix."""

    def __init__(self, cases: Iterable[Case]) -> None:
        self._by_name: dict[str, set[str]] = defaultdict(set)
        self._by_path: dict[str, set[str]] = defaultdict(set)
        for case in cases:
            path = Path(case.file.name if case.file else case.name)
            for ending in _endings(case.name):
                self._by_name[ending].add(case.name)
            if case.file:
                if case.name.endswith(path.name):
                    self._by_name[path.stem].add(case.name)
                for ending in (*_endings(str(path)), *_endings(str(path.with_suffix("")))):
                    self._by_path[ending].add(case.name)

    def name_of(self, written: str) -> str | None:
        """The name of the one case that fits. Raises InputError if several do."""
        path = written.replace("\\", "/").removeprefix("./")
        fitting = sorted(self._by_name.get(written) or self._by_path.get(path) or [])
        if len(fitting) > 1:
            raise InputError(
                f"{written} could be {fitting[0]} or {fitting[1]}; write enough of the file's "
                "path to tell which"
            )
        return fitting[0] if fitting else None


def _endings(path: str) -> list[str]:
    parts = path.split("/")
    return ["/".join(parts[start:]) for start in range(len(parts))]
