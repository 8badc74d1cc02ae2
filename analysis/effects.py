"""Which factors and parameters matter: main-effect plots and analysis of variance."""

import math
from collections.abc import Iterator

import pandas as pd
from matplotlib.figure import Figure

from skerry.analysis.anova import anova, as_levels
from skerry.analysis.blocks import Block, Note, Picture, Table
from skerry.analysis.drawing import WIDTH, add_legend, line_style, short, to_svg
from skerry.analysis.runs import MOST_SHOWN, Runs

_MOST_FACTORS = 12


def main_effects(factors: pd.DataFrame, responses: pd.DataFrame, label: str) -> str:
    """A panel for each factor, with a line for each column of `responses`."""
    names = list(factors)[:_MOST_FACTORS]
    columns = min(2, len(names))
    rows = math.ceil(len(names) / columns)
    figure = Figure(figsize=(WIDTH, 0.6 + 1.7 * rows + 0.8 * (columns == 1)), layout="constrained")
    panels = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    for axes in panels[len(names) :]:
        axes.remove()
    for axes, name in zip(panels, names, strict=False):
        means = responses.groupby(
            as_levels(factors[name]).loc[responses.index], observed=True
        ).mean()
        lines = [
            axes.plot(range(len(means)), means[column], marker="o", ms=4, **line_style(index))[0]
            for index, column in enumerate(means)
        ]
        labels = [short(level).replace(" to ", "\nto ") for level in means.index]
        crowded = len(labels) * max(len(label.split("\n")[-1]) for label in labels) > 52 // columns
        axes.set_xticks(range(len(means)), labels, fontsize=8, rotation=30 * crowded)
        axes.set_xlabel(short(name))
        axes.grid(True, axis="y")
    figure.supylabel(label, fontsize=10)
    if responses.shape[1] > 1:
        add_legend(figure, lines, list(responses))
    return to_svg(figure)


def _variance(title: str, table: pd.DataFrame, unit: str) -> Table:
    interactions = (
        "with" if table["term"].str.contains(" by ").any() else "with too little data for"
    )
    caption = (
        f"Type II, {interactions} two-way interactions. There is one observation for each {unit}."
    )
    return Table(title, table, caption, folded=True)


def of_factors(runs: Runs) -> Iterator[Block]:
    if runs.factors.empty:
        return
    gaps = runs.frame.groupby(["instance", "solver"])["gap"].mean().unstack()[runs.solvers]
    if len(runs.solvers) > MOST_SHOWN:
        gaps = gaps.mean(axis=1).rename(f"all {len(runs.solvers)} solvers").to_frame()
    yield Picture("Main effects of the factors", main_effects(runs.factors, gaps, "mean gap, %"))
    untested = []
    for solver in gaps:
        if (table := anova(runs.factors, gaps[solver].dropna().round(7))) is None:
            untested.append(solver)
        else:
            yield _variance(f"ANOVA of the gaps of {solver}", table, "instance")
    if untested:
        yield Note(f"Too little data or variation for an ANOVA of: {', '.join(untested)}.")


def of_parameters(parameters: pd.DataFrame, response: pd.Series, label: str) -> Iterator[Block]:
    # With so few settings, each parameter would be credited with the effects of the others.
    if parameters.empty or len(response) <= parameters.shape[1]:
        return
    picture = main_effects(parameters, response.to_frame(), label)
    yield Picture("Main effects of the parameters", picture, "Lower is better.")
    if (table := anova(parameters, response)) is None:
        yield Note("Too little data or variation for an ANOVA of the parameters.")
    else:
        yield _variance("ANOVA of the parameters", table, "setting: its mean")
