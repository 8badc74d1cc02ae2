"""The tables of a comparison by time."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from skerry.analysis.output.blocks import Block, Table
from skerry.analysis.sections.frames.pairs import Comparisons
from skerry.analysis.sections.frames.timed import VIRTUAL_BEST, TimedRuns
from skerry.analysis.statistics.estimates import RESAMPLES, bootstrap_interval

# Each column of counts, with the outcome that it counts.
_COUNTS = {
    "solved": "solved",
    "timeouts": "timeout",
    "out of memory": "out of memory",
    "wrong answers": "wrong answer",
    "out of disk space": "out of disk space",
    "failed": "failed",
    "no result": "no result",
}
_ONLY_IF_ANY = ("out of disk space", "failed", "no result")


def overview(runs: TimedRuns, comparisons: Comparisons | None = None) -> Table:
    """The main table, with a row for each solver and one for the virtual best."""
    table, best = _standings(runs), runs.virtual_best
    intervals = [runs.intervals.get(name, (np.nan, np.nan)) for name in runs.solvers]
    if len(best):
        scores = best["par2"].groupby(best[runs.unit]).mean()
        intervals.append(bootstrap_interval(scores.to_numpy()))
    at = table.columns.get_loc("PAR2") + 1
    for name, ends in zip(["95% to", "95% from"], np.transpose(intervals)[::-1], strict=True):
        table.insert(at, name, ends)
    if comparisons is not None and comparisons.pairs:
        table["beaten by"] = comparisons.defeats[runs.solvers].reset_index(drop=True)
    table = table.dropna(axis=1, how="all")
    notes = {
        "95% from": f" The interval is from {RESAMPLES:,} bootstrap samples of the {runs.unit}s.",
        "beaten by": " Beaten by counts the solvers that are significantly ahead.",
    }
    caption = _caption(runs) + "".join(note for name, note in notes.items() if name in table)
    if unchecked := (runs.frame["status"] == "claimed").sum():
        caption += f" No checker or expected answer confirmed {unchecked:,} of the solved runs."
    return Table("By solver", table, caption, footer=int(len(best) > 0), decimals=_decimals(runs))


def standings(runs: TimedRuns) -> Table:
    """The main table without its statistics, as it is split by a property."""
    return Table("Solvers", _standings(runs), _caption(runs), decimals=_decimals(runs))


def _standings(runs: TimedRuns) -> pd.DataFrame:
    table = _counts(runs.frame, runs.frame["solver"]).loc[runs.solvers]
    table["PAR2"] = runs.scores.mean()
    if len(runs.solvers) > 1:
        alone = runs.only_solver.value_counts().reindex(runs.solves.columns, fill_value=0)
        table["only it solved"] = alone
    if len(best := runs.virtual_best):
        row = _counts(best, pd.Series(VIRTUAL_BEST, best.index))
        row = row.reindex(columns=table.columns.intersection(["runs", *_COUNTS]), fill_value=0)
        row["PAR2"] = best["par2"].groupby(best["instance"]).mean().mean()
        table = pd.concat([table, row])
    return table.reset_index(names="solver")


def _counts(frame: pd.DataFrame, groups: pd.Series | list[pd.Series]) -> pd.DataFrame:
    flags = {name: frame["outcome"] == outcome for name, outcome in _COUNTS.items()}
    flags = {name: each for name, each in flags.items() if name not in _ONLY_IF_ANY or each.any()}
    return pd.DataFrame({"runs": 1} | flags).groupby(groups, sort=False).sum()


def _caption(runs: TimedRuns) -> str:
    limit = f"the limit of {runs.limit:g} s" if runs.limit else "its limit"
    caption = f"PAR2 is the mean time in {runs.clock}, with an unsolved run at twice {limit}."
    if len(runs.common) < len(runs.instances):
        caption += " It is over the instances that all solvers have run."
    if len(runs.solvers) > 1:
        caption += (
            " The virtual best takes the best solver on each instance. The column 'only it "
            "solved' counts instances, and the others count runs."
        )
        caption += " Both leave out the solvers with wrong answers." * bool(runs.wrong)
    return caption


def _decimals(runs: TimedRuns) -> dict[str, int]:
    """The same decimals for all times: at least one, and two digits of the shorter times."""
    short = np.fmin(runs.frame["cost"].fillna(np.inf).quantile(0.1, "lower"), 1)
    names = ["seconds", "seconds if solved", "PAR2", "95% from", "95% to"]
    return dict.fromkeys(names, 1 - int(np.floor(np.log10(short))))


def exceptions(runs: TimedRuns) -> Iterator[Block]:
    """The instances that only one solver solved, and why runs ended early without a result."""
    frame = runs.frame
    if len(alone := runs.only_solver):
        times = runs.by_instance(frame["time"])
        rows = [(solver, name, times.at[name, solver]) for name, solver in alone.items()]
        table = pd.DataFrame(rows, columns=["solver", "instance", "seconds"])
        table = table.sort_values("solver", kind="stable")
        title, caption = "Solved by one solver only", f"In {runs.clock}."
        yield Table(title, table, caption, folded=True, decimals=_decimals(runs))
    if len(stopped := frame[frame["outcome"].isin(["out of memory", *_ONLY_IF_ANY])]):
        causes = stopped.groupby(["solver", "outcome", "error"], dropna=False).size()
        yield Table("Runs that failed", causes.rename("runs").reset_index(), folded=True)


def by_instance(runs: TimedRuns) -> Iterator[Block]:
    """The table of instances by solvers, and the same in long form with the properties."""
    yield _wide(runs)
    frame = runs.frame
    keys = [frame["instance"], frame["solver"]]
    table = _counts(frame, keys)
    table["PAR2"] = frame["par2"].groupby(keys).mean()
    table["seconds if solved"] = frame["time"].groupby(keys).mean()
    table["peak MB"] = (frame["peak_memory"].groupby(keys).max() / 1e6).round(1)
    table = table.dropna(axis=1, how="all").reset_index()
    properties = runs.factors.loc[table["instance"]].astype(str).reset_index(drop=True)
    caption = f"A row for each instance and solver, in {runs.clock}."
    table = pd.concat([table, properties], axis=1)
    yield Table("By instance", table, caption, folded=True, decimals=_decimals(runs))


def _wide(runs: TimedRuns) -> Table:
    frame = runs.frame
    times = runs.by_instance(frame["time"])
    unsolved = runs.texts_by_instance(frame["outcome"].mask(frame["solved"]))
    whole = times.where(runs.failures == 0).drop(columns=list(runs.wrong), errors="ignore")
    is_best = whole.eq(whole.min(axis=1), axis=0) & (len(runs.solvers) > 1)
    columns, bold = {("", "instance"): runs.instances.to_series()}, {}
    for solver in runs.solvers:
        columns[solver, "seconds"] = times[solver]
        bold[solver, "seconds"] = is_best.get(solver, False)
        if unsolved[solver].notna().any():
            columns[solver, "unsolved"] = unsolved[solver].fillna("")
    table = pd.DataFrame(columns)
    marks = pd.DataFrame(bold, table.index).reindex(columns=table.columns, fill_value=False)
    caption = (
        f"In {runs.clock}, as the mean over the solved seeds. The fastest of the solvers that "
        "solved every seed is in bold."
    )
    return Table(
        "Instances by solvers", table, caption, bold=marks.to_numpy(bool), decimals=_decimals(runs)
    )
