"""Keeps stored runs when an experiment changes in a way that changes no search.

A renamed entry keeps its rows. After a change in a pattern, a checker, a direction or an expected
answer, each result is worked out again from the kept output, or from the row if that is enough.
"""

import logging
from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from skerry.datasets.errors import InputError
from skerry.runner.islands.outcome import Outcome
from skerry.runner.plan.design import Design
from skerry.runner.plan.equivalents import equivalent_jobs, is_read_alike
from skerry.runner.plan.jobs import Job
from skerry.runner.plan.planning import Plan
from skerry.runner.store.folder import Folder
from skerry.runner.store.manifest import read_manifest
from skerry.runner.store.writer import Writer
from skerry.runner.unmatched_patterns import UnmatchedPatterns
from skerry.runner.workers.rereading import Rereader, can_judge_again

_log = logging.getLogger("skerry")
# Rows are read this many at a time, since their solutions may be large.
_ROWS_AT_ONCE = 500
# What a run becomes when its `cost` or its `answer` pattern matches nothing.
_NO_RESULT = ("failed", "infeasible")


class _Reuse(NamedTuple):
    """A stored run, the job that takes it over, and its kept output if that is to be read."""

    old: Job
    new: Job
    output: Path | None = None


class _Reusable(NamedTuple):
    renamed: list[_Reuse]
    reread: list[_Reuse]


def reusable_ids(folder: Path, design: Design) -> dict[str, str]:
    """For each run of the design that a stored run of another id can stand for, that id."""
    found = _find(Folder(folder), design)
    return {each.new.run_id: each.old.run_id for each in (*found.renamed, *found.reread)}


def reuse_equivalent_runs(writer: Writer, plan: Plan) -> None:
    """Give the plan the stored runs that it need not make again. Call it before its manifest.

    Raises InputError if all of an entry's runs would lose their result. Those stay as they were.
    """
    if not any(_find(writer.folder, plan.design)):
        return
    # Rows whose input files have changed get other ids here, so they are not found below.
    writer.recover()
    renamed, reread = _find(writer.folder, plan.design)
    if reread:
        _log.info(f"Working out the results of {len(reread):,} stored runs again.")
        _reread(reread, writer, plan)
    writer.rename({each.old.run_id: each.new for each in renamed})
    writer.remove([each.old.run_id for each in reread])


def _find(folder: Folder, design: Design) -> _Reusable:
    found = _Reusable([], [])
    if not folder.manifest.exists():
        return found
    if not (pairs := list(equivalent_jobs(read_manifest(folder).design, design))):
        return found
    rows = folder.read_table("runs", ["run_id", "error"]).to_pydict()
    errors, kept = dict(zip(*rows.values(), strict=True)), folder.kept_outputs()
    for old, new in (pair for pair in pairs if pair[1].run_id not in errors):
        is_alike = is_read_alike(old.method, new.method)
        if is_alike and (old.case.judging, old.method.version) == (
            new.case.judging,
            new.method.version,
        ):
            if old.run_id in errors or folder.checkpoint(old.run_id).exists():
                found.renamed.append(_Reuse(old, new))
        elif old.run_id in errors and old.run_id in kept:
            found.reread.append(_Reuse(old, new, folder.output(old.run_id)))
        elif old.run_id in errors and is_alike and can_judge_again(old, new, errors[old.run_id]):
            found.reread.append(_Reuse(old, new))
    return found


def _reread(runs: Sequence[_Reuse], writer: Writer, plan: Plan) -> None:
    with closing(Rereader(plan)) as rereader, closing(UnmatchedPatterns()) as patterns:
        for name, entry in groupby(runs, lambda each: each.new.method.name):
            # Failures are held back until some run works. A mistyped pattern would otherwise make
            # all the entry's runs fail, and so start them again.
            held, has_worked, had_worked = [], False, False
            for (_, job, output), stored in _with_stored(list(entry), writer):
                if output is None:
                    outcome = rereader.from_row(job, stored)
                else:
                    outcome = rereader.from_output(job, stored, output)
                patterns.note(job, outcome)
                held.append((job, outcome._replace(output=output.read_bytes() if output else None)))
                had_worked |= stored.status not in _NO_RESULT
                has_worked |= outcome.status not in _NO_RESULT
                if has_worked:
                    writer.add(held)
                    held = []
            if held and had_worked:
                raise InputError(
                    f"{name}: all its stored runs would lose their result, so they are left as "
                    f"they are: {held[0][1].error}"
                )
            writer.add(held)
    writer.flush()


def _with_stored(runs: Sequence[_Reuse], writer: Writer) -> Iterator[tuple[_Reuse, Outcome]]:
    for start in range(0, len(runs), _ROWS_AT_ONCE):
        some = runs[start : start + _ROWS_AT_ONCE]
        stored = writer.whole_outcomes([each.old.run_id for each in some])
        yield from ((each, stored[each.old.run_id].signed(each.new.case.sign)) for each in some)
