"""Traces as the "custom CSV" that IOHanalyzer reads."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from skerry.analysis.blocks import Block, Download
from skerry.analysis.exports import to_csv
from skerry.analysis.progress import Progress

_MOST_ROWS = 300_000
# Where exact counts make too many rows, they are rounded up to this many a decade.
_COARSER = (50, 20, 10, 5, 2, 1)


def downloads(progress: Progress) -> Iterator[Block]:
    frame, timed = progress.runs.ran_here, progress.by_time
    if not timed["run"].duplicated().any():
        return
    timed = timed.assign(at=1000 * timed["at"])
    yield _download(frame, timed, 1000 * frame["seconds"], "milliseconds")
    if (progress.iterations > 1).any():
        yield _download(frame, progress.by_iteration, progress.iterations, "iterations")


def _download(frame: pd.DataFrame, steps: pd.DataFrame, spent: pd.Series, unit: str) -> Download:
    """IOHanalyzer fills a run's gaps with its final cost, so all seeds get the same counts."""
    cells = frame.groupby(["instance", "solver"], sort=False).ngroup()
    runs = pd.DataFrame({"cell": cells, "run": frame.index})
    exact = np.ceil(steps["at"].clip(lower=1))
    steps = steps.assign(cell=cells.loc[steps["run"]].to_numpy())
    # A run that missed a target has spent all its time on it.
    ends = np.ceil(spent.groupby(cells).max().fillna(1).clip(lower=1))
    caption = f"The best cost of every run, with {unit} in place of evaluations."
    for density in (None, *_COARSER):
        steps["at"] = _rounded_up(exact, density)
        last = pd.DataFrame({"cell": ends.index, "at": _rounded_up(ends, density)})
        counts = pd.concat([steps[["cell", "at"]], last]).drop_duplicates()
        if counts["cell"].map(cells.value_counts()).sum() <= _MOST_ROWS:
            break
    if density:
        caption += f" These are rounded up to {density} a decade, to keep the file small."
    best = steps.drop_duplicates(["run", "at"], keep="last")[["run", "at", "cost"]]
    rows = runs.merge(counts).merge(best, how="left").sort_values(["run", "at"])
    own = frame.loc[rows["run"], ["instance", "solver", "seed"]]
    # In the order in which its upload form takes them.
    columns = {
        unit: rows["at"].to_numpy(int),
        "cost": rows.groupby("run")["cost"].ffill().fillna(np.inf).to_numpy(),
        "instance": own["instance"].array,
        "solver": own["solver"].array,
        "dimension": 1,
        "seed": own["seed"].array,
    }
    return Download(f"IOHanalyzer traces by {unit}", to_csv(pd.DataFrame(columns)), caption)


def _rounded_up(counts: pd.Series, density: int | None) -> pd.Series:
    if density is None:
        return counts
    return np.floor(10 ** (np.ceil(density * np.log10(counts) - 1e-9) / density) + 1e-6)
