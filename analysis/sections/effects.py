"""Which factors and parameters matter: main effects, interactions and analysis of variance."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from skerry.analysis.output.blocks import Block, Picture, Table
from skerry.analysis.output.drawing import add_legend, marked_line, new_panels, short
from skerry.analysis.sections.frames.factors import MOST_LEVELS, anova_table, as_levels
from skerry.analysis.sections.frames.runs import MOST_SHOWN, Runs

MOST_PANELS = 12
_MOST_INTERACTIONS = 4
# Times that all lie within this ratio are the same budget.
_SAME_TIME = 1.2
_AXES = {"gap": "mean gap, %", "time": "mean seconds", "time to best": "mean seconds to best"}
_AXES |= {"optimum": "runs at the optimum, %", "reference": "runs at the reference, %"}
_AXES |= {"PAR2": "PAR2, seconds"}


def responses(runs: Runs, seconds_to_best: pd.Series | None = None) -> dict[str, pd.DataFrame]:
    """The response variables that vary, each as a table of instances or seeds by solvers."""
    frame, found = runs.frame, {"gap": runs.scores}
    seconds = runs.observations(frame["seconds"])
    if seconds.max().max() > _SAME_TIME * seconds.min().min():
        found["time"] = seconds
    elif seconds_to_best is not None:
        found["time to best"] = runs.observations(seconds_to_best)
    kinds = set(runs.references["reference_kind"])
    if "optimum" in kinds:
        is_known = frame["reference_kind"] == "optimum"
        found["optimum"] = runs.observations(100 * frame["reached"].astype(float).where(is_known))
    elif kinds == {"best known"}:
        found["reference"] = runs.observations(100 * frame["reached"])
    found = {
        name: table.drop(columns=runs.published, errors="ignore") for name, table in found.items()
    }
    return {name: table for name, table in found.items() if table.stack().round(7).nunique() > 1}


def informative_factors(runs: Runs, most_levels: int = MOST_LEVELS) -> pd.DataFrame:
    """The factors whose levels repeat. One with a level for each instance explains nothing."""
    factors = runs.factors.loc[runs.instances]
    return factors[[name for name in factors if _has_repeats(factors[name], most_levels)]]


def _has_repeats(values: pd.Series, most_levels: int = MOST_LEVELS) -> bool:
    return bool(1 < values.nunique() < len(values) and as_levels(values).nunique() <= most_levels)


def of_factors(runs: Runs, measured: dict[str, pd.DataFrame] | None = None) -> Iterator[Block]:
    """The effects of the instances' factors and properties on each of the `responses`."""
    if (factors := informative_factors(runs)).empty:
        return
    tables = []
    for name, table in (responses(runs) if measured is None else measured).items():
        if is_pooled := table.shape[1] > MOST_SHOWN:
            table = table.mean(axis=1).rename(f"all {table.shape[1]} solvers").to_frame()
        else:
            table = table.reindex(columns=runs.shown)
        caption = "The means are over all solvers." * is_pooled
        yield _main_effects("factors", name, factors, table, caption)
        yield from _interactions("factors", name, factors, table.mean(axis=1))
        tests = {solver: anova_table(factors, table[solver].dropna().round(7)) for solver in table}
        if tests := {solver: each for solver, each in tests.items() if each is not None}:
            joined = pd.concat(tests, names=["solver"]).reset_index(level=0)
            tables.append(_variance("factors", name, joined, "solver's mean on an instance"))
    yield from tables


def of_settings(runs: Runs, measured: dict[str, pd.DataFrame]) -> Iterator[Block]:
    """The effects of the parameters in which entries of one solver differ."""
    tables = []
    for name, table in measured.items():
        table = table.loc[:, table.columns.isin(runs.parameters.index)].dropna()
        parameters = _informative_parameters(runs.parameters.loc[table.columns])
        if parameters.empty or table.empty:
            continue
        yield _main_effects("parameters", name, parameters, table.mean().to_frame(), "")
        yield from _interactions("parameters", name, parameters, table.mean())
        units, settings = np.indices(table.shape).reshape(2, -1)
        levels = parameters.iloc[settings].reset_index(drop=True)
        tested = anova_table(levels, pd.Series(table.to_numpy().ravel()), pd.Series(units))
        if tested is not None:
            unit = f"setting's result for one {runs.unit}, and each {runs.unit} is a block"
            tables.append(_variance("parameters", name, tested, unit))
    yield from tables


