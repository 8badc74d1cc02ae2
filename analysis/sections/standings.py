"""Figures of the final results: their spread, the solvers' ranks, and the performance profile."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from skerry.analysis.output.blocks import Block, Picture
from skerry.analysis.output.drawing import (
    LINEAR_GAP,
    add_legend,
    log_ticks,
    make_room,
    marked_line,
    new_axes,
    short,
)
from skerry.analysis.sections.frames.pairs import Comparisons
from skerry.analysis.sections.frames.runs import Runs, is_within
from skerry.analysis.sections.words import how_many_shown
from skerry.analysis.statistics.estimates import FEWEST_TO_RESAMPLE
from skerry.analysis.statistics.significance import fewest_instances
from skerry.datasets.costs import gap

_MOST_ROWS = 30
_MOST_OUTLIERS = 10
_POINTS = 200


def _row_for_each(solvers: Sequence[str]) -> tuple[Figure, Axes]:
    figure, axes = new_axes(0.9 + len(solvers) * (0.34 if len(solvers) < 12 else 0.2))
    axes.set_yticks(range(len(solvers)), map(short, solvers), fontsize=9)
    axes.set_ylim(len(solvers) - 0.4, -0.6)
    axes.grid(False, axis="y")
    make_room(figure, axes.get_yticklabels())
    return figure, axes


def box_plots(runs: Runs) -> Iterator[Block]:
    """The spread of each solver's gaps."""
    scores = runs.scores.iloc[:, :_MOST_ROWS]
    if len(scores) < FEWEST_TO_RESAMPLE or scores.stack().round(9).nunique() < 2:
        return
    figure, axes = _row_for_each(list(scores))
    for row, solver in enumerate(scores):
        values = scores[solver].dropna().to_numpy()
        low, first, median, third, high = np.percentile(values, [5, 25, 50, 75, 95])
        axes.hlines(row, low, high, color="0.45", lw=1, zorder=1)
        axes.barh(row, third - first, 0.62, first, fc="#d3e3f3", ec="0.45", zorder=2)
        axes.vlines(median, row - 0.31, row + 0.31, color="0.2", zorder=3)
        beyond = np.unique(values[(values < low) | (values > high)])
        beyond = beyond[
            np.linspace(0, len(beyond) - 1, min(len(beyond), _MOST_OUTLIERS), dtype=int)
        ]
        axes.plot(beyond, [row] * len(beyond), ".", color="0.45", ms=3)
        axes.plot(runs.intervals[solver], [row, row], color="black", lw=2.2, zorder=4)
        axes.plot(values.mean(), row, "D", mfc="white", mec="black", ms=5, zorder=5)
    axes.use_sticky_edges = False
    if scores.max().max() > 30 * max(LINEAR_GAP, scores.median().median()):
        axes.set_xscale("symlog", linthresh=LINEAR_GAP)
        log_ticks(axes.xaxis)
    axes.set_xlabel(f"gap, %, by {runs.unit}")
    caption = (
        "Boxes hold the middle half and the median, and whiskers the middle 90%. The diamond is "
        "the mean, and the thick line its 95% bootstrap interval."
    )
    caption += how_many_shown(scores.shape[1], len(runs.solvers))
    yield Picture("Gaps", figure, caption)


def undecided_spans(solvers: Sequence[str], undecided: set[frozenset[str]]) -> list[range]:
    """The longest stretches of neighbours among which every pair is undecided."""
    spans: list[range] = []
    end = 0
    for start in range(len(solvers)):
        end = max(end, start + 1)
        while end < len(solvers) and all(
            frozenset((name, solvers[end])) in undecided for name in solvers[start:end]
        ):
            end += 1
        if end - start > 1 and not (spans and spans[-1].stop == end):
            spans.append(range(start, end))
    return spans


def critical_difference(comparisons: Comparisons) -> Iterator[Block]:
    """The solvers at their mean ranks, with bars that join those not shown to differ."""
    instances, solvers = comparisons.runs.ranks.shape
    if solvers < 3 or instances < fewest_instances(1):
        return
    ranks = comparisons.runs.ranks.mean().sort_values(kind="stable").head(_MOST_ROWS)
    decided = {frozenset(each[:2]) for each in comparisons.pairs if each.winner}
    undecided = {frozenset((one, other)) for one in ranks.index for other in ranks.index} - decided
    spans = undecided_spans(list(ranks.index), undecided)
    # Bars lie under the axis, and each solver's line runs down through them to its name.
    top, half = 1 + 0.5 * len(spans), (len(ranks) + 1) // 2
    figure, axes = new_axes(0.9 + 0.2 * (top + half))
    low, high = 1, int(np.ceil(ranks.max())) if solvers > _MOST_ROWS else solvers
    for at, (solver, rank) in enumerate(ranks.items()):
        row, edge = (top + at, low) if at < half else (top + len(ranks) - 1 - at, high)
        axes.plot([rank, rank, edge], [0, row, row], color="0.4", lw=0.8, clip_on=False)
        label = f"\N{NO-BREAK SPACE}{short(solver)} ({rank:.2f})\N{NO-BREAK SPACE}"
        side = "right" if at < half else "left"
        axes.text(edge, row, label, ha=side, va="center", fontsize=8.5)
    for at, span in enumerate(spans, 1):
        ends = ranks.iloc[[span[0], span[-1]]]
        axes.plot(ends, [0.5 * at] * 2, "k", lw=3, solid_capstyle="projecting", clip_on=False)
    axes.set(xlim=(low, high), ylim=(top + half - 0.5, 0), yticks=[], xlabel="mean rank")
    axes.xaxis.set(ticks_position="top", label_position="top")
    axes.locator_params(axis="x", integer=True, nbins=7)
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set_visible(True)
    axes.grid(False)
    make_room(figure, list(axes.texts), sides=2)
    caption = (
        f"Ranks on {instances:,} instances; lower is better. A bar joins solvers of which no two "
        "differ significantly, by Wilcoxon's test with Holm's correction."
    )
    caption += how_many_shown(len(ranks), len(comparisons.runs.solvers))
    yield Picture("Critical differences", figure, caption)


def profile(runs: Runs) -> Iterator[Block]:
    """Dolan and Moré's profile, on the gap to the best solver of each instance."""
    if len(runs.ranks) < FEWEST_TO_RESAMPLE or runs.ranks.shape[1] < 2:
        return
    costs = runs.costs.where(runs.failures == 0).loc[runs.ranks.index, runs.ranks.columns]
    best = costs.min(axis=1).to_numpy()[:, None]
    widest = gap(costs, best).max().max()
    limits = np.r_[0, np.geomspace(1e-3, 1.5 * np.fmax(widest, LINEAR_GAP), _POINTS)]
    figure, axes = new_axes()
    lines, names = {}, [name for name in runs.shown if name in costs]
    for solver in names:
        shares = 100 * is_within(costs[[solver]].to_numpy(), best, limits).mean(axis=0)
        style = marked_line(runs.shown.index(solver), _POINTS)
        [lines[solver]] = axes.plot(limits, shares, drawstyle="steps-post", **style)
    axes.set_xscale("symlog", linthresh=LINEAR_GAP)
    axes.set(xlabel="gap to the best solver, %", ylabel="instances within that, %")
    axes.set(ylim=(-2, 102), xlim=(0, limits[-1]))
    log_ticks(axes.xaxis)
    add_legend(figure, lines)
    caption = "Higher is better. An instance on which a run failed is within no limit."
    caption += how_many_shown(len(names), len(runs.solvers))
    yield Picture("Performance profile", figure, caption)
