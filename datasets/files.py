"""Instance and solution files, in our own format or in a foreign one."""

import logging
import mimetypes
import os
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from skerry.datasets.csv_text import format_csv
from skerry.datasets.documents import YAML_SUFFIXES, format_document, is_document, parse_document
from skerry.datasets.errors import InputError, blamed_on, located
from skerry.datasets.partial import accepting_unsolvable
from skerry.datasets.problem import (
    AnyProblem,
    Instance,
    InstanceFormat,
    Reading,
    ReadOptions,
    Solution,
)
from skerry.datasets.read_options import options_for, parse_options
from skerry.datasets.registry import PROBLEM_NAMES, all_problems, find_problem, known_name
from skerry.datasets.scenarios import as_scenario, split_levels
from skerry.datasets.schema import in_known_case
from skerry.datasets.sheets.table import opening_as_meant
from skerry.datasets.sheets.workbook import is_workbook, read_workbook, sheet_called
from skerry.datasets.solution_files import (
    has_document_beside,
    read_solution_file,
    with_solution_beside,
)
from skerry.datasets.text import read_text, require_decoded, write_text
from skerry.datasets.unread_formats import refuse_unread_format

_log = logging.getLogger("skerry")
PathLike = str | os.PathLike[str]
# Formats that Python's own table of media types lacks.
_OTHER_SUFFIXES = (
    ".xlsm .xlsb .ods .numbers .tab .parquet .feather .arrow .db .sqlite .sql .docx .odt .pptx "
    ".md .rtf .toml .ini .jsonl .ndjson .geojson .kml .kmz .gpx .shp .pkl .pickle .npy .npz .mat "
    ".rds .gz .tgz .bz2 .xz .zst .7z .webp .ics .tsp .atsp .tour .lp .mps .dzn .cnf"
)


class OtherProblemError(InputError):
    """The file is sound, but not of the problem that was named."""


def read(
    path: PathLike,
    *,
    problem: AnyProblem | str | None = None,
    given: Mapping[str, Any] | None = None,
    columns: Mapping[str, str] | None = None,
    accept_unsolvable: bool = False,
    **options: Any,
) -> Instance:
    """Read one instance.

    Args:
        path: The file. If it holds several instances, `wt100.txt#17` picks one.
        problem: The problem that the file is of. Without it, the file's content decides.
        given: The settings that a table has no column for, such as `{"capacity": 10}`. A
            problem's own `read` gets them as keyword arguments.
        columns: A table's own headings, each with the column that it stands for, such as
            `{"Crates": "demand"}`.
        accept_unsolvable: Whether to read an instance that plainly has no solution, if `solve`
            can give a partial one for its problem.
        **options: The problem's own reader options: `rounding`, `ignore_time_windows` and
            `vehicles` for routing, and `jobs` for OR-Library's tardiness files.

    Returns:
        The instance, named after the file's stem.

    Raises:
        InputError: An option is wrong, or the file cannot be read in exactly one way.
    """
    options |= {"given": dict(given or {}), "columns": dict(columns or {})}
    with accepting_unsolvable(accept_unsolvable):
        return read_one(path, parse_options(problem=known_name(problem), **options)).instance


def read_one(path: PathLike, options: ReadOptions) -> Reading:
    """As `read_all`, but a file with several instances is refused."""
    readings = read_all(path, options)
    if len(readings) > 1:
        raise InputError(
            f"{path}: the file holds {len(readings)} instances; pick one, as in {path}#1"
        )
    return readings[0]


def read_all(
    path: PathLike, options: ReadOptions, levels: Mapping[str, Any] | None = None
) -> list[Reading]:
    """Every instance of a file, or the one that `#N` after its name picks.

    `levels` makes a scenario of them. Each is a reader option, a `given` value or a field.
    """
    file, pick = split_pick(Path(path))
    named = find_problem(options.problem) if options.problem else None
    with located(file):
        readings = _read_instances(file, named, options, levels or {})
        if pick is not None and not 1 <= pick <= len(readings):
            raise InputError(f"there is no instance #{pick}; they run from 1 to {len(readings)}")
    if named and (other := {each.instance.problem for each in readings} - {named.name}):
        raise OtherProblemError(f"{file}: this is a file of {other.pop()}, not of {named.name}")
    return readings if pick is None else [readings[pick - 1]]


def split_pick(path: Path) -> tuple[Path, int | None]:
    """`wt100.txt#17` as the file and the number, unless a file has that very name."""
    match = re.fullmatch(r"(.+)#(\d{1,9})", path.name)
    if match is None or os.path.lexists(path):
        return path, None
    return path.with_name(match[1]), int(match[2])


