"""`redo/`: holds the new rows of `run --redo` until they can replace the old ones together."""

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
    """Where these methods' new rows go. It depends only on them, so a redo can be resumed."""
    return folder.path / "redo" / fingerprint(" ".join(sorted(each.method_id for each in methods)))


def mark_complete(folder: Folder) -> None:
    """Mark a redo folder as having all its runs."""
    folder.write_bytes(folder.path / _COMPLETE, b"")


def replace_redone(writer: Writer) -> None:
    """Move the runs of each complete redo folder into the results, in place of the old rows.

    If this is interrupted, calling it again finishes the work.
    """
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
