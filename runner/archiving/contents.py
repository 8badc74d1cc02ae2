"""Finds the user's files that stored results rest on, and notices those that have changed."""

import glob
import json
import logging
import os
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from skerry.datasets.errors import InputError
from skerry.datasets.files import split_pick
from skerry.datasets.plain_yaml import format_yaml, parse_yaml
from skerry.runner.archiving.differences import differences
from skerry.runner.archiving.privacy import why_private
from skerry.runner.archiving.replanning import Replanned, replan, stored_document
from skerry.runner.plan.jobs import Case
from skerry.runner.plugins.bundle import PREFIX, is_reference
from skerry.runner.plugins.files import File, Files
from skerry.runner.plugins.inputs import current_digest
from skerry.runner.plugins.programs.program import Program, ProgramFinder
from skerry.runner.plugins.snapshot import local_sources
from skerry.runner.plugins.unpacked import archive_around, original_path, version_key
from skerry.runner.store.folder import Folder
from skerry.runner.store.input_files import InputFiles, UsedFile
from skerry.runner.store.results import Results
from skerry.runner.store.sources import Whereabouts
from skerry.solvers.libraries import is_installed

_log = logging.getLogger("skerry")
_KEYS_WITH_FILES = ("instances", "test_instances", "best_known", "published")


class _NotedFiles(Files):
    """Hashes files without holding their content, and notes where each one is."""

    def __init__(self) -> None:
        super().__init__()
        self.paths = defaultdict[str, set[Path]](set)

    def add(self, path: Path, *, keep: bool) -> File:
        file = super().add(path, keep=False)
        self.paths[file.digest].add(path)
        return file


