"""The chapter on a tuning study."""

import json
from collections.abc import Iterator
from typing import Any

import pandas as pd

from skerry.analysis.blocks import Block, Chapter, Picture, Table
from skerry.analysis.drawing import add_legend, new_axes, short, to_svg
from skerry.analysis.effects import of_parameters
from skerry.analysis.runs import varying
from skerry.runner.store.results import Results

_SCORE = "score, % from the reference"


def tuning_chapter(results: Results) -> Chapter:
    findings, trials = results.findings, results.trials.to_pandas()
    chapter = Chapter("Tuning", _answer(findings, trials))
    scored = trials.dropna(subset="score")
    if len(scored):
        chapter.add("Search", [_history(scored), *_importances(findings)])
        points = {
            trial: json.loads(text) for trial, text in scored["params"].items() if text != "{}"
        }
        scores = scored["score"].loc[list(points)]
        chapter.add("Parameters", of_parameters(varying(points), scores, _SCORE))
    if len(trials):
        table = (
            trials.drop(columns="solver")
            .dropna(axis=1, how="all")
            .sort_values("score", kind="stable")
        )
        caption = "A dropped (pruned) trial's score is an estimate from the runs that it had."
        chapter.add("Trials", [Table("Trials, best first", table, caption, folded=True)])
    return chapter


def _answer(findings: dict[str, Any] | None, trials: pd.DataFrame) -> list[str]:
    if findings is None:
        return [
            f"The study is unfinished, after {len(trials):,} trials.",
            "Nothing has been tested on held-out instances yet.",
        ]
    tested = findings["comparison"]
    better = tested is not None and tested["high"] is not None and tested["high"] < 0
    headline = "The tuned parameters beat the defaults." if better else "Keep the defaults."
    values = ", ".join(
        f"{key} {json.dumps(value)}" for key, value in findings["best_params"].items()
    )
    return [
        headline,
        findings["verdict"],
        *([f"The best candidate has {values}."] if values else []),
    ]


def _history(scored: pd.DataFrame) -> Picture:
    figure, axes = new_axes()
    handles: list[Any] = []
    states = [state for state in ("complete", "pruned") if (scored["state"] == state).any()]
    for state in states:
        own = scored[scored["state"] == state]
        marks = {"complete": ("o", "C0"), "pruned": ("x", "0.55")}[state]
        handles.append(
            axes.scatter(own["trial"], own["score"], s=14, marker=marks[0], color=marks[1])
        )
    complete = scored[scored["state"] == "complete"]
    steps = (
        [*complete["trial"], scored["trial"].max()],
        [*complete["score"].cummin(), complete["score"].min()],
    )
    handles += axes.plot(*steps, drawstyle="steps-post", color="C1")
    axes.set(xlabel="trial", ylabel=_SCORE)
    add_legend(figure, handles, [*states, "best so far"])
    return Picture("Tuning history", to_svg(figure), "On the training instances. Lower is better.")


def _importances(findings: dict[str, Any] | None) -> Iterator[Block]:
    if findings and (shares := findings["importances"]):
        figure, axes = new_axes(0.9 + 0.3 * len(shares))
        axes.barh(range(len(shares)), [100 * share for share in shares.values()], zorder=2)
        axes.set_yticks(range(len(shares)), map(short, shares))
        axes.invert_yaxis()
        axes.set_xlabel("importance, %")
        yield Picture(
            "Importances", to_svg(figure), "How much each sets the best trials apart (PED-ANOVA)."
        )
