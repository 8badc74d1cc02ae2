"""The chapter on a tuning study."""

import json
from collections.abc import Iterator
from typing import Any

import pandas as pd

from skerry.analysis.output.blocks import Block, Chapter, Picture, Table
from skerry.analysis.output.drawing import add_legend, new_axes, short
from skerry.analysis.sections.ablation import ablation_blocks, read_ablation
from skerry.analysis.sections.effects import MOST_PANELS, panels_of
from skerry.analysis.sections.frames.factors import as_levels, terms_table
from skerry.analysis.statistics.anova import Term
from skerry.runner.store.results import Results

_SCORES = {
    "gap": "score: gap, %",
    "cost": "score: cost",
    "rank": "score: rank, %",
    "time": "score: time",
    "time_to_target": "score: time to target",
    "anytime": "score: area, %",
}
_MARKS = {
    "pruned": ("x", "0.55", 14),
    "pruned, too few runs to tell": ("|", "0.55", 30),
    "complete": ("o", "C0", 14),
    "best": ("*", "C1", 90),
}


def tuning_chapter(results: Results) -> Chapter:
    """The tuner's verdict, and the figures and tables of its trials."""
    findings, trials = results.findings, results.trials.to_pandas()
    document = results.manifest.document
    chapter = Chapter("Tuning", _answer(findings, trials))
    scored, label = trials.dropna(subset="score"), _SCORES[document.get("objective", "gap")]
    if document.get("objective") == "cost" and results.manifest.design.cases[0].sign < 0:
        label = "score: value, negated"
    if findings and (ablation := read_ablation(results.folder)):
        chapter.answer.append(ablation.verdict)
        chapter.add("Ablation", ablation_blocks(ablation.steps, label))
    if len(scored):
        is_factorial = document.get("method") == "factorial"
        chapter.add("Search", [_history(scored, label), *_importances(findings)])
        chapter.add("Parameters", [*_by_parameter(scored, label, is_factorial), *_anova(findings)])
    if len(trials):
        table = trials.drop(columns="solver").dropna(axis=1, how="all")
        table = table.loc[trials.sort_values(["state", "score"], kind="stable").index]
        caption = "A dropped (pruned) trial's score is an estimate from the runs that it had."
        chapter.add("Trials", [Table("Trials, best first", table, caption, folded=True)])
    return chapter


def _answer(findings: dict[str, Any] | None, trials: pd.DataFrame) -> list[str]:
    if findings is None:
        return [
            f"The study is unfinished, after {len(trials):,} trials.",
            "Nothing has been tested on held-out instances yet.",
        ]
    answer = [findings.get("headline") or _old_headline(findings), findings["verdict"]]
    if values := [f"{key} {json.dumps(each)}" for key, each in findings["best_params"].items()]:
        answer.append(f"The best candidate has {', '.join(values)}.")
    return answer


def _old_headline(findings: dict[str, Any]) -> str:
    """For older studies, whose findings hold no headline."""
    tested = findings["comparison"]
    better = tested is not None and tested["high"] is not None and tested["high"] < 0
    return "The tuned parameters beat the defaults." if better else "Keep the defaults."


def _by_parameter(scored: pd.DataFrame, label: str, is_factorial: bool) -> Iterator[Block]:
    """The mean score by each parameter's level, among the trials in which it was active."""
    levels: dict[str, dict[Any, Any]] = {}
    for trial, text in scored["params"].items():
        for key, value in json.loads(text).items():
            is_plain = isinstance(value, str | int | float) and not isinstance(value, bool)
            levels.setdefault(key, {})[trial] = value if is_plain else json.dumps(value)
    means = {}
    for key, each in levels.items():
        if len(set(each.values())) > 1:
            values = as_levels(pd.Series(each, dtype=object))
            means[key] = scored.loc[values.index, ["score"]].groupby(values, observed=True).mean()
    if not means:
        return
    caption = "Mean scores of the trials in which a parameter was active. Lower is better."
    if len(means) > MOST_PANELS:
        caption += f" These are the first {MOST_PANELS} of {len(means)} parameters."
    if is_factorial:
        yield Picture("Main effects of the parameters", panels_of(means, label), caption)
    else:
        caution = "A search favours some values, so even an idle parameter can show a slope here."
        yield Picture("Scores by parameter", panels_of(means, label), f"{caption} {caution}")


def _anova(findings: dict[str, Any] | None) -> Iterator[Block]:
    if findings and (lines := findings.get("anova")):
        table = terms_table([Term(**line) for line in lines])
        caption = "Type II. An observation is a run, and each instance is a block."
        yield Table("ANOVA of the parameters", table, caption, folded=True)


def _history(scored: pd.DataFrame, label: str) -> Picture:
    """A pruned trial may have had one lucky run, so none is drawn below the best."""
    figure, axes = new_axes()
    kinds, scores = scored["state"].copy(), scored["score"].copy()
    caption = "On the training instances. Lower is better."
    if len(complete := scores[kinds == "complete"]):
        kinds[complete.idxmin()] = "best"
        if (is_lucky := scores < complete.min()).any():
            kinds[is_lucky], scores[is_lucky] = "pruned, too few runs to tell", complete.min()
            caption += (
                " Some pruned trials did better than the best on their few runs, which the race"
                " took for luck. They are drawn level with the best."
            )
    handles = {}
    for kind, (marker, colour, size) in _MARKS.items():
        if (own := kinds == kind).any():
            numbers = scored["trial"][own]
            handles[kind] = axes.scatter(numbers, scores[own], s=size, marker=marker, color=colour)
    axes.set(xlabel="trial", ylabel=label)
    add_legend(figure, handles)
    return Picture("Tuning history", figure, caption)


def _importances(findings: dict[str, Any] | None) -> Iterator[Block]:
    if findings and (shares := findings["importances"]):
        figure, axes = new_axes(0.9 + 0.3 * len(shares))
        axes.barh(range(len(shares)), [100 * share for share in shares.values()], zorder=2)
        axes.set_yticks(range(len(shares)), map(short, shares))
        axes.invert_yaxis()
        axes.set_xlabel("importance, %")
        caption = "How much each matters, among the trials in which it was active."
        yield Picture("Importances", figure, caption)
