"""Finds, reads and generates an experiment's instances."""

import glob
import itertools
import json
import logging
import math
import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from skerry.datasets.errors import InputError, located
from skerry.datasets.files import read_all, split_pick
from skerry.datasets.opaque import OPAQUE, OpaqueInstance
from skerry.datasets.problem import Instance, Reading
from skerry.datasets.registry import PROBLEM_NAMES, find_problem
from skerry.datasets.scenarios import SCENARIO_OF
from skerry.datasets.sheets.table import parse_sheet
from skerry.datasets.text import read_text
from skerry.datasets.verbs import generate_named, generated_name
from skerry.runner.plan.case_names import CaseIndex, distinct_names
from skerry.runner.plan.experiment import ABOUT_FILES, InstanceSource
from skerry.runner.plan.jobs import Case, fingerprint
from skerry.runner.plan.properties import with_properties
from skerry.runner.plan.scenarios import distinguishing, scenario_name
from skerry.runner.plugins.bundle import Bundle, is_reference
from skerry.runner.plugins.checkers import find_checker
from skerry.runner.plugins.files import File
from skerry.runner.plugins.unpacked import archived_name
from skerry.solvers.code_digest import code_digest

_log = logging.getLogger("skerry")
MOST_INSTANCES = 1_000_000
MOST_SCENARIOS = 10_000


class _Found(NamedTuple):
    """An instance that does not have its final name yet."""

    reading: Reading
    path: Path | None = None
    file: File | None = None
    factors: dict[str, Any] | None = None
    # The reader's options and `given` values.
    settings: dict[str, Any] | None = None

    @property
    def name(self) -> str:
        return self.reading.instance.name or self.reading.instance.problem


