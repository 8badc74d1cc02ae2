"""Traces as the "custom CSV" that IOHanalyzer reads."""

import io
from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from skerry.analysis.output.blocks import Block, Download
from skerry.analysis.output.exports import escape_formulas
from skerry.analysis.sections.frames.anytime import Anytime
from skerry.analysis.sections.frames.runs import Runs
from skerry.analysis.sections.words import count

_MOST_ROWS = 500_000
# Where exact counts make too many rows, they are rounded up to this many a decade.
_COARSER = (20, 10, 5)


def downloads(anytime: Anytime) -> Iterator[Block]:
    """The traces by time and by iterations, if any run improved on its first solution."""
    frame, timed = anytime.runs.ran_here, anytime.by_time
    if not timed["run"].duplicated().any():
        return
    # Each run's instance and solver as numbers, which rise in the experiment's order.
    runs = pd.DataFrame({"run": frame.index, "instance": frame["instance"].factorize()[0]})
    runs["cell"] = frame.groupby(["instance", "solver"], sort=False).ngroup().to_numpy()
    timed = timed.assign(at=1000 * timed["at"])
    yield _download(anytime, runs, timed, 1000 * frame["seconds"], "milliseconds")
    if (anytime.iterations > 1).any():
        yield _download(anytime, runs, anytime.by_iteration, anytime.iterations, "iterations")


def _download(
    anytime: Anytime, runs: pd.DataFrame, steps: pd.DataFrame, spent: pd.Series, unit: str
) -> Download:
    """One file of traces, in which all seeds of a solver and instance have the same time points.

    IOHanalyzer would fill in a point that a run lacks with that run's final cost.
    """
    # IOHanalyzer charges a run that missed a target with its last point, so the end is added.
    ends = spent.groupby(runs["cell"].to_numpy()).max().fillna(1).rename("at")
    exact = pd.concat([steps.merge(runs)[["cell", "at"]], ends.rename_axis("cell").reset_index()])
    caption = f"The best cost of every run, with {unit} in place of evaluations."
    caption += " Tell IOHanalyzer that it is maximised." * (anytime.runs.sign < 0)
    for density in (None, *_COARSER):
        counts = exact.assign(at=_rounded_up(exact["at"], density)).drop_duplicates()
        sizes = runs["cell"].map(counts["cell"].value_counts()).groupby(runs["instance"]).sum()
        if sizes.sum() <= _MOST_ROWS:
            break
    if density:
        caption += f" To keep the file small, these are rounded up to {density} a decade."
    if (kept := max(1, int((sizes.cumsum() <= _MOST_ROWS).sum()))) < len(sizes):
        caption += f" It has only the first {count(kept, 'instance')}."
    best = steps.assign(at=_rounded_up(steps["at"], density))
    best = best.drop_duplicates(["run", "at"], keep="last")
    rows = runs[runs["instance"] < kept].merge(counts).merge(best, how="left")
    text = _to_csv(anytime.runs, rows.sort_values(["run", "at"]), unit)
    return Download(f"IOHanalyzer traces by {unit}", text, caption)


def _rounded_up(counts: pd.Series, density: int | None) -> pd.Series:
    whole = np.ceil(counts.clip(lower=1))
    if density is None:
        return whole
    return np.floor(10 ** (np.ceil(density * np.log10(whole) - 1e-9) / density) + 1e-6)


def _to_csv(runs: Runs, rows: pd.DataFrame, unit: str) -> str:
    """CSV in the order of IOHanalyzer's upload form. Arrow is five times as fast as pandas."""
    frame = runs.ran_here
    places = frame.index.get_indexer(rows["run"])
    columns = {
        unit: rows["at"].to_numpy(int),
        "cost": runs.sign * rows.groupby("run")["cost"].ffill().fillna(np.inf).to_numpy() + 0,
        "instance": pa.array(escape_formulas(frame["instance"])).take(places),
        "solver": pa.array(escape_formulas(frame["solver"])).take(places),
        "dimension": np.ones(len(rows), int),
        "seed": frame["seed"].to_numpy()[places],
    }
    pyarrow.csv.write_csv(pa.table(columns), text := io.BytesIO())
    return text.getvalue().decode()
