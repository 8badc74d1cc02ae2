"""Writing a command's result without losing a file that is already there."""

import itertools
import logging
import re
from contextlib import suppress
from pathlib import Path

from skerry.datasets.costs import agrees, figure, undercut_below
from skerry.datasets.errors import InputError, occupied, writing
from skerry.datasets.files import (
    format_instance,
    format_solution,
    is_table_path,
    require_solution_suffix,
)
from skerry.datasets.plain_yaml import parse_yaml
from skerry.datasets.problem import Instance, Reading, Solution, sign_of
from skerry.datasets.registry import find_problem
from skerry.datasets.solution_files import read_solution_file
from skerry.datasets.text import has_content, read_text, write_text
from skerry.datasets.verbs import check, generate_from

_log = logging.getLogger("skerry")


def require_place_for_solution(reading: Reading, path: Path) -> None:
    """Before a search: refuse a path that asks for another format, or that holds something else."""
    require_solution_suffix(reading.instance, path)
    if has_content(path) and not is_table_path(reading.instance, path):
        _cost_in(reading, path)


def save_solution(reading: Reading, solution: Solution, path: Path) -> None:
    """Leave the better of the new solution and the file's at `path`, and the other beside it.

    A table cannot be read back and costed, so there the old file always moves aside.
    """
    text = format_solution(reading.instance, solution, path)
    if has_content(path) and (old := path.read_bytes()) != text.encode():
        is_table = is_table_path(reading.instance, path)
        if not is_table and (reason := _reason_to_keep(reading, solution, path)):
            beside = _save_beside(path, "new", text.encode())
            _log.warning(f"{reason}. The new solution is in {beside}.")
            return
        # A solution's file does not name its instance, so it may be the best for a similar one.
        beside = _save_beside(path, "old", old)
        held = "another table" if is_table else "a worse solution"
        _log.warning(f"{path} held {held}, which is now in {beside}.")
    write_text(path, text)


def save_partial(reading: Reading, solution: Solution, path: Path) -> None:
    """A table says that it is partial. Other formats cannot, so they get a name that does."""
    if is_table_path(reading.instance, path):
        save_solution(reading, solution, path)
        return
    # A foreign format, such as .sol, takes only whole plans.
    foreign = find_problem(reading.instance.problem).solution_format
    path = path.with_suffix(".json") if foreign and path.suffix.lower() == foreign.suffix else path
    text = format_solution(reading.instance, solution, path)
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
    _log.warning(f"The partial plan is in {_save_beside(path, 'partial', text.encode())}.")


def _reason_to_keep(reading: Reading, solution: Solution, path: Path) -> str | None:
    try:
        old_cost = _cost_in(reading, path)
    except InputError:
        return f"{path} is kept, since it changed during the search"
    cost = check(reading.instance, solution).cost
    sign = sign_of(find_problem(reading.instance.problem).direction)
    if cost is not None and sign * cost < undercut_below(sign * old_cost):
        return None
    return f"{path} is kept, since its solution is no worse, at a cost of {figure(old_cost)}"


def _cost_in(reading: Reading, path: Path) -> float:
    """The cost of the file's solution. Raises InputError unless it is one of this instance."""
    try:
        found = read_solution_file(reading.instance, path)
    except InputError as error:
        raise _occupied(path, str(error).removeprefix(f"{path}: ")) from None
    cost, stated = found.verdict.cost, found.stated_cost
    if cost is None or not found.verdict.feasible:
        raise _occupied(path, found.verdict.violations[0])
    if stated is not None and not agrees(cost, stated):
        raise _occupied(path, f"it states a cost of {figure(stated)}, not {figure(cost)}")
    if reading.is_relaxed and path.suffix.lower() == ".sol" and path.stem == reading.instance.name:
        raise _occupied(path, "it is for the instance with the constraints that were dropped")
    return cost


def _occupied(path: Path, cause: str) -> InputError:
    return occupied(path, f"is no solution of this instance ({cause})")


def _save_beside(path: Path, label: str, content: bytes) -> Path:
    """Write to the first free name such as `best.new-1.sol`, unless one has this content."""
    for number in itertools.count(1):
        beside = path.with_name(f"{path.stem}.{label}-{number}{path.suffix}")
        with writing(beside), suppress(FileExistsError), beside.open("xb") as file:
            file.write(content)
        if beside.is_file() and beside.read_bytes() == content:
            break
    return beside


def save_generated(instance: Instance, path: Path) -> None:
    """Write the instance. It replaces only a file that can be generated again."""
    text = format_instance(instance, path)
    if has_content(path) and path.read_bytes() != text.encode() and not _is_generated(path):
        raise occupied(path, "is not just as skerry generated it")
    write_text(path, text)


def _is_generated(path: Path) -> bool:
    """A generated instance's name, as in `milk-run:n=7#0`, gives its factors and its seed."""
    with suppress(InputError):
        text = read_text(path)
        if name := re.search(r"([\w-]+)(?::(\S+))?#(\d{1,19})", text[:1000]):
            levels = re.findall(r"(\w+)=([^,]+)", name[2] or "")
            factors = {key: parse_yaml(level) for key, level in levels}
            return text == format_instance(generate_from(name[1], factors, int(name[3])), path)
    return False
