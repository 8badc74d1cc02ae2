"""`inputs/`: the files that stored runs have read, so that no row outlives a change in them.

A row's column `inputs` names a list of files with their hashes. When one of those files changes,
the row is retired: it stays in the folder, with a number appended to its id, and so the
run counts as missing. The row returns to its id when the files are as they were.

In an unpacked archive, the archive's copy of a file is compared in place of the file itself.
"""

import itertools
import json
import os
import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from skerry.runner.islands.outcome import Outcome
from skerry.runner.plan.jobs import Job
from skerry.runner.plugins.inputs import CHANGED, Inputs, current_digest, is_program
from skerry.runner.plugins.programs.watcher import signature
from skerry.runner.plugins.unpacked import archive_around, original_path
from skerry.runner.store.folder import Folder
from skerry.runner.store.tables import is_to_be_retried

_MOST_MADE = 10_000


class Changes(NamedTuple):
    #: The new id of each row that is to be retired, and of each that returns, by its present id.
    retired: dict[str, str]
    returning: dict[str, str]
    #: For each changed file, how many rows it retires.
    files: Counter[str]

    def notice(self) -> str | None:
        if not self.files:
            return None
        others = f" and {len(self.files) - 1:,} more" * (len(self.files) > 1)
        return (
            f"A file that stored runs used has changed: {self.files.most_common(1)[0][0]}{others}. "
            f"The rows of those {self.files.total():,} runs stay in the folder, but are reused "
            "only if the change is undone."
        )


class UsedFile(NamedTuple):
    """A file that stored runs have read."""

    digest: str
    #: The variables that led to it, as PATH does, each with the rest of its path.
    variables: Sequence[tuple[str, str]]
    #: Whether only the workers had this version of it.
    is_remote: bool

    def places(self, path: str) -> list[str]:
        """Its path, and those to which its variables lead now."""
        return [path, *filter(None, itertools.starmap(_found_through, self.variables))]


