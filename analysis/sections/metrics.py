"""The metrics that the solvers reported, such as conflicts or nodes."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from skerry.analysis.output.blocks import Block, Table
from skerry.analysis.sections.frames.runs import Runs
from skerry.analysis.statistics.estimates import mean_of


def tables(runs: Runs) -> Iterator[Block]:
    """The summary of all metrics, and a table of instances by solvers for each."""
    if table := summary(runs):
        yield table
    for name in runs.metrics:
        yield _by_instance(runs, name)


def summary(runs: Runs) -> Table | None:
    """Each solver's mean and median of each metric that is a number."""
    columns = {}
    for name in runs.metrics:
        # A run that was cut short has only counted up to there.
        values = _numbers(runs, name).where(runs.frame["solved"])
        if (common := runs.common_part(runs.by_instance(values))).size:
            columns[name, "instances"] = common.count()
            columns[name, "mean"] = mean_of(common)
            # The sum of two halves cannot overflow.
            columns[name, "median"] = 2 * (common / 2).median()
    if not columns:
        return None
    table = pd.DataFrame(columns).reindex(runs.solvers).dropna(how="all")
    table.insert(0, ("", "solver"), table.index)
    caption = (
        "Only runs with a result count. Each metric is over the instances on which all the solvers "
        "with a figure for it have one."
    )
    return Table("Metrics", table.reset_index(drop=True), caption)


def _numbers(runs: Runs, name: str) -> pd.Series:
    numbers = pd.to_numeric(runs.metrics[name], errors="coerce").astype(float)
    return numbers.where(np.isfinite(numbers)).reindex(runs.frame.index)


def _by_instance(runs: Runs, name: str) -> Table:
    given, numbers = runs.metrics[name].dropna(), _numbers(runs, name)
    if numbers.count() == len(given):
        table, caption = runs.by_instance(numbers), "The mean over the seeds"
    else:
        table, caption = runs.texts_by_instance(given.astype(str)), "The values of the seeds"
    table = table[runs.solvers].dropna(axis=1, how="all")
    table = table.reset_index(names="instance", allow_duplicates=True)
    return Table(f"{name} by instance", table, f"{caption}, with or without a result.", folded=True)