class Catalogue:
    """Collects an experiment's cases, and their instances. Equal instances are kept only once."""

    def __init__(self, bundle: Bundle, best_known_files: Sequence[str] = ()) -> None:
        self.instances: dict[str, Instance] = {}
        self._folder, self._bundle = bundle.folder, bundle
        self._cases: dict[str, Case] = {}
        # The file and the name of each instance that was read, to notice one that is listed twice.
        self._origins: set[tuple[Path, str]] = set()
        self._codes = dict.fromkeys(PROBLEM_NAMES, "")
        self._best_known = [
            row for name in best_known_files for row in _read_best_known(bundle.path(name))
        ]

    def add_sources(self, key: str, sources: Sequence[InstanceSource]) -> list[Case]:
        """Read or generate the sources that a file lists under `key`, and return their cases."""
        found: list[tuple[str, _Found]] = []
        for index, source in enumerate(sources):
            with located(place := f"{key}[{index}]"):
                found += [(place, each) for each in self._find(source, index, len(found))]
        by_place = defaultdict(list)
        for (place, _), each in zip(found, self._named([each for _, each in found]), strict=True):
            with located(place):
                case = self.add(each.reading, each.factors, each.file)
            by_place[place].append(case)
        cases = []
        for index, source in enumerate(sources):
            with located(place := f"{key}[{index}]"):
                cases += self._described(by_place[place], source)
        listed = self._listed_costs()
        if self._best_known and not listed:
            _log.warning(f"No best-known cost fits an instance's name, such as {cases[0].name}.")
        return [_with_listed_cost(case, listed.get(case.name)) for case in cases]

    def add(
        self, reading: Reading, factors: dict[str, Any] | None = None, file: File | None = None
    ) -> Case:
        """Add one instance, and return its case. Raises InputError if its name is taken."""
        instance, name = reading.instance, reading.instance.name or reading.instance.problem
        if name in self._cases:
            raise _listed_twice(name)
        instance_id = instance.digest()
        if source := self._code_of(instance.problem):
            instance_id = fingerprint(instance_id + source)
        self.instances.setdefault(instance_id, instance)
        for remark in reading.remarks:
            _log.warning(remark)
        levels = json.dumps(factors or {}, ensure_ascii=False)
        claims = (reading.best_known, reading.verified_cost, reading.stated_part)
        direction = find_problem(instance.problem).direction
        case = Case(name, instance.problem, instance_id, levels, *claims, file, direction)
        if isinstance(instance, OpaqueInstance) and instance.arguments:
            # A target runner gets a full path, but must get the same seeds on every machine.
            case = case._replace(seed_key=f"{instance.content_hash} {instance.number}")
        self._cases[name] = case
        return case

    def _described(self, cases: list[Case], source: InstanceSource) -> list[Case]:
        """A source's cases with its direction, its checker and its properties."""
        for case in cases if source.direction else ():
            if case.problem != OPAQUE.name and case.direction != source.direction:
                raise InputError(f"direction: {case.problem} is a problem to {case.direction}")
        if source.direction:
            cases = [case._replace(direction=source.direction) for case in cases]
        if source.checker:
            with located("checker"):
                checker = find_checker(source.checker, self._bundle)
            cases = [case._replace(checker=checker) for case in cases]
        if source.properties:
            with located(f"properties: {(path := self._bundle.path(source.properties))}"):
                cases = with_properties(cases, path)
        return cases

    def _find(self, source: InstanceSource, index: int, earlier: int) -> Iterator[_Found]:
        """The instances of the source numbered `index`.

        Those before it gave `earlier` instances.
        """
        if source.instance is not None:
            name = source.instance.name or f"unnamed-{index}"
            yield _Found(_renamed(Reading(source.instance), name))
            return
        yield from self._read(source) if source.files else self._generate(source, earlier)

    def _named(self, found: Sequence[_Found]) -> list[_Found]:
        """The instances with their final names. Readings of one instance become its scenarios."""
        readings = defaultdict[Any, list[int]](list)
        for index, each in enumerate(found):
            readings[(each.path.resolve(), each.name) if each.path else index].append(index)
        names, named = self._names([found[first] for first, *_ in readings.values()]), list(found)
        for (origin, indices), name in zip(readings.items(), names, strict=True):
            group = [found[index] for index in indices]
            for index, each in zip(indices, _as_scenarios(group, name), strict=True):
                named[index] = each
            if group[0].path is not None:
                if origin in self._origins:
                    raise _listed_twice(group[0].name)
                self._origins.add(origin)
        return named

    def _names(self, found: Sequence[_Found]) -> list[str]:
        """Each instance's own name, with part of its path only where another has that name too."""
        names = [each.name for each in found]
        counts, clashing = Counter([*names, *self._cases]), defaultdict[str, dict[int, Path]](dict)
        for index, each in enumerate(found):
            if each.path is not None and counts[each.name] > 1:
                clashing[each.name][index] = each.path
        for name, paths in clashing.items():
            longer = distinct_names(name, list(paths.values()), counts)
            for index, distinct in zip(paths, longer, strict=True):
                names[index] = distinct
        return names

    def _listed_costs(self) -> dict[str, float]:
        """The costs that the `best_known` files give, by the name of their case."""
        index = CaseIndex(self._cases.values() if self._best_known else ())
        costs: dict[str, float] = {}
        for place, written, cost in self._best_known:
            with located(place):
                if (name := index.name_of(written)) and costs.setdefault(name, cost) != cost:
                    raise InputError(f"{name} has two different costs")
        return costs

    def _code_of(self, name: str) -> str:
        """A hash of the code of a user's problem, or "" for one of skerry's.

        A problem that was defined in a script has no module to hash, so its functions are hashed.
        """
        if name not in self._codes:
            problem, source = find_problem(name), self._bundle.problem_digest(name)
            if not source and problem is not OPAQUE:
                source = code_digest((problem.check, problem.solvers))
            self._codes[name] = source
        return self._codes[name]

    def _read(self, source: InstanceSource) -> Iterator[_Found]:
        if source.problem and is_reference(source.problem):
            name = self._bundle.problem_name(source.problem)
            source = source.model_copy(update={"problem": name})
        problem = source.problem or (OPAQUE.name if source.checker else None)
        is_opaque = problem is not None and find_problem(problem) is OPAQUE
        if source.checker and not is_opaque:
            raise InputError(f"checker: {problem} has its own; use `problem: opaque` with yours")
        stray = sorted(source.model_fields_set - {"files", "problem", *ABOUT_FILES})
        if is_opaque and stray:
            raise InputError(f"{stray[0]} does not go with an opaque file, which is not read")
        for pattern in source.files or ():
            chosen = Counter[str]()
            for path in _matches(self._folder, archived_name(self._folder, pattern)):
                if is_opaque:
                    unread = self._file(path)
                    instance = OpaqueInstance(name=path.stem, content_hash=unread.digest)
                    yield _Found(Reading(instance), path, unread)
                    continue
                for each in self._read_file(path, source):
                    chosen.update(map(" is ".join, each.reading.instance.conventions().items()))
                    yield each
            for choice, count in chosen.items():
                _log.warning(f"{pattern}: {choice} for {count} instance{'s' * (count > 1)}.")

    def _read_file(self, path: Path, source: InstanceSource) -> Iterator[_Found]:
        """The file's instances, for each combination of the source's factors."""
        if (count := math.prod(map(len, source.factors.values()))) > MOST_SCENARIOS:
            raise InputError(f"this makes {count:,} scenarios; the limit is {MOST_SCENARIOS:,}")
        settings = source.given | (source.model_extra or {})
        for combination in itertools.product(*source.factors.values()):
            levels = dict(zip(source.factors, combination, strict=True))
            with located(scenario_name("factors", levels)) if levels else nullcontext():
                readings = read_all(path, source, levels)
            # A program must get the scenario, which the file does not hold.
            is_file = len(readings) == 1 and path.is_file() and not levels
            file = self._file(path) if is_file else None
            for reading in readings:
                yield _Found(reading, split_pick(path)[0], file, levels, settings)

    def _file(self, path: Path) -> File:
        found = self._bundle.files.add(path, keep=False)
        return found._replace(name=os.path.relpath(path, self._folder))

    def _generate(self, source: InstanceSource, earlier: int) -> Iterator[_Found]:
        name = str(source.generate)
        problem = find_problem(self._bundle.problem_name(name))
        count = source.replicates * math.prod(map(len, source.factors.values()))
        if count + earlier + len(self._cases) > MOST_INSTANCES:
            raise InputError(f"this makes {count:,} instances; the limit is {MOST_INSTANCES:,}")
        for levels in itertools.product(*source.factors.values()):
            with located("factors"):
                written = dict(zip(source.factors, levels, strict=True))
                found = {
                    key: archived_name(self._folder, level) if isinstance(level, str) else level
                    for key, level in written.items()
                }
                factors = problem.factors_type.parse(found, self._folder)
            resolved = factors.to_document() | {
                key.lower(): level
                for key, level in written.items()
                if isinstance(getattr(factors, key.lower(), None), Path)
            }
            for replicate in range(source.replicates):
                name = generated_name(problem.name, factors, source.first_replicate + replicate)
                yield _Found(Reading(generate_named(problem.name, factors, name)), factors=resolved)