class InputFiles:
    """Keeps the lists of input files in one results folder, and compares new runs with them."""

    def __init__(self, folder: Folder) -> None:
        self._folder, self._began = folder, time.time_ns()
        self._path = folder.path / "inputs"
        self._archive = archive_around(folder.path)
        # For each path at which a run may meet an archived file, the path of the archive's copy.
        self._copies: dict[str, Path] = {}
        notes = self._read("notes") or {}
        # Files that runs write as well as read, such as a log. They are not inputs.
        self._outputs = set[str](outputs := notes.get("outputs", {}))
        # Files that are different on the driver: its hash of each, and that of the workers' copy.
        self._remote: dict[str, list[str]] = notes.get("remote", {})
        # The hash that all rows which count agree on, and the lists that are known to fit those.
        self._agreed: dict[str, str] = {}
        self._admitted: set[object] = set()
        # For the latest files that runs have written, what the run had read.
        self._made_from = {path: tuple(read.items()) for path, read in outputs.items()}
        #: The runs that are held back, each with the reason. No more should start meanwhile.
        self.disputed: list[tuple[Job, Outcome, str]] = []

    def changes(self) -> Changes:
        """Compare the stored rows' files with those that are there now. It writes nothing."""
        changes, changed_file = Changes({}, {}, Counter()), cache(self._changed_file)
        if not self._path.is_dir():
            return changes
        rows = self._folder.read_table("runs", ["run_id", "inputs", "status", "error"])
        rows = rows.filter(pc.invert(is_to_be_retried(rows)))
        names = dict(zip(rows["run_id"].to_pylist(), rows["inputs"].to_pylist(), strict=True))
        fitting = {}
        for stored_id, name in names.items():
            run_id, path = stored_id.partition("-")[0], name and changed_file(name)
            if path and stored_id == run_id:
                ids = (f"{run_id}-{number}" for number in itertools.count(1))
                changes.retired[run_id] = next(each for each in ids if each not in names)
                changes.files[path] += 1
            elif not path and stored_id != run_id:
                fitting[run_id] = stored_id
        for run_id, stored_id in fitting.items():
            if run_id not in names or run_id in changes.retired:
                changes.returning[stored_id] = run_id
        return changes

    def _changed_file(self, name: str) -> str | None:
        if (files := self._used_files(name)) is None:
            return str(self._path / f"{name}.json")
        agreed: dict[str, str] = {}
        for path, file in files.items():
            if self._archive and original_path(path) in self._archive.left_out:
                continue
            if self._archive and signature(str(copy := self._archive.copy_of(path))):
                if current_digest(str(copy)) != file.digest:
                    return str(copy)
                agreed |= dict.fromkeys([str(copy), *file.places(path)], file.digest)
                self._copies |= dict.fromkeys(file.places(path), copy)
                continue
            has_moved = False
            for variable, rest in file.variables:
                if (found := _found_through(variable, rest)) not in (None, path):
                    if current_digest(str(found)) != file.digest:
                        return f"{path}, in whose place {variable} now leads to {found}"
                    has_moved = not signature(path)
            if not has_moved:
                if self._digest_now(path) != file.digest:
                    return path
                agreed[path] = file.digest
        self._agreed |= agreed
        return None

    def listed(self, name: str) -> Inputs | None:
        """The stored list of this name, or None if it is lost."""
        stored = self._read(name)
        return None if stored is None else Inputs(tuple(sorted(stored["files"].items())))

    def _used_files(self, name: str) -> dict[str, UsedFile] | None:
        """The inputs in the list of this name, by their paths. None if the list is lost."""
        if (listed := self._read(name)) is None:
            return None
        variables = defaultdict(list)
        for variable, rest, path in listed["variables"]:
            variables[path].append((variable, rest))
        return {
            path: UsedFile(digest, variables[path], path in self._remote)
            for path, digest in listed["files"].items()
            if path not in self._outputs
        }

    def used_by(self, runs: pa.Table) -> dict[str, UsedFile]:
        """By path, the files that these runs have read. Runs that will be retried do not count."""
        names = runs["inputs"].filter(pc.invert(is_to_be_retried(runs))).drop_null().unique()
        lists = filter(None, map(self._used_files, names.to_pylist()))
        return {path: file for files in lists for path, file in files.items()}

    def have_changed(self, inputs: Inputs | None) -> bool:
        """Whether any of these files is different now."""
        read = (each for each in (inputs.read if inputs else ()) if each[0] not in self._outputs)
        return any(self._digest_now(path) != digest for path, digest in read)

    def _digest_now(self, path: str) -> str:
        here = current_digest(path)
        earlier, on_workers = self._remote.get(path, (None, ""))
        return on_workers if here == earlier else here

    def admit(self, finished: Iterable[tuple[Job, Outcome]]) -> Iterator[tuple[Job, Outcome]]:
        """Store each run's list. One that read other content than earlier runs is `disputed`."""
        for job, outcome in finished:
            if outcome.inputs is None:
                yield job, outcome
                continue
            inputs = self._without_outputs(outcome.inputs)
            if error := self._conflict_in(inputs, job, str(outcome.node)):
                self.disputed.append((job, outcome, error))
            else:
                yield job, outcome._replace(inputs=inputs if inputs.read else None)

    def settle(self) -> tuple[list[tuple[Job, Outcome]], str | None]:
        """Decide on the disputed runs once no other is under way.

        Another run may have written the file meanwhile, which makes it an output. If not, the
        disputed run has failed, and the text says why.
        """
        disputed, self.disputed = self.disputed, []
        rows = list(self.admit((job, outcome) for job, outcome, _ in disputed))
        failed, self.disputed = self.disputed, []
        rows += [(job, Outcome("failed", error, node=each.node)) for job, each, error in failed]
        return rows, failed[0][2] if failed else None

    def _without_outputs(self, inputs: Inputs) -> Inputs:
        """A file that a run has made stands for the files that this run had read."""
        if not (inputs.written or self._outputs or self._made_from):
            return inputs
        read = dict(inputs.read)
        for path in (path for path, _ in inputs.read if path in self._made_from):
            read = dict(self._made_from[path]) | read
        made = read.keys() & self._made_from.keys()
        rewritten = [path for path in inputs.written if path in self._agreed]
        # A program still counts if a run has built it, as a wrapper that calls make does.
        programs = [path for path in (*made, *rewritten) if is_program(path)]
        read |= {path: self._digest_now(path) for path in programs if path in rewritten}
        new = {*rewritten, *made} - {*programs, *self._outputs}
        self._outputs |= new
        kept = tuple(sorted(each for each in read.items() if each[0] not in self._outputs))
        is_changed = any(self._made_from.get(path) != kept for path in inputs.written)
        self._made_from.update(dict.fromkeys(inputs.written, kept))
        if new or (is_changed and self._outputs.intersection(inputs.written)):
            self._write_notes()
        while len(self._made_from) > _MOST_MADE + len(self._outputs):
            del self._made_from[next(path for path in self._made_from if path not in self._outputs)]
        return Inputs(kept)

    def _conflict_in(self, inputs: Inputs, job: Job, node: str) -> str | None:
        if not inputs.read or inputs.read in self._admitted:
            return None
        for path, digest in inputs.read:
            if digest == CHANGED or self._agreed.setdefault(path, digest) != digest:
                # The driver cannot see such a file change, so the next one goes by this run.
                if path in self._remote:
                    self._note_if_remote(path, digest)
                if (copy := self._copies.get(path, Path(path))) != Path(path):
                    return (
                        f"{path} is not the file that the archived runs used (put {copy} in its "
                        "place, or delete that copy to make those runs again)"
                    )
                return (
                    f"{path} has changed or gone missing since the command began, or {node} has "
                    "another version of it than other machines have"
                )
        self._admitted.add(inputs.read)
        for path, digest in inputs.read:
            self._note_if_remote(path, digest)
        # A program starts in a folder of its own, but Python code in the working folder.
        names = _variables().keys() - ({"PWD"} if job.method.program else set())
        variables = [(*way, path) for path, _ in inputs.read for way in _ways_to(path, names)]
        self._write(inputs.name, {"files": dict(inputs.read), "variables": variables})
        return None

    def _note_if_remote(self, path: str, digest: str) -> None:
        """The driver's copy differs, and not because it was written a moment ago."""
        found = signature(path)
        is_recent = found is not None and found[-1] > self._began
        if digest != CHANGED and not is_recent and self._digest_now(path) != digest:
            self._remote[path] = [current_digest(path), digest]
            self._write_notes()

    def hashes_by_name(self, runs: pa.Table) -> dict[tuple[str, str], set[str]]:
        """For each solver of these rows and each file's name, the hashes that the file had."""
        hashes = defaultdict[tuple[str, str], set[str]](set)
        distinct = runs.drop_null().group_by(["solver", "inputs"]).aggregate([])
        for row in distinct.to_pylist():
            for path, file in (self._used_files(row["inputs"]) or {}).items():
                hashes[row["solver"], path.rpartition("/")[2]].add(file.digest)
        return hashes

    def take_over(self, source: Folder) -> None:
        """Copy another folder's lists."""
        theirs = InputFiles(source)
        for file in theirs._path.glob("*.json"):
            if not (path := self._path / file.name).exists():
                self._folder.write_bytes(path, file.read_bytes())
        if theirs._outputs or theirs._remote:
            self._outputs |= theirs._outputs
            self._remote |= theirs._remote
            self._made_from |= theirs._made_from
            self._write_notes()

    def _read(self, name: str) -> dict[str, Any] | None:
        try:
            return dict(json.loads((self._path / f"{name}.json").read_bytes()))
        except (FileNotFoundError, ValueError):
            return None

    def _write(self, name: str, content: Mapping[str, Any]) -> None:
        self._folder.write_bytes(self._path / f"{name}.json", json.dumps(content).encode())

    def _write_notes(self) -> None:
        outputs = {path: dict(self._made_from.get(path, ())) for path in sorted(self._outputs)}
        self._write("notes", {"outputs": outputs, "remote": self._remote})


def _ways_to(path: str, variables: Iterable[str]) -> Iterator[tuple[str, str]]:
    """The variables that lead to the file, as PATH does, each with the rest of its path.

    Loading another version of a solver often changes only such a variable, and no file.
    """
    values = _variables()
    for variable in sorted(variables):
        for folder in values[variable].split(":"):
            if folder.startswith("/") and f"{path}/".startswith(start := f"{folder.rstrip('/')}/"):
                rest = path[len(start) - 1 :]
                if _found_through(variable, rest) == path:
                    yield variable, rest


def _variables() -> dict[str, str]:
    """The working folder is among them, since Python code may open a path that starts there."""
    # A shell sets the last two anew for each command, so they are no setting of the user's.
    return os.environ | {"PWD": str(Path.cwd()), "OLDPWD": "", "_": ""}


def _found_through(variable: str, rest: str) -> str | None:
    paths = (folder.rstrip("/") + rest for folder in _variables().get(variable, "").split(":"))
    return next((path for path in paths if path != rest and signature(path)), None)
