"""Plans an experiment in a fresh process, to see which files that takes.

So the archive needs no list of the keys that name files. In the caller's own process, modules and
hashes that it has already loaded would hide some of them.
"""

import logging
import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from skerry.datasets.documents import read_document
from skerry.datasets.errors import InputError
from skerry.runner.plan.design import Design
from skerry.runner.plan.planning import Plan, plan_experiment
from skerry.runner.plugins.imports import Imported
from skerry.runner.plugins.python_inputs import PythonFileUse, recording
from skerry.runner.store.folder import Folder
from skerry.runner.store.manifest import Kind
from skerry.runner.store.results import Results


class Replanned(NamedTuple):
    """An experiment as its files define it now."""

    document: dict[str, Any]
    design: Design
    #: The files that skerry read, and those that the user's modules read as they were imported.
    files: set[str]
    read_on_import: set[str]


def replan(
    source: Path | dict[str, Any], kind: Kind, folder: Path, program_folders: Sequence[str]
) -> Replanned:
    """Plan a file or a dict from `folder`, with `program_folders` at the start of the PATH.

    Raises InputError if that fails.
    """
    variables = {
        "PATH": os.pathsep.join([*program_folders, os.environ.get("PATH", "")]),
        "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
    }
    with tempfile.NamedTemporaryFile() as answer:
        ended = subprocess.run(
            [sys.executable, "-P", "-c", f"import {__name__} as this; this._answer()"],
            input=pickle.dumps((source, kind, answer.name)),
            cwd=folder,
            env=os.environ | variables,
            capture_output=True,
        )
        if not (content := answer.read()):
            said = ended.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            raise InputError(f"loading the experiment failed: {said or ended.returncode}")
    found: Replanned | str = pickle.loads(content)
    if isinstance(found, str):
        raise InputError(found)
    return found


def stored_document(results: Results) -> dict[str, Any]:
    """The manifest's experiment, with the content of the instances that were objects."""
    stored = {
        case.name: Folder(each.folder).instance(case.instance_id)
        for each in filter(None, [results, results.held_out])
        for case in each.manifest.design.cases
    }

    def filled(index: int, source: dict[str, Any]) -> dict[str, Any]:
        if "instance" not in source:
            return source
        if (name := source["instance"] or f"unnamed-{index}") not in stored:
            raise InputError(f"the results have no copy of the instance {name} yet")
        return {"instance": read_document(stored[name]) | {"name": name}}

    document = dict(results.manifest.document)
    for key in document.keys() & {"instances", "test_instances"}:
        document[key] = [filled(*each) for each in enumerate(document[key] or ())]
    return document


def _answer() -> None:
    source, kind, path = pickle.load(sys.stdin.buffer)
    logging.disable()
    try:
        answer: Replanned | str = _replanned(source, kind)
    except InputError as error:
        answer = str(error)
    Path(path).write_bytes(pickle.dumps(answer))


def _replanned(source: Path | dict[str, Any], kind: Kind) -> Replanned:
    # The tuner builds on the runner, so only this process may load it.
    tuner = import_module("skerry.tuning.study") if kind == "tuning" else None
    with recording(use := PythonFileUse()):
        plan: Plan = tuner.plan_study(source).plan if tuner else plan_experiment(source)
    values = (each for module in list(sys.modules.values()) for each in _attributes(module))
    on_import = {path for each in values if type(each) is Imported for path in each.data}
    return Replanned(dict(plan.document), plan.design, use.read.keys() - use.written, on_import)


def _attributes(module: object) -> list[object]:
    return list(getattr(module, "__dict__", {}).values())