def _read_instances(
    path: Path, named: AnyProblem | None, options: ReadOptions, levels: Mapping[str, Any]
) -> list[Reading]:
    if named and named.read and not _was_written_for(named, path):
        given = options.given | (used := dict(levels))
        readings = [Reading(_read_by(named.read, path, given))]
        has_solution = not given and has_document_beside(path)
    else:
        options, others = split_levels(options, levels) if levels else (options, {})
        text, options = (
            _main_table(path, options) if is_workbook(path) else (read_text(path), options)
        )
        foreign = _format_of(opening_as_meant(text, options.columns), path, named)
        used = others if foreign and foreign.takes_given else {}
        options = options.model_copy(update={"given": options.given | used})
        readings = _parse_instances(text, path, foreign, options)
        has_solution = foreign is None or foreign.has_solution_beside
    own = options_for(find_problem(readings[0].instance.problem), options) if readings else options
    readings = [own.apply(each) for each in readings]
    if levels:
        return [as_scenario(each, levels, used) for each in readings]
    return [
        with_solution_beside(each, path) if has_solution and not each.is_relaxed else each
        for each in readings
    ]


def _main_table(path: Path, options: ReadOptions) -> tuple[str, ReadOptions]:
    """The text of the workbook's sheet that is an instance, and the options without its name."""
    sheets, given = read_workbook(path), in_known_case(options.given, ["sheet"])
    if (name := given.pop("sheet", None)) is not None:
        return sheet_called(str(name), sheets), options.model_copy(update={"given": given})
    tables = [each for one in all_problems() for each in one.instance_formats if each.takes_given]
    further = {name for each in tables for name in each.further_sheets}
    further |= {value.casefold() for value in given.values() if isinstance(value, str)}
    fitting = [
        name
        for name, text in sheets.items()
        if name.casefold() not in further
        and _recognised(tables, opening_as_meant(text, options.columns))
    ]
    if len(fitting) > 1:
        raise InputError(
            f"the sheets {', '.join(map(repr, fitting))} could each be the instance; pick one "
            "with --given sheet=NAME"
        )
    return sheets[(fitting or list(sheets))[0]], options


def _was_written_for(problem: AnyProblem, path: Path) -> bool:
    """Whether the file is in skerry's own format, as `write` gives it."""
    if path.suffix.lower() not in (".json", *YAML_SUFFIXES):
        return False
    try:
        document = parse_document(read_text(path), path)
    except InputError:
        return False
    fields = problem.instance_type.model_fields
    required = {name for name, field in fields.items() if field.is_required()}
    return (
        isinstance(document, dict)
        and document.get("problem") == problem.name
        and required <= document.keys() <= fields.keys()
    )


def _read_by(reader: Callable[..., Instance], path: Path, given: Mapping[str, Any]) -> Instance:
    if not path.is_file():
        raise InputError("this is a folder, not a file" if path.is_dir() else "no such file")
    with blamed_on("read", reader):
        instance = reader(path, **given)
    if not isinstance(instance, Instance):
        raise InputError(f"read must return an Instance, not a {type(instance).__name__}")
    return instance if instance.name else instance.model_copy(update={"name": path.stem})


def _format_of(text: str, path: Path, named: AnyProblem | None) -> InstanceFormat | None:
    """None stands for skerry's own JSON or YAML."""
    foreign = None
    if named and named.name not in PROBLEM_NAMES and not _was_written_for(named, path):
        foreign = _recognised(named.instance_formats, text)
    return foreign or (None if is_document(text, path) else _foreign_format(text))


def _parse_instances(
    text: str, path: Path, foreign: InstanceFormat | None, options: ReadOptions
) -> list[Reading]:
    if (options.given or options.columns) and not (foreign and foreign.takes_given):
        option = "given" if options.given else "columns"
        raise InputError(
            f"the option `{option}` is for CSV files and workbooks; this file is no such table"
        )
    if foreign is None:
        return [_parse_own_format(text, path, options)]
    owner = next(problem for problem in all_problems() if foreign in problem.instance_formats)
    return foreign.read(text, path, options_for(owner, options))


def _foreign_format(text: str) -> InstanceFormat | None:
    """The format of a text, or None if it is skerry's own YAML. Raises InputError if unknown."""
    if re.search(r"^problem[ \t]*:[ \t]*[\w\"'-]+\s*$", text[:20_000], re.MULTILINE):
        return None
    formats = [found for problem in all_problems() for found in problem.instance_formats]
    if (recognised := _recognised(formats, text)) is not None:
        return recognised
    refuse_unread_format(text)
    names = "; ".join(foreign.name for foreign in formats)
    raise InputError(
        f"not an instance file that skerry knows; it reads JSON; YAML; {names}. If a table has "
        "other headings, say what they are, as in --columns Crates=demand"
    )