class Contents:
    """The files for the archive of some results. Each is known by its original full path."""

    def __init__(self, results: Results, where: Whereabouts, usual_mode: int) -> None:
        self._results, self._where, self._usual_mode = results, where, usual_mode
        self._archive = archive_around(where.folder)
        #: Where each file is now.
        self.files: dict[str, Path] = {}
        #: The folders that must exist, even if they hold none of the files.
        self.folders = {original_path(where.folder)}
        #: The path of each program that was found on the PATH.
        self.programs: dict[str, str] = {}
        #: What the programs' `version` commands printed.
        self.version_texts: dict[str, str] = {}
        #: The files that only a program or the user's code names, and not the experiment.
        self.opened: set[str] = set()
        #: For PATH and its like, the folders in which they led to such files.
        self.variables = defaultdict[str, set[str]](set)
        #: The files that runs have read and that are not archived, each with the reason.
        self.left_out: dict[str, str] = {}
        #: A sentence for each thing that is no longer as it was for the runs.
        self.changes: list[str] = []
        #: The experiment as YAML, if it has no file that says what was run.
        self.experiment_text: str | None = None
        #: Whether the experiment defines all the stored runs, which it may not for merged ones.
        self.is_whole = True
        #: Whether some of its code was handed over as Python objects, which only a script has.
        self.needs_script = f'"{PREFIX}' in json.dumps(results.manifest.document)
        self._noted, self._finders = _NotedFiles(), dict[Path, ProgramFinder]()
        self._installed: dict[str, None] = {}
        # Files that a glob matches now, but that no run has had.
        self._newer: set[str] = set()

        for each in filter(None, [results, results.held_out]):
            self._add_stored(each)
        if self.needs_script:
            self._add_script()
        else:
            self._add_planned()
        self.opened -= self.left_out.keys()
        self.changes = list(dict.fromkeys(self.changes))

    def add(self, path: str | Path, as_path: str | None = None) -> str:
        """Take a file, under its own original path or under `as_path`, and return that path."""
        path = Path(os.path.normpath(path))
        self.files.setdefault(original := original_path(as_path or path), path)
        return original

    def _add_stored(self, results: Results) -> None:
        """The instances and programs that the manifest lists, and all that the runs have read."""
        design = results.manifest.design
        for case in design.cases:
            self._add_instance(case)
        for checker in {
            case.checker.digest: case.checker for case in design.cases if case.checker
        }.values():
            if checker.program is not None:
                self._add_program("the checker", checker.program, {}, self._where.folder)
        for method in design.methods:
            folder = self._where.folder_of(method)
            self.folders.add(original_path(folder))
            if (program := method.program) is not None:
                self._add_program(method.name, program, json.loads(method.params), folder)
                if program.keys.version:
                    key = version_key(program.keys.version, program.executable.digest)
                    self.version_texts[key] = method.version
            for reference in filter(is_reference, method.solvers):
                self._add_modules(folder, reference.partition(":")[0])
        runs = results.rows(["inputs", "status", "error"])
        for path, file in InputFiles(Folder(results.folder)).used_by(runs).items():
            self._add_used(path, file)

    def _add_instance(self, case: Case) -> None:
        if case.file is not None:
            folders = dict.fromkeys([self._where.folder, *self._where.origins.values()])
            places = [os.path.normpath(folder / case.file.name) for folder in folders]
            self._add_unchanged(places, case.file.digest)

    def _add_unchanged(self, places: list[str], digest: str, as_path: str | None = None) -> None:
        """Take the first file that has this hash. If none has, that is a change."""
        found = next((each for each in places if current_digest(each) == digest), None)
        if found is None:
            found = next((each for each in places if current_digest(each)), None)
            fate = "has changed" if found else "is gone, or cannot be read"
            self.changes.append(f"{found or places[0]} {fate}")
        if found is not None:
            self.add(found, as_path)

    def _add_program(
        self, title: str, stored: Program, params: dict[str, Any], folder: Path
    ) -> None:
        keys, (name, *arguments) = stored.keys, stored.keys.command or ()
        if stored.installed and name == stored.executable.name.rpartition("/")[2]:
            # The PATH may be another one now, as it is without a `module load`.
            self.programs[name] = original_path(stored.installed)
            self._installed[str(Path(stored.installed).parent)] = None
            keys = keys.model_copy(update={"command": (stored.installed, *arguments)})
        if keys.irace is not None:
            self.folders.add(original_path(keys.irace.directory))
        finder = self._finders.setdefault(folder, ProgramFinder(folder, self._noted))
        try:
            found = finder.find(keys, params, stored.cores)
        except InputError as error:
            self.changes.append(f"{title}: {error}")
            return
        digests = {file.name: file.digest for file in stored.files}
        for file in found.files:
            named = Path(file.name).name
            for path in (each for each in self._noted.paths[file.digest] if each.name == named):
                if file.name not in digests:
                    self._newer.add(os.path.normpath(path))
                    continue
                self._add_named(path)
                if file.digest != digests[file.name]:
                    self.changes.append(f"{os.path.normpath(path)} has changed")
        for gone in digests.keys() - {file.name for file in found.files}:
            self.changes.append(f"the file {gone} of {title} is gone")

    def _add_named(self, path: Path) -> None:
        """A file of a program is part of its runs' ids, so it is taken whatever it looks like."""
        is_new = original_path(os.path.normpath(path)) not in self.files
        if is_new and (why := why_private(path, self._where.folder, self._usual_mode)):
            _log.warning(f"{path} is archived because the experiment names it, although {why}.")
        self.opened.discard(self.add(path))

    def _add_modules(self, folder: Path, module: str) -> None:
        with suppress(InputError):
            for name in local_sources(folder, module):
                self.add(folder / name)

    def _add_used(self, path: str, file: UsedFile) -> None:
        original = original_path(path)
        if self._archive and original in self._archive.left_out:
            self.left_out[original] = self._archive.left_out[original]
        elif file.is_remote:
            self.left_out[original] = "only the cluster's nodes had it"
        elif original not in self.files or current_digest(str(self.files[original])) != file.digest:
            copies = [str(self._archive.copy_of(path))] if self._archive else []
            if self._admit(original, places := [*copies, *file.places(path)]):
                self._add_unchanged(places, file.digest, original)
        for variable, rest in file.variables:
            if variable.endswith("PATH") and original in self.files:
                self.variables[variable].add(original.removesuffix(rest))

    def _admit(self, original: str, places: Iterable[str]) -> bool:
        """Whether a file that the experiment does not name may go into the archive."""
        present = [Path(each) for each in places if current_digest(each)]
        if present and (why := why_private(present[0], self._where.folder, self._usual_mode)):
            self.left_out[original] = why
            return False
        self.opened |= {original} if present else set()
        return True

    def _add_script(self) -> None:
        """Only the script could plan this experiment, so the files are taken by their names."""
        script, folder = self._where.script, self._where.folder
        document = self._results.manifest.document
        for text in _texts([document.get(key) for key in _KEYS_WITH_FILES]):
            pattern = split_pick(Path(text).expanduser())[0]
            for name in glob.glob(str(pattern), root_dir=folder, recursive=True):  # noqa: PTH207
                if (folder / name).is_file():
                    self.add(folder / name)
        if script and script.suffix == ".py" and not is_installed(str(script)):
            self.add(script)
            self._add_modules(script.parent, script.stem)

    def _add_planned(self) -> None:
        """All else that planning reads, such as best-known costs and the user's problems."""
        try:
            planned = self._replan()
        except InputError as error:
            # A missing file has been named already.
            if not self.changes:
                self.changes.append(str(error))
            if self._where.file is not None and self.experiment_text is None:
                self.add(self._where.file)
            return
        found = differences(self._results.manifest, planned.design)
        # A file that has changed also changes what is read from it, which need not be said again.
        self.changes += found.in_code + found.in_instances * (not self.changes)
        self.is_whole = found.is_whole
        self._newer |= {os.path.normpath(self._where.folder / name) for name in found.new_files}
        for path in planned.files - self._newer:
            self.left_out.pop(original := self.add(path), None)
            self.opened.discard(original)
        for path in planned.read_on_import:
            if original_path(path) not in self.files and self._admit(original_path(path), [path]):
                self.add(path)
        modules = [Path(each) for each in planned.files if each.endswith((".py", ".so"))]
        for folder in {Path(each).resolve() for each in sys.path} - {self._where.folder}:
            if any(_is_importable(module, folder) for module in modules):
                self.variables["PYTHONPATH"].add(original_path(folder))

    def _replan(self) -> Replanned:
        manifest, file = self._results.manifest, self._where.file
        usual = os.environ.get("PATH", "").split(os.pathsep)
        first = sorted(self._installed, key=lambda at: usual.index(at) if at in usual else -1)
        place = manifest.kind, self._where.folder, first
        if file is not None:
            with suppress(InputError):
                if (planned := replan(file, *place)).document == manifest.document:
                    return planned
        planned = replan(parse_yaml(text := format_yaml(stored_document(self._results))), *place)
        self.experiment_text = text
        if file is not None:
            _log.warning(
                f"{file} has been edited, so the archive has the experiment as it was run."
            )
        return planned


def _is_importable(module: Path, folder: Path) -> bool:
    """Whether the module is one of the folder's own, or in one of its packages."""
    if not module.is_relative_to(folder):
        return False
    top, *below = module.relative_to(folder).parts
    return not below or (folder / top / "__init__.py").is_file()


def _texts(value: Any) -> Iterator[str]:
    """All the texts in plain data."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            yield from _texts(part)
