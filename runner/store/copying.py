"""Copies the finished work of a results folder, also while a driver writes to it."""

import re
import shutil
from contextlib import suppress
from pathlib import Path

from skerry.runner.store.folder import Folder
from skerry.runner.store.ownership import RESULT_NAMES, STUDY_NAMES
from skerry.runner.store.results import earlier_studies
from skerry.runner.store.tables import SCHEMAS

# A report may be out of date, and is quickly made again.
_LEFT_OUT = ("report", "report.html")
# Other files may lie beside skerry's, such as Slurm's logs.
_OWN_FILE = re.compile(r"([0-9a-f]{20}(-\d+)?|notes)\.(json|log|zip)|part-\d+-\d+\.parquet")


def copy_results(source: Path, target: Path, is_study: bool) -> None:
    """Copy skerry's own files of `source` into the new folder `target`.

    Locks, checkpoints and damaged files are left out. A driver writes a run's row after all that
    the row refers to, so the rows are copied first, and each has all that belongs to it.
    """
    target.mkdir(parents=True)
    names = ["runs", "manifest.json", *RESULT_NAMES, *(STUDY_NAMES if is_study else ())]
    for name in (name for name in dict.fromkeys(names) if name not in _LEFT_OUT):
        if name in SCHEMAS:
            _copy_table(Folder(source), name, target / name)
        elif Folder(source / name).manifest.exists():
            copy_results(source / name, target / name, is_study=False)
        elif (source / name).is_dir():
            (target / name).mkdir()
            for file in (source / name).iterdir():
                if _OWN_FILE.fullmatch(file.name):
                    _copy_if_there(file, target / name / file.name)
        else:
            _copy_if_there(source / name, target / name)
    for earlier in earlier_studies(source):
        copy_results(earlier, target / earlier.relative_to(source), is_study=True)


def _copy_table(folder: Folder, table: str, target: Path) -> None:
    while True:
        target.mkdir()
        parts = folder.parts(table)
        try:
            for part in parts:
                shutil.copyfile(folder.file(part), target / part.name)
            return
        except FileNotFoundError:
            # A driver may have merged the files since they were listed.
            if folder.parts(table) == parts:
                raise
            shutil.rmtree(target)


def _copy_if_there(file: Path, target: Path) -> None:
    with suppress(FileNotFoundError):
        shutil.copyfile(file, target)