def _recognised(formats: Iterable[InstanceFormat], text: str) -> InstanceFormat | None:
    # A table with tabs looks like bare numbers under a title, so tables go first.
    ordered = sorted(formats, key=lambda each: (not each.takes_given, each.is_last_resort))
    return next((foreign for foreign in ordered if foreign.recognises(text)), None)


def _parse_own_format(text: str, path: Path, options: ReadOptions) -> Reading:
    document = parse_document(text, path)
    if isinstance(document, dict):
        document = in_known_case(document, ("problem", "name"))
        if options.problem:
            document.setdefault("problem", find_problem(options.problem).name)
    if not isinstance(document, dict) or not isinstance(document.get("problem"), str):
        raise InputError(f"problem: an instance must name one of {', '.join(PROBLEM_NAMES)}")
    problem = find_problem(document["problem"])
    document |= {"name": path.stem}
    require_decoded(document, text)
    return options_for(problem, options).read_document(problem.instance_type, document)


def read_solution(instance: Instance, path: PathLike) -> Solution:
    """Read a solution, and warn of a wrong stated cost or of lines that are not read.

    Args:
        instance: The instance that the solution is of.
        path: A file in JSON, in YAML, or in the problem's own format, such as `.sol`.

    Returns:
        The solution, which need not be feasible. `check` tells whether it is.

    Raises:
        InputError: The file cannot be read, or holds no solution of this problem.
    """
    found = read_solution_file(instance, Path(path))
    for remark in found.remarks():
        _log.warning(remark)
    return found.solution


def write(instance: Instance, path: PathLike) -> None:
    """Write an instance to a file, whole or not at all.

    Args:
        instance: The instance to write.
        path: Its suffix picks the format, such as `.yaml` or `.vrp`. A suffix that names no
            format gives JSON. A file that is there is replaced.

    Raises:
        InputError: The suffix names a format that skerry cannot write this instance in, or the
            file cannot be written.
    """
    write_text(Path(path), format_instance(instance, Path(path)))


def write_solution(instance: Instance, solution: Solution, path: PathLike) -> None:
    """Write a solution to a file, whole or not at all.

    Args:
        instance: The instance that the solution is of.
        solution: The solution to write.
        path: Its suffix picks the format, such as `.yaml`, `.sol`, or `.csv` for the problem's
            table. A suffix that names no format gives JSON. A file that is there is replaced.

    Raises:
        InputError: The suffix names a format that skerry cannot write this solution in, or the
            file cannot be written.
    """
    write_text(Path(path), format_solution(instance, solution, Path(path)))


def format_instance(instance: Instance, path: Path) -> str:
    """The text that `write` would put at this path."""
    suffix = path.suffix.lower()
    with located(path):
        for foreign in find_problem(instance.problem).instance_formats:
            if suffix in foreign.suffixes and foreign.write is not None:
                return foreign.write(instance)
        if suffix == ".sol" or _names_other_format(suffix):
            raise InputError(
                f"skerry cannot write a {instance.problem} instance as {suffix}; use .json or .yaml"
            )
    return format_document(instance.to_document(), path)


def format_solution(instance: Instance, solution: Solution, path: Path) -> str:
    """The text that `write_solution` would put at this path."""
    require_solution_suffix(instance, path)
    problem = find_problem(instance.problem)
    if problem.table is not None and is_table_path(instance, path):
        return format_csv(problem.table(instance, solution))
    foreign = problem.solution_format
    if foreign is not None and path.suffix.lower() == foreign.suffix:
        return foreign.format(instance, solution)
    return format_document(solution.to_document(), path)


def is_table_path(instance: Instance, path: Path) -> bool:
    """Whether a solution is written to this path as the problem's table."""
    return path.suffix.lower() == ".csv" and find_problem(instance.problem).table is not None


def require_solution_suffix(instance: Instance, path: Path) -> None:
    """Refuse a path whose suffix promises a format that solutions are not written in."""
    problem, suffix = find_problem(instance.problem), path.suffix.lower()
    written = [".json", ".yaml"] + [".csv"] * (problem.table is not None)
    written += [problem.solution_format.suffix] if problem.solution_format else []
    if suffix not in written and _names_other_format(suffix):
        raise InputError(
            f"{path}: skerry cannot write a solution as {suffix}; use {' or '.join(written)}"
        )


def _names_other_format(suffix: str) -> bool:
    """Whether whoever opens a file with this suffix expects something other than JSON or YAML."""
    if suffix in (".json", *YAML_SUFFIXES, ".txt"):
        return False
    formats = (foreign for problem in all_problems() for foreign in problem.instance_formats)
    return (
        suffix in _OTHER_SUFFIXES.split()
        or any(suffix in known for known in mimetypes.MimeTypes().types_map)
        or any(suffix in foreign.suffixes for foreign in formats)
    )
