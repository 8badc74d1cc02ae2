"""Reads the `published` files: results from papers, to be shown beside the experiment's runs."""

import logging
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from skerry.datasets.errors import InputError, located
from skerry.datasets.sheets.table import Record, parse_sheet
from skerry.datasets.text import read_text
from skerry.runner.plan.case_names import CaseIndex
from skerry.runner.plan.design import Published
from skerry.runner.plan.jobs import Case

_log = logging.getLogger("skerry")


def read_published(
    paths: Iterable[Path], cases: Sequence[Case], taken: Collection[str]
) -> list[Published]:
    """The results that the files give for these cases. `taken` has the names of the entries.

    Several rows of one solver on one instance count as several seeds.
    """
    counts, figures = Counter[tuple[str, str]](), []
    for path in paths:
        with located(f"published: {path}"):
            index, fitting, others = CaseIndex(cases), [], []
            for record in _records(path):
                if (row := _row(record, taken)) is None:
                    continue
                with located(f"line {record.line}"):
                    name = index.name_of(row.instance)
                if name is None:
                    others.append(row.instance)
                else:
                    fitting.append(row._replace(instance=name))
            if not fitting:
                raise InputError(f"no row names one of the instances, such as {cases[0].name}")
        if others:
            _log.warning(
                f"{path}: {len(others):,} of {len(others) + len(fitting):,} rows are left out, "
                f"since the experiment lacks their instance, such as {others[0]}."
            )
        for row in fitting:
            figures.append(row._replace(seed=counts[row.solver, row.instance]))
            counts[row.solver, row.instance] += 1
    return figures


def _records(path: Path) -> list[Record]:
    sheet = parse_sheet(read_text(path), ("solver", "instance", "cost"), ["cost", "seconds"])
    if times := sheet.named_like(r"^(time|cpu|runtime)"):
        raise InputError(
            f"the column {times[0]!r} looks like a run's time; call it seconds, or delete it"
        )
    sheet.leave_unread(("solver", "instance", "cost", "seconds"))
    return sheet.records


def _row(record: Record, taken: Collection[str]) -> Published | None:
    """The result in one row, or None if it has no cost."""
    solver, instance = record.text("solver"), record.text("instance")
    if not solver or not instance:
        raise InputError(f"line {record.line}: the solver's or the instance's name is missing")
    if solver in taken:
        raise InputError(f"line {record.line}: an entry is called {solver} too; rename one")
    if not record.has_figure("cost"):
        return None
    seconds = record.amount("seconds") if record.has_figure("seconds") else None
    return Published(solver, instance, record.number("cost"), seconds)
