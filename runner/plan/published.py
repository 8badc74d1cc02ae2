"""A paper's figures, which stand beside the experiment's own runs."""

import logging
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from skerry.datasets.errors import InputError, located
from skerry.datasets.sheets.table import Record, parse_sheet
from skerry.datasets.text import read_text
from skerry.runner.plan.design import Published
from skerry.runner.plan.jobs import Case

_log = logging.getLogger("skerry")
# How papers say that they have no figure.
_NO_FIGURE = {"", "-", "--", "\u2013", "\u2014", "na", "n/a"}


def read_published(
    paths: Iterable[Path], cases: Sequence[Case], taken: Collection[str]
) -> list[Published]:
    """Several rows of a solver on an instance count as several seeds."""
    names, counts, figures = {case.name for case in cases}, Counter[tuple[str, str]](), []
    for path in paths:
        with located(f"published: {path}"):
            sheet = parse_sheet(
                read_text(path), ("solver", "instance", "cost"), ["cost", "seconds"]
            )
            sheet.leave_unread(("solver", "instance", "cost", "seconds"), r"^(time|cpu|runtime)")
            rows = [row for record in sheet.records if (row := _row(record, taken))]
            if not (fitting := [row for row in rows if row.instance in names]):
                raise InputError(f"no row names one of the instances, such as {cases[0].name}")
        if others := [row.instance for row in rows if row.instance not in names]:
            _log.warning(
                f"{path}: {len(others):,} of {len(rows):,} rows are left out, since the "
                f"experiment lacks their instance, such as {others[0]}."
            )
        for row in fitting:
            figures.append(row._replace(seed=counts[row.solver, row.instance]))
            counts[row.solver, row.instance] += 1
    return figures


def _row(record: Record, taken: Collection[str]) -> Published | None:
    solver, instance = record.text("solver"), record.text("instance")
    if not solver or not instance:
        raise InputError(f"line {record.line}: the solver's or the instance's name is missing")
    if solver in taken:
        raise InputError(f"line {record.line}: an entry is called {solver} too; rename one")
    if record.text("cost").lower() in _NO_FIGURE:
        return None
    seconds = None if record.text("seconds").lower() in _NO_FIGURE else record.amount("seconds")
    return Published(solver, instance, record.number("cost"), seconds)
