"""Finds, reads and generates an experiment's instances."""

import glob
import itertools
import json
import logging
import math
import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from skerry.datasets.errors import InputError, located
from skerry.datasets.files import read_all, split_pick
from skerry.datasets.opaque import OPAQUE, OpaqueInstance
from skerry.datasets.problem import Instance, Reading
from skerry.datasets.registry import PROBLEM_NAMES, find_problem
from skerry.datasets.sheets.table import parse_sheet
from skerry.datasets.text import read_text
from skerry.datasets.verbs import generate_named, generated_name
from skerry.runner.plan.experiment import InstanceSource
from skerry.runner.plan.jobs import Case, fingerprint
from skerry.runner.plugins.bundle import Bundle, is_reference, problem_name
from skerry.runner.plugins.files import File
from skerry.solvers.code_digest import code_digest

_log = logging.getLogger("skerry")
MOST_INSTANCES = 1_000_000


class Catalogue:
    """Gathers instances, each once by content, and the cases that stand for them."""

    def __init__(self, folder: Path, bundle: Bundle, best_known_files: Sequence[str] = ()) -> None:
        self.instances: dict[str, Instance] = {}
        self._folder, self._bundle = folder, bundle
        self._names: set[str] = set()
        self._codes = dict.fromkeys(PROBLEM_NAMES, "")
        self._best_known = _read_best_known(folder / name for name in best_known_files)

    def add_sources(self, key: str, sources: Sequence[InstanceSource]) -> list[Case]:
        cases = []
        for index, source in enumerate(sources):
            with located(f"{key}[{index}]"):
                if source.instance is not None:
                    name = source.instance.name or f"unnamed-{index}"
                    cases.append(
                        self.add(Reading(source.instance.model_copy(update={"name": name})))
                    )
                else:
                    cases += self._read(source) if source.files else self._generate(source)
        if self._best_known and self._names.isdisjoint(self._best_known):
            _log.warning(f"No best-known cost fits an instance's name, such as {cases[0].name}.")
        return cases

    def add(
        self, reading: Reading, factors: dict[str, Any] | None = None, file: File | None = None
    ) -> Case:
        instance, name = reading.instance, reading.instance.name or reading.instance.problem
        if name in self._names:
            raise InputError(f"two instances are called {name}; list it once, or rename a file")
        self._names.add(name)
        instance_id = instance.digest()
        if source := self._code_of(instance.problem):
            instance_id = fingerprint(instance_id + source)
        self.instances.setdefault(instance_id, instance)
        for remark in reading.remarks:
            _log.warning(remark)
        # A cost in a file's comment may be rounded or out of date, so a listed one goes first.
        own = (
            None
            if name in self._best_known and reading.verified_cost is None
            else reading.best_known
        )
        known = [cost for cost in (own, self._best_known.get(name)) if cost is not None]
        levels = json.dumps(factors or {}, ensure_ascii=False)
        claims = (min(known, default=None), reading.verified_cost, reading.stated_vehicles)
        return Case(name, instance.problem, instance_id, levels, *claims, file)

    def _code_of(self, name: str) -> str:
        """A hash of a user's problem. One that was made in this process has no file to hash."""
        if name not in self._codes:
            problem, source = find_problem(name), self._bundle.problem_digest(name)
            is_hashed = source or problem is OPAQUE
            self._codes[name] = (
                source if is_hashed else code_digest((problem.check, problem.solvers))
            )
        return self._codes[name]

    def _read(self, source: InstanceSource) -> Iterator[Case]:
        if source.problem and is_reference(source.problem):
            source = source.model_copy(update={"problem": problem_name(source.problem)})
        is_opaque = source.problem is not None and find_problem(source.problem) is OPAQUE
        if is_opaque and (stray := sorted(source.model_fields_set - {"files", "problem"})):
            raise InputError(f"{stray[0]} does not go with an opaque file, which is not read")
        for pattern in source.files or ():
            chosen = Counter[str]()
            for path in _matches(self._folder, pattern):
                if is_opaque:
                    unread = self._file(path)
                    instance = OpaqueInstance(name=path.stem, content_hash=unread.digest)
                    yield self.add(Reading(instance), file=unread)
                    continue
                readings = read_all(path, source)
                file = self._file(path) if len(readings) == 1 and path.is_file() else None
                for reading in readings:
                    chosen.update(map(" is ".join, reading.instance.conventions().items()))
                    yield self.add(reading, file=file)
            for choice, count in chosen.items():
                _log.warning(f"{pattern}: {choice} for {count} instance{'s' * (count > 1)}.")

    def _file(self, path: Path) -> File:
        found = self._bundle.files.add(path, keep=False)
        return found._replace(name=os.path.relpath(path, self._folder))

    def _generate(self, source: InstanceSource) -> Iterator[Case]:
        name = str(source.generate)
        problem = find_problem(problem_name(name) if is_reference(name) else name)
        count = source.replicates * math.prod(map(len, source.factors.values()))
        if count + len(self._names) > MOST_INSTANCES:
            raise InputError(f"this makes {count:,} instances; the limit is {MOST_INSTANCES:,}")
        for levels in itertools.product(*source.factors.values()):
            with located("factors"):
                written = dict(zip(source.factors, levels, strict=True))
                factors = problem.factors_type.parse(written, self._folder)
            resolved = factors.to_document() | {
                key.lower(): level
                for key, level in written.items()
                if isinstance(getattr(factors, key.lower(), None), Path)
            }
            for replicate in range(source.replicates):
                name = generated_name(problem.name, factors, source.first_replicate + replicate)
                yield self.add(Reading(generate_named(problem.name, factors, name)), resolved)


def _matches(folder: Path, pattern: str) -> list[Path]:
    literal = folder / Path(pattern).expanduser()
    with suppress(OSError):
        if split_pick(literal)[0].is_file():
            return [literal]
    names = glob.glob(str(Path(pattern).expanduser()), root_dir=folder, recursive=True)  # noqa: PTH207
    # A folder of benchmarks holds each instance's solution too.
    paths = [folder / name for name in sorted(names, key=_natural) if not _is_solution(name)]
    if not (files := [path for path in paths if path.is_file()]):
        raise InputError(f"no file matches {pattern!r}, looking from {folder.resolve()}")
    return files


def _is_solution(name: str) -> bool:
    return name.lower().endswith(".sol")


def _natural(name: str) -> list[str]:
    """Puts X-n101 before X-n1001."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name)]


def _read_best_known(paths: Iterable[Path]) -> dict[str, float]:
    costs: dict[str, float] = {}
    for path in paths:
        with located(f"best_known: {path}"):
            for record in parse_sheet(read_text(path), ("instance", "cost"), ["cost"]).records:
                name, cost = record.text("instance"), record.number("cost")
                if not name:
                    raise InputError(f"line {record.line}: the instance's name is missing")
                if costs.setdefault(name, cost) != cost:
                    raise InputError(f"line {record.line}: {name} has two different costs")
    return costs
