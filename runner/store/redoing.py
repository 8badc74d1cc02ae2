"""`redo/`: where runs that are done again wait, until they can replace the old ones together."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from skerry.runner.plan.jobs import Method, fingerprint
from skerry.runner.store.folder import Folder
from skerry.runner.store.writer import Writer

_log = logging.getLogger("skerry")
_COMPLETE = "complete"


def redo_folder(folder: Folder, methods: Sequence[Method]) -> Path:
    """The same for the same entries, so that a redo that was broken off goes on."""
    return folder.path / "redo" / fingerprint(" ".join(sorted(each.method_id for each in methods)))


def mark_complete(folder: Folder) -> None:
    folder.write_bytes(folder.path / _COMPLETE, b"")


def replace_redone(writer: Writer) -> None:
    """It can be broken off at any point, and done again."""
    for mark in sorted((writer.folder.path / "redo").glob(f"*/{_COMPLETE}")):
        source, done = Folder(mark.parent), writer.stored_ids()[0]
        redone, failed = source.done_and_failed()
        if kept := failed & done.keys():
            _log.warning(
                f"{len(kept):,} runs failed this time, so their old rows are kept. The causes are "
                f"in {writer.folder.log('*').parent}."
            )
        writer.copy_runs(source, {*redone["run_id"], *failed} - kept)
        writer.logs.copy_from(source, kept)
        writer.folder.remove(source.path)
    with suppress(OSError):
        (writer.folder.path / "redo").rmdir()
