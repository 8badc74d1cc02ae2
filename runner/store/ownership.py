"""Keeps skerry from writing over files that are not its own."""

import os

from skerry.datasets.errors import InputError
from skerry.runner.store.folder import Folder
from skerry.runner.store.heartbeat import read_heartbeat
from skerry.runner.store.manifest import Kind, read_manifest
from skerry.runner.store.tables import SCHEMAS

#: What every results folder may hold besides its manifest, and what a study adds to that.
RESULT_NAMES = (*SCHEMAS, "instances", "inputs", "logs", "outputs", "report", "report.html")
STUDY_NAMES = (
    "findings.json",
    "best.yaml",
    "trials.parquet",
    "study.log",
    "readings.json",
    "evaluations.jsonl",
    "held-out",
    "ablation",
    "ablation.parquet",
)
_WORKING_NAMES = ("driver.json", "checkpoints", "damaged", "redo", "earlier")


def require_ours(folder: Folder, kind: Kind) -> None:
    """Raise InputError unless the folder holds results of this kind, or nothing in their way."""
    # A driver that is just starting writes the manifest before all else. Looking for it last keeps
    # that driver's other files from being mistaken for the user's.
    names = [*RESULT_NAMES, *_WORKING_NAMES, *(STUDY_NAMES if kind == "tuning" else ())]
    taken = [name for name in names if _is_in_the_way(folder, name)]
    if os.path.lexists(folder.manifest):
        if (found := read_manifest(folder).kind) != kind:
            raise InputError(f"{folder.path}: the folder holds {found} results; use another")
    elif taken:
        raise InputError(
            f"{folder.path}: this is not a results folder, since it has no manifest.json, and "
            f"skerry would write over its {', '.join(taken)}; use another folder"
        )


def require_no_held_out_test(folder: Folder) -> None:
    """Raise InputError if the folder is a study's held-out test, which only the study may write."""
    path = folder.path.resolve()
    if path.name == "held-out" and (path.parent / "trials.parquet").exists():
        raise InputError(f"{folder.path}: this is the held-out test of a study; use another folder")


def _is_in_the_way(folder: Folder, name: str) -> bool:
    path = folder.path / name
    # These files are named by run ids, so they can lie beside others, such as Slurm's.
    if name in ("logs", "outputs") and path.is_dir():
        return False
    if name == "driver.json" and read_heartbeat(folder.path) is not None:
        return False
    return os.path.lexists(path)