def _informative_parameters(parameters: pd.DataFrame) -> pd.DataFrame:
    varied = parameters.loc[:, parameters.nunique() > 1]
    # With so few settings, each parameter would be credited with the effects of the others.
    if len(varied) <= max(2, varied.shape[1]):
        return varied.iloc[:, :0]
    is_number = varied.apply(pd.to_numeric, errors="coerce").notna().all()
    return varied[[name for name in varied if is_number[name] or _has_repeats(varied[name])]]


def _title(what: str, causes: str, response: str) -> str:
    name = f"reaching the {response}" if response in ("optimum", "reference") else response
    return f"{what} of the {causes}" + f" on {name}" * (response != "gap")


def _main_effects(
    causes: str, name: str, factors: pd.DataFrame, table: pd.DataFrame, caption: str
) -> Picture:
    levels = {key: as_levels(factors[key]).loc[table.index] for key in factors}
    means = {key: table.groupby(each, observed=True).mean() for key, each in levels.items()}
    return Picture(_title("Main effects", causes, name), panels_of(means, _AXES[name]), caption)


def panels_of(means: dict[str, pd.DataFrame], label: str) -> Figure:
    """A panel for each of the first factors, with a line for each column of its means by level."""
    figure, panels = new_panels(min(len(means), MOST_PANELS), label)
    for axes, factor in zip(panels, means, strict=False):
        lines = _plot_means(axes, means[factor], factor, len(panels))
    if means[factor].shape[1] > 1:
        add_legend(figure, lines)
    return figure


def _interactions(
    causes: str, name: str, factors: pd.DataFrame, response: pd.Series
) -> Iterator[Block]:
    levels = {key: as_levels(factors[key]).loc[response.index] for key in factors}
    tables = {}
    for pair in combinations(sorted(levels, key=lambda key: -levels[key].nunique()), 2):
        means = response.groupby([levels[key] for key in pair], observed=True).mean().unstack()
        if min(means.shape) > 1 and means.notna().all(axis=None):
            tables[pair] = means
    if not tables:
        return
    strongest = sorted(tables, key=lambda pair: -_interaction(tables[pair]))[:_MOST_INTERACTIONS]
    figure, panels = new_panels(len(strongest), _AXES[name], height=2.2)
    for axes, (across, within) in zip(panels, strongest, strict=True):
        lines = _plot_means(axes, tables[across, within], across, len(strongest))
        labels = [f"{short(within, 16)} {short(level, 16)}" for level in lines]
        place: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0}
        axes.legend(list(lines.values()), labels, fontsize=7.5, labelspacing=0.1, **place)
    caption = "Where lines are not parallel, the effect of one depends on the other."
    caption += " The means are over all solvers." * (causes == "factors")
    caption += " These are the strongest pairs." * (len(tables) > len(strongest))
    yield Picture(_title("Interactions", causes, name), figure, caption)


def _interaction(means: pd.DataFrame) -> float:
    """The variance that is left once the rows' and the columns' own effects are taken off."""
    centred = means - means.mean()
    return float(centred.sub(centred.mean(axis=1), axis=0).to_numpy().var())


def _plot_means(axes: Axes, means: pd.DataFrame, factor: str, panels: int) -> dict[str, Line2D]:
    """Draw a line for each column of `means` over a factor's levels, and return the lines."""
    lines = {
        column: axes.plot(range(len(means)), means[column], **marked_line(index))[0]
        for index, column in enumerate(means)
        if means[column].notna().any()
    }
    labels = [short(level).replace(" to ", "\nto ") for level in means.index]
    letters = len(labels) * max(len(label.split("\n")[-1]) for label in labels)
    axes.set_xticks(
        range(len(means)), labels, fontsize=8, rotation=30 * (letters > 52 // min(2, panels))
    )
    axes.set_xlabel(short(factor))
    axes.grid(True, axis="y")
    return lines


def _variance(causes: str, name: str, table: pd.DataFrame, unit: str) -> Table:
    model = "with" if table["term"].str.contains(" by ").any() else "without"
    caption = f"Type II, {model} two-way interactions. An observation is a {unit}."
    return Table(_title("ANOVA", causes, name), table, caption, folded=True)
