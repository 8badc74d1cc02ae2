"""Instance and solution files, in our own format or in a foreign one."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from skerry.datasets.documents import format_document, is_document, parse_document
from skerry.datasets.errors import InputError, located
from skerry.datasets.problem import (
    Instance,
    InstanceFormat,
    Problem,
    Reading,
    ReadOptions,
    Rounding,
    Solution,
)
from skerry.datasets.registry import PROBLEM_NAMES, all_problems, find_problem
from skerry.datasets.schema import in_known_case
from skerry.datasets.text import read_text, require_decoded, write_text

PathLike = str | os.PathLike[str]


def read(
    path: PathLike,
    *,
    rounding: Rounding | None = None,
    ignore_time_windows: bool = False,
    jobs: int | None = None,
    given: Mapping[str, Any] | None = None,
) -> Instance:
    """Read one instance, named by the file's stem. `wt100.txt#17` picks one of several."""
    options = {"rounding": rounding, "ignore_time_windows": ignore_time_windows, "jobs": jobs}
    return read_one(path, ReadOptions.parse(options | {"given": dict(given or {})})).instance


def read_one(path: PathLike, options: ReadOptions) -> Reading:
    readings = read_all(path, options)
    if len(readings) > 1:
        raise InputError(
            f"{path}: the file holds {len(readings)} instances; pick one, as in {path}#1"
        )
    return readings[0]


def read_all(path: PathLike, options: ReadOptions) -> list[Reading]:
    """Every instance of a file, or the one that `#N` after its name picks."""
    file, pick = split_pick(Path(path))
    with located(file):
        readings = _parse_instances(read_text(file), file, options)
        if pick is not None and not 1 <= pick <= len(readings):
            raise InputError(f"there is no instance #{pick}; they run from 1 to {len(readings)}")
    return readings if pick is None else [readings[pick - 1]]


def split_pick(path: Path) -> tuple[Path, int | None]:
    match = re.fullmatch(r"(.+)#(\d{1,9})", path.name)
    if match is None or os.path.lexists(path):
        return path, None
    return path.with_name(match[1]), int(match[2])


def _parse_instances(text: str, path: Path, options: ReadOptions) -> list[Reading]:
    foreign = None if is_document(text, path) else _foreign_format(text)
    if options.given and not (foreign and foreign.takes_given):
        raise InputError("the option `given` is for CSV files; this file states its own settings")
    if foreign is not None:
        return foreign.read(text, path, options)
    instance = _parse_own_format(text, path, options)
    return [Reading(instance, cost_beside(instance, path))]


def _foreign_format(text: str) -> InstanceFormat | None:
    """None for our own format in YAML, under any suffix."""
    if re.search(r"^problem[ \t]*:[ \t]*[\w\"'-]+\s*$", text[:20_000], re.MULTILINE):
        return None
    formats = [found for problem in all_problems() for found in problem.instance_formats]
    # A table with tabs looks like bare numbers under a title, so tables go first.
    for foreign in sorted(formats, key=lambda each: not each.takes_given):
        if foreign.recognises(text):
            return foreign
    names = "; ".join(foreign.name for foreign in formats)
    raise InputError(f"not an instance file that skerry knows; it reads JSON; YAML; {names}")


def _parse_own_format(text: str, path: Path, options: ReadOptions) -> Instance:
    document = parse_document(text, path)
    if isinstance(document, dict):
        document = in_known_case(document, ("problem", "name", "rounding"))
    if not isinstance(document, dict) or not isinstance(document.get("problem"), str):
        raise InputError(f"problem: an instance must name one of {', '.join(PROBLEM_NAMES)}")
    instance_type: type[Instance] = find_problem(document["problem"]).instance_type
    document |= {"name": path.stem}
    require_decoded(document, text)
    if options.rounding and "rounding" in instance_type.model_fields:
        document["rounding"] = options.rounding
    return instance_type.parse(document)


def solution_beside(path: Path) -> Path | None:
    return next(filter(Path.is_file, map(path.with_suffix, (".sol", ".SOL"))), None)


def cost_beside(instance: Instance, path: Path) -> float | None:
    """The cost of the `.sol` file beside an instance, re-costed, if it is feasible."""
    if (beside := solution_beside(path)) is None:
        return None
    verdict = find_problem(instance.problem).check(instance, read_solution(instance, beside))
    return verdict.cost if verdict.feasible else None


def read_solution(instance: Instance, path: PathLike) -> Solution:
    """Read a solution of the instance: JSON, YAML, or the problem's foreign format."""
    problem: Problem[Instance, Solution, Any] = find_problem(instance.problem)
    file = Path(path)
    with located(file):
        text = read_text(file)
        if problem.solution_format is None or is_document(text, file):
            return problem.solution_type.parse(parse_document(text, file))
        return problem.solution_format.parse(instance, text)


def write(instance: Instance, path: PathLike) -> None:
    """Write an instance as JSON, or as YAML where the path ends in `.yaml`."""
    write_text(Path(path), format_document(instance.to_document(), Path(path)))


def write_solution(instance: Instance, solution: Solution, path: PathLike) -> None:
    """Write a solution as JSON, or in the format that the path's suffix stands for."""
    foreign, file = find_problem(instance.problem).solution_format, Path(path)
    if foreign is not None and file.suffix.lower() == foreign.suffix:
        write_text(file, foreign.format(instance, solution))
    else:
        write_text(file, format_document(solution.to_document(), file))
