"""Tables with a row for each instance."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from skerry.analysis.output.blocks import Block, Table
from skerry.analysis.sections.frames.runs import Runs, without_noise
from skerry.analysis.sections.summaries import (
    COSTS,
    WITHOUT_SOLUTION,
    parts,
    same_instances,
    summarise,
)
from skerry.analysis.statistics.estimates import mean_of
from skerry.datasets.errors import InputError
from skerry.datasets.registry import find_problem

_WITH_BOLD = ("best", "mean", "cost", "gap %", "difference")


def tables(runs: Runs, seconds_to_best: pd.Series) -> Iterator[Block]:
    """The table of instances by solvers, its mean gaps alone, and the same in long form."""
    frame, has_seeds = runs.frame, runs.frame["seed"].nunique() > 1
    measures = {"best": runs.by_instance(frame["cost"], "min")} if has_seeds else {}
    measures |= {"mean" if has_seeds else "cost": runs.costs, "gap %": runs.gaps}
    if (frame["reference"] == 0).any():
        measures["difference"] = runs.by_instance(frame["difference"])
    measures["time to best"] = runs.by_instance(seconds_to_best)
    for status in WITHOUT_SOLUTION:
        counts = runs.by_instance(frame["status"] == status, "sum")
        measures[status] = counts.loc[:, counts.any()]
    caption = (
        f"The reference is {runs.reference}. The gap and the time to best, in seconds, are means "
        "over the seeds with a solution. The best of a row is in bold."
    )
    yield _wide("Instances by solvers", runs, measures, caption)
    if len(runs.solvers) > 1 and len(runs.instances) > 1:
        caption = "In per cent, over the seeds with a solution. The best of a row is in bold."
        yield _wide("Mean gap by instance", runs, {"gap %": runs.gaps}, caption)
    yield _long(runs)


def group_of(instance: str) -> str:
    """What generated replicates share, or the letters that a file's name starts with."""
    if "#" in instance:
        return instance.rpartition("#")[0]
    return re.split(r"[\W\d_]", instance)[0] or "others"


def _wide(title: str, runs: Runs, measures: dict[str, pd.DataFrame], caption: str) -> Table:
    """A column for each solver and measure, grouped by solver if there are several."""
    is_grouped, columns, bold = len(measures) > 1, {}, {}
    for name, values in measures.items():
        table = _with_means(runs, values, is_count=name in WITHOUT_SOLUTION)
        costs = without_noise(table.to_numpy())
        is_lowest = costs == np.fmin.reduce(costs, axis=1, initial=np.inf)[:, None]
        for at, solver in enumerate(table):
            columns[solver, name] = table[solver].to_numpy()
            bold[solver, name] = is_lowest[:, at] & (name in _WITH_BOLD and len(runs.solvers) > 1)
    keys = [(solver, name) for solver in runs.solvers for name in measures]
    keys = [key for key in keys if key in columns and not np.isnan(columns[key]).all()]
    names = [name.removeprefix(f"{runs.problem}:") for name in runs.instances]
    names += [f"mean of {name.removeprefix(f'{runs.problem}:')}" for name in _groups(runs)]
    references = runs.references["reference"].reset_index(drop=True).reindex(range(len(names)))
    first = {"instance": names} | ({"reference": references} if is_grouped else {})
    headings = [("", name) for name in first]
    for solver, name in keys:
        label = solver + " (unchecked)" * (solver in runs.unchecked)
        headings.append((label, name) if is_grouped else ("", label))
    frame = pd.DataFrame(dict(enumerate([*first.values(), *map(columns.get, keys)])))
    marks = np.column_stack(
        [np.zeros((len(names), len(first)), bool), *map(bold.__getitem__, keys)]
    )
    frame.columns = pd.MultiIndex.from_tuples(headings)
    caption += f" {same_instances(runs)}" * (runs.unit == "instance")
    return Table(
        title,
        frame,
        caption,
        not is_grouped,
        marks,
        len(_groups(runs)),
        COSTS if is_grouped else (),
    )


def _groups(runs: Runs) -> dict[str, list[str]]:
    members: dict[str, list[str]] = {}
    for instance in runs.instances:
        members.setdefault(group_of(instance), []).append(instance)
    groups = {name: each for name, each in members.items() if 1 < len(each) < len(runs.instances)}
    if len(runs.instances) > 1:
        groups["all instances"] = list(runs.instances)
    return groups


def _with_means(runs: Runs, values: pd.DataFrame, is_count: bool) -> pd.DataFrame:
    usable = values if is_count else values.reindex_like(runs.common).reindex_like(values)
    groups = (usable.loc[members] for members in _groups(runs).values())
    means = [each.sum() if is_count else mean_of(each) for each in groups]
    return pd.DataFrame(np.vstack([values.to_numpy(), *means]), columns=values.columns)


def _long(runs: Runs) -> Table:
    frame = runs.frame
    table = summarise(frame, ["instance", "solver"], with_costs=True)
    references = runs.references.loc[table["instance"]]
    table.insert(6, "reference", references["reference"].to_numpy())
    table.insert(7, "which is the", references["reference_kind"].to_numpy())
    if _costs_need_parts(runs.problem):
        means = mean_of(parts(frame), [frame["instance"], frame["solver"]])
        table = pd.concat(
            [table.iloc[:, :3], means.reset_index(drop=True), table.iloc[:, 3:]], axis=1
        )
    caption = "A row for each instance and solver."
    return Table("By instance", table, caption, folded=True, costs=["best", "mean", "reference"])


def _costs_need_parts(problem: str) -> bool:
    try:
        return bool(find_problem(problem).headline_parts)
    except InputError:
        return False
