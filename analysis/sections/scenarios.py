"""A what-if study: the cost of each scenario of one instance. Scenarios are never averaged."""

import json
from collections.abc import Iterator
from numbers import Real
from typing import Any

import pandas as pd

from skerry.analysis.output.blocks import Block, Picture, Table
from skerry.analysis.output.drawing import add_legend, marked_line, new_axes, short
from skerry.analysis.sections.frames.runs import Runs
from skerry.analysis.sections.summaries import parts, summarise
from skerry.datasets.costs import figure
from skerry.datasets.scenarios import SCENARIO_OF

# A figure has a line for each combination of the other factors, and at most this many.
_MOST_LINES = 8
_AS_IN_FILE = "as in the file"


def levels_by_study(cases: Any) -> dict[str, pd.DataFrame]:
    """For each instance that has scenarios, their levels, with a row for each scenario's name."""
    studies: dict[str, dict[str, Any]] = {}
    for case in cases:
        if SCENARIO_OF in (levels := json.loads(case.factors)):
            study = studies.setdefault(levels.pop(SCENARIO_OF), {})
            study[case.name] = {key: _level(level) for key, level in levels.items()}
    return {
        name: pd.DataFrame(list(rows.values()), list(rows), dtype=object).fillna(_AS_IN_FILE)
        for name, rows in studies.items()
    }


def _level(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, list | dict | bool) else value


def _best_runs(runs: Runs) -> pd.DataFrame:
    """The run with the best cost on each scenario, or any run where none has a solution."""
    ordered = runs.frame.sort_values("cost", kind="stable").drop_duplicates("instance")
    return ordered.set_index("instance").loc[runs.instances]


def answer(runs: Runs) -> list[str]:
    """The chapter's headline."""
    costs = _best_runs(runs)["cost"]
    if costs.isna().all():
        return ["No solution was found for any scenario."]
    best, worst = (
        f"{at}, at {figure(runs.sign * costs[at] + 0)}" for at in (costs.idxmin(), costs.idxmax())
    )
    sentences = [f"The best scenario is {best}."]
    sentences += [f"The worst with a solution is {worst}."] * bool(costs.max() > costs.min())
    if lacking := int(costs.isna().sum()):
        sentences.append(f"No solution was found for {lacking:,} of the {len(costs):,} scenarios.")
    return sentences


def blocks(runs: Runs, levels: pd.DataFrame) -> Iterator[Block]:
    """The table of scenarios, and a figure of their costs against each factor."""
    best = _best_runs(runs)
    levels = levels.loc[best.index]
    shown = [levels, best[["cost"]], parts(best), best[["status", "solver"]]]
    if best["cost"].isna().any():
        shown.append(best["error"].where(best["cost"].isna()).fillna("").rename("cause"))
    caption = "The best run on each scenario. Unless it is optimal, a better solution may exist."
    table = pd.concat(shown, axis=1).reset_index(drop=True).infer_objects()
    yield Table("Scenarios", table, caption, costs=["cost"])
    for factor in levels.columns[levels.nunique() > 1]:
        yield from _against(factor, levels, runs.sign * best["cost"])
    if len(runs.frame) > len(best):
        table = summarise(runs.frame, ["instance", "solver"], with_costs=True)
        caption = (
            "How far seeds and solvers differ shows which differences between scenarios count."
        )
        yield Table("Runs by scenario", table, caption, folded=True, costs=["best", "mean"])


def _against(factor: str, levels: pd.DataFrame, costs: pd.Series) -> Iterator[Picture]:
    others = [key for key in levels if key != factor and levels[key].nunique() > 1]
    lines: dict[str, list[str]] = {}
    for name, row in levels.iterrows():
        lines.setdefault(", ".join(f"{key}={row[key]}" for key in others), []).append(name)
    values = list(dict.fromkeys(levels[factor]))
    is_numeric = all(isinstance(value, Real) for value in values)
    places = levels[factor].map(float if is_numeric else values.index)
    drawn, (picture, axes) = {}, new_axes()
    for index, (label, names) in enumerate(list(lines.items())[:_MOST_LINES]):
        ordered = places[names].sort_values()
        [drawn[label]] = axes.plot(ordered, costs[ordered.index], **marked_line(index))
    if not is_numeric or len(values) <= _MOST_LINES:
        axes.set_xticks(places.unique(), [short(value, 16) for value in values])
    axes.set(xlabel=short(factor), ylabel="cost")
    if others:
        add_legend(picture, drawn)
    caption = "Each point is one scenario. A scenario without a solution leaves a gap."
    if len(lines) > _MOST_LINES:
        caption += f" These are the first {_MOST_LINES} of {len(lines):,} lines; the table has all."
    yield Picture(f"Cost against {factor}", picture, caption)
