"""The experiment's `claims`: a paper's own measures, with its figures beside ours."""

import json
import math
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from skerry.analysis.output.blocks import Table
from skerry.analysis.sections.frames.factors import anova_table
from skerry.analysis.sections.frames.runs import Runs, without_noise
from skerry.analysis.sections.indices import against_bounds, ratio
from skerry.analysis.statistics.estimates import mean_of
from skerry.datasets.costs import gap
from skerry.runner.store.manifest import Manifest

Claim = Mapping[str, Any]
_COSTS, _COLUMNS = ("cost", "lower_bound"), ("gap", "seconds", "iterations")
_INDICES = ("hardness", "closeness", "saving")


def tables(manifest: Manifest, runs: Runs) -> Iterator[Table]:
    """The table of the paper's figures and ours, if the experiment has `claims`."""
    if len(frame := measured(manifest, runs)):
        caption = "Each measure is over the instances on which it has a value."
        written = frame.assign(here=[_written(value) for value in frame["here"]])
        yield Table(
            "The paper's figures and ours", written.replace({"level": {"": "all"}}), caption
        )


def measured(manifest: Manifest, runs: Runs) -> pd.DataFrame:
    """A row for each claim and level, with the paper's figure and the one measured here."""
    cases = manifest.design.cases if manifest.document.get("claims") else ()
    levels = {case.name: json.loads(case.factors) for case in cases}
    factors = pd.DataFrame(list(levels.values()), index=list(levels), dtype=object).map(_level)
    rows = []
    for claim in manifest.document.get("claims", ()):
        stated = claim.get("paper")
        for level, value, count in _values(claim, runs, factors.reindex(runs.instances)):
            figure = stated.get(level) if isinstance(stated, dict) else stated
            label = f"{claim['by']} = {level}" if claim.get("by") else level
            rows.append((claim["title"], label, figure, value, count))
    return pd.DataFrame(rows, columns=["measure", "level", "paper", "here", "instances"])


def _values(claim: Claim, runs: Runs, factors: pd.DataFrame) -> Iterator[tuple[str, float, int]]:
    names = [claim["solver"], claim.get("against") or claim["solver"]]
    table = _by_instance(claim, runs).reindex(index=runs.instances, columns=names).dropna()
    table.columns = pd.Index(["ours", "theirs"])
    if claim.get("compare") == "wins" and claim.get("measure", "cost") == "cost":
        table *= runs.sign
    for name, level in claim.get("where", {}).items():
        table = table[factors.loc[table.index, name] == _level(level)]
    if not len(table):
        yield "", math.nan, 0
    elif claim.get("summary") == "anova":
        yield from _effects(_compared(claim, table), factors.loc[table.index])
    else:
        levels = factors.loc[table.index, claim["by"]] if claim.get("by") else [""] * len(table)
        for level, part in table.groupby(pd.Series(levels, table.index), sort=False):
            yield str(level), _summary(claim, part, factors.loc[part.index]), len(part)


def _by_instance(claim: Claim, runs: Runs) -> pd.DataFrame:
    frame, name = runs.frame, claim.get("measure", "cost")
    if name in _INDICES:
        return against_bounds(frame).pivot(index="instance", columns="solver", values=name)
    if name in _COSTS:
        values = runs.sign * frame[name]
    elif name in _COLUMNS:
        values = frame[name]
    elif name in ("reached", "proven"):
        values = 100 * (frame["reached"] if name == "reached" else frame["status"] == "optimal")
    else:
        values = frame["parts"].map(lambda text: json.loads(text).get(name), na_action="ignore")
    return runs.by_instance(values, claim.get("seeds", "mean"))


def _compared(claim: Claim, table: pd.DataFrame) -> pd.Series:
    ours, theirs = table["ours"], table["theirs"]
    if not claim.get("against"):
        return ours
    if (how := claim.get("compare", "ratio")) == "wins":
        return 100.0 * (ours.transform(without_noise) < theirs.transform(without_noise))
    return ratio(ours, theirs) if how == "ratio" else gap(ours, theirs)


def _summary(claim: Claim, table: pd.DataFrame, factors: pd.DataFrame) -> float:
    how = claim.get("summary", "mean")
    if how == "pooled":
        return float(_compared(claim, mean_of(table).to_frame().T).iloc[0])
    values = _compared(claim, table)
    if how != "spread":
        return float(mean_of(values) if how == "mean" else values.agg(how))
    treatments = values.groupby(_treatments(factors))
    least, most = treatments.transform("min"), treatments.transform("max")
    return float(((values - least) / (most - least).where(most > least)).mean())


def _effects(values: pd.Series, factors: pd.DataFrame) -> Iterator[tuple[str, float, int]]:
    """Each factor's p in an ANOVA that has one observation for each combination of levels."""
    treatments = _treatments(factors)
    levels = factors.groupby(treatments).first()
    table = anova_table(levels, mean_of(values, treatments).dropna())
    found = {} if table is None else dict(zip(table["term"], table["p"], strict=True))
    for name in levels.columns[levels.nunique() > 1]:
        yield name, found.get(name, math.nan), len(values)


def _treatments(factors: pd.DataFrame) -> pd.Series:
    """The same text for the instances that agree in every factor."""
    return pd.Series([repr(row) for row in factors.to_numpy().tolist()], factors.index)


def _level(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def _written(value: float) -> str:
    """The measures have all sizes, so each has its own decimals."""
    return (
        "-" if math.isnan(value) else format(value, ",.0f" if 1000 <= abs(value) < 1e15 else "z.4g")
    )
