"""`earlier/`: copies of the finished studies that a folder held before its current one."""

import itertools
import json
import logging
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from skerry.runner.store.folder import Folder, StoreError
from skerry.runner.store.ownership import RESULT_NAMES, STUDY_NAMES
from skerry.runner.store.results import earlier_studies

_log = logging.getLogger("skerry")
_CONCLUSIONS = ("findings.json", "best.yaml")


@contextmanager
def keeping_finished_study(folder: Folder) -> Iterator[None]:
    """Copy the folder's finished study before the block replaces it.

    Only the end of the block shows whether it was the same study. A new copy is then removed.
    """
    if not any((folder.path / name).exists() for name in _CONCLUSIONS):
        yield
        return
    before = _outcome(folder.path)
    known = next((each for each in earlier_studies(folder.path) if _outcome(each) == before), None)
    kept = known or _copy(folder)
    is_repeated = False
    try:
        for name in _CONCLUSIONS:
            folder.remove(folder.path / name)
        yield
        is_repeated = _outcome(folder.path) == before
    finally:
        if not is_repeated:
            with suppress(StoreError):
                folder.remove(folder.path / "ablation.parquet")
            _log.warning(f"The study that {folder.path} held before is kept in {kept}.")
        elif known is None:
            folder.remove(kept)
            with suppress(OSError):
                kept.parent.rmdir()


def _outcome(path: Path) -> list[Any]:
    """All that tells two studies apart. Where and when they ran does not."""
    outcome: list[Any] = [_content(path / name) for name in (*_CONCLUSIONS, "trials.parquet")]
    for home in (path, path / "held-out"):
        with suppress(ValueError):
            manifest = json.loads(_content(home / "manifest.json"))
            outcome += [manifest[key] for key in ("versions", "experiment", "seeds")]
            outcome.append([case["instance_id"] for case in manifest["instances"]])
            outcome.append([method["method_id"] for method in manifest["solvers"]])
    return outcome


def _content(path: Path) -> bytes:
    return path.read_bytes() if path.exists() else b""


def _copy(folder: Folder) -> Path:
    """The copy is a results folder of its own, and appears whole or not at all."""
    last = max((int(each.name) for each in earlier_studies(folder.path)), default=0)
    targets = (folder.path / "earlier" / str(number) for number in itertools.count(last + 1))
    target, draft = next(each for each in targets if not each.exists()), folder.drafts / "earlier"
    try:
        draft.mkdir()
        for name in ("manifest.json", *RESULT_NAMES, *STUDY_NAMES):
            if (folder.path / name).exists():
                _copy_tree(folder.path / name, draft / name)
        target.parent.mkdir(exist_ok=True)
        return draft.rename(target)
    except OSError as error:
        folder.require_lock()
        raise StoreError(
            f"{target}: cannot keep a copy of the finished study here: {error.strerror}. "
            "The study is unchanged; make room, or use another folder"
        ) from None


def _copy_tree(source: Path, target: Path) -> None:
    if source.is_dir():
        target.mkdir()
        for each in source.iterdir():
            _copy_tree(each, target / each.name)
        return
    # A table's files are large and never change in place, so a hard link serves where it can.
    if source.match("part-*.parquet"):
        with suppress(OSError):
            os.link(source, target)
            return
    with source.open("rb") as original, target.open("wb") as copy:
        shutil.copyfileobj(original, copy)
        copy.flush()
        os.fsync(copy.fileno())
