"""OR-Library weighted tardiness files: per instance, n processing times, weights and due dates."""

import re
from itertools import islice, takewhile
from pathlib import Path

import numpy as np

from skerry.datasets.batch_delivery.model import BatchInstance
from skerry.datasets.errors import InputError, located
from skerry.datasets.problem import InstanceFormat, Reading, ReadOptions
from skerry.datasets.schema import Count
from skerry.datasets.text import numbered_lines, parse_number, read_text
from skerry.datasets.unread_formats import opening_rows, refuse_unread_format

_COLUMNS = ("processing_time", "weight", "due_date")
_PUBLISHED_SIZES = (40, 50, 100)
_PUBLISHED_INSTANCES = 125
# OR-Library's names for the costs of wt<n>.txt, the most recent first.
_COST_FILES = ("wtopt{}.txt", "wtbest{}b.txt", "wtbest{}a.txt", "wtbest{}.txt")


class TardinessOptions(ReadOptions):
    """The reader options of batch-delivery."""

    # How many jobs an instance has, which these files do not say.
    jobs: Count | None = None


def _recognises(text: str) -> bool:
    """Bare numbers, under at most a title of two lines."""
    lines = [line for _, line in islice(numbered_lines(text[:20_000]), 12)]
    body = " ".join(lines[_title_length(lines) :])
    return re.match(r"\d+\s+\d+\s+\d+(\s|$)", body) is not None and "SECTION" not in body.upper()


def _title_length(lines: list[str]) -> int:
    return len(list(takewhile(_is_prose, lines[:2])))


def _is_prose(line: str) -> bool:
    words = line.split()
    return 2 * sum(re.fullmatch(r"[-+.,\d]+", word) is not None for word in words) <= len(words)


def _read(text: str, path: Path, options: TardinessOptions) -> list[Reading]:
    refuse_unread_format(text)
    numbers = _numbers(text)
    jobs = _job_count(text, numbers, path) if options.jobs is None else options.jobs
    if jobs == 0 or len(numbers) % (3 * jobs):
        raise InputError(
            f"{len(numbers)} numbers do not make whole instances of {jobs} jobs, three numbers "
            "a job; the file is cut short, or the option `jobs` is wrong"
        )
    blocks, readings = np.reshape(numbers, (-1, 3, jobs)), []
    for index, best_known in enumerate(_costs_beside(path, jobs, len(blocks))):
        rows = [dict(zip(_COLUMNS, row, strict=True)) for row in blocks[index].T.tolist()]
        name = f"{path.stem}#{index + 1}"
        document = {"name": name, "setup_time": 0, "delivery_cost": 0, "jobs": rows}
        with located(f"instance #{index + 1}"):
            readings.append(Reading(BatchInstance.parse(document), best_known))
    return readings


def _numbers(text: str) -> list[float]:
    lines = list(numbered_lines(text))
    body = lines[_title_length([line for _, line in lines[:2]]) :]
    return [parse_number(word, number) for number, line in body for word in line.split()]


def _size_in_name(path: Path) -> int | None:
    match = re.fullmatch(r"wt(\d{1,9})", path.stem, re.IGNORECASE)
    return int(match[1]) if match else None


def _job_count(text: str, numbers: list[float], path: Path) -> int:
    if (size := _size_in_name(path)) is not None:
        return size
    for size in _PUBLISHED_SIZES:
        if len(numbers) == 3 * size * _PUBLISHED_INSTANCES:
            return size
    widths = [len(row) for row in opening_rows(text)[:2]]
    has_header = len(widths) == 2 and widths[0] < widths[1]
    if has_header or len(numbers) % 3 or any(x < 0 or not x.is_integer() for x in numbers):
        raise InputError("these are bare numbers, in a format that skerry does not read")
    raise InputError(
        "this looks like an OR-Library tardiness file, which does not say how many jobs an "
        "instance has; give the option `jobs`"
    )


def _costs_beside(path: Path, jobs: int, count: int) -> list[float] | list[None]:
    if _size_in_name(path) == jobs:
        for pattern in _COST_FILES:
            if (beside := path.with_name(pattern.format(jobs))).is_file():
                with located(beside.name):
                    costs = _numbers(read_text(beside))
                    if len(costs) != count:
                        raise InputError(f"found {len(costs)} costs for {count} instances")
                return costs
    return [None] * count


ORLIB = InstanceFormat("OR-Library tardiness", _recognises, _read, is_last_resort=True)