def _as_scenarios(readings: Sequence[_Found], name: str) -> Iterator[_Found]:
    """The readings of the instance with this name. A single one without factors is no scenario."""
    if readings[0].path is None or not (len(readings) > 1 or readings[0].factors):
        yield readings[0]._replace(reading=_renamed(readings[0].reading, name))
        return
    settings, factors = zip(
        *((each.settings or {}, each.factors or {}) for each in readings), strict=True
    )
    for each, levels in zip(readings, distinguishing(settings, factors), strict=True):
        reading = _renamed(each.reading, scenario_name(name, levels))
        yield each._replace(reading=reading, factors={**levels, SCENARIO_OF: name})


def _listed_twice(name: str) -> InputError:
    return InputError(f"two instances are called {name}; list it once, or rename one")


def _renamed(reading: Reading, name: str) -> Reading:
    if reading.instance.name == name:
        return reading
    return replace(reading, instance=reading.instance.model_copy(update={"name": name}))


def _with_listed_cost(case: Case, listed: float | None) -> Case:
    """The case with the best-known cost from a `best_known` file.

    That replaces a cost from the instance's own file, which may be rounded or out of date, unless a
    verified solution is better.
    """
    if listed is None:
        return case
    if case.verified_cost is not None and case.best_known is not None:
        listed = case.sign * min(case.sign * listed, case.sign * case.best_known)
    return case._replace(best_known=listed)


def _matches(folder: Path, pattern: str) -> list[Path]:
    """The files that a path or a glob names, in natural order. Raises InputError if none does."""
    literal = folder / Path(pattern).expanduser()
    with suppress(OSError):
        if split_pick(literal)[0].is_file():
            return [literal]
    names = glob.glob(str(Path(pattern).expanduser()), root_dir=folder, recursive=True)  # noqa: PTH207
    # A folder of benchmarks holds each instance's solution too.
    names = [name for name in names if not name.lower().endswith(".sol")]
    paths = [folder / name for name in sorted(names, key=_natural)]
    if not (files := [path for path in paths if path.is_file()]):
        raise InputError(f"no file matches {pattern!r}, looking from {folder.resolve()}")
    return files


def _natural(name: str) -> list[str]:
    """A sort key that puts X-n101 before X-n1001."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name)]


def _read_best_known(path: Path) -> Iterator[tuple[str, str, float]]:
    """The place, the instance and the cost of each row that has a cost."""
    with located(place := f"best_known: {path}"):
        for record in parse_sheet(read_text(path), ("instance", "cost"), ["cost"]).records:
            if record.has_figure("cost"):
                if not (name := record.text("instance")):
                    raise InputError(f"line {record.line}: the instance's name is missing")
                yield f"{place}: line {record.line}", name, record.number("cost")
