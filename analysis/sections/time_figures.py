"""The figures of a comparison by time: the cactus plot, and scatter plots of pairs."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from skerry.analysis.output.blocks import Block, Picture
from skerry.analysis.output.drawing import add_legend, log_ticks, marked_line, new_axes, short
from skerry.analysis.sections.frames.timed import SHORTEST, VIRTUAL_BEST, TimedRuns
from skerry.analysis.sections.words import how_many_shown

_MOST_POINTS = 300
_MOST_SOLVERS_IN_PAIRS = 4
_MARKERS = "o^sD"
_NO_ANSWER = "unknown"
# A margin on a logarithmic axis, as a share of the span of the times.
_MARGIN = 0.06


def cactus(runs: TimedRuns) -> Iterator[Block]:
    """How many instances each solver solves, if it is given a certain time for each."""
    frame = runs.frame[runs.frame["instance"].isin(runs.common.index)]
    shown = [name for name in runs.shown if name in runs.common]
    if not frame.loc[frame["solver"].isin(shown), "solved"].any():
        return
    figure, axes = new_axes()
    lines = {}
    for solver in shown:
        counts, times = _cactus_points(frame[frame["solver"] == solver])
        style = marked_line(runs.shown.index(solver), len(times))
        [lines[_label(runs, solver)]] = axes.plot(counts, times, **style)
    if len(runs.virtual_best):
        grey: dict[str, Any] = {"color": "0.75", "lw": 4, "zorder": 1.8}
        [lines[VIRTUAL_BEST]] = axes.plot(*_cactus_points(runs.virtual_best), **grey)
    if runs.limit:
        lines["time limit"] = axes.axhline(runs.limit, color="0.45", lw=0.8)
    axes.set(yscale="log", xlabel="instances solved", ylabel=f"{runs.clock} for each")
    axes.set_xlim(0, 1.02 * len(runs.common))
    axes.locator_params(axis="x", integer=True)
    log_ticks(axes.yaxis)
    add_legend(figure, lines)
    caption = (
        "Each solver's solved instances, from its quickest. Lower and further right is better."
    )
    if frame["seed"].nunique() > 1:
        caption += " Each seed counts as an equal share of its instance."
    yield Picture("Cactus plot", figure, caption + how_many_shown(len(shown), len(runs.solvers)))


def _cactus_points(own: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    shares = 1 / own.groupby("instance")["seed"].transform("size")
    times = own["cost"].dropna().sort_values()
    kept = np.linspace(0, len(times) - 1, min(len(times), _MOST_POINTS)).round().astype(int)
    return shares[times.index].cumsum().to_numpy()[kept], times.to_numpy()[kept]


def _label(runs: TimedRuns, solver: str) -> str:
    return solver + " (wrong answers)" * (solver in runs.wrong)


def scatter_plots(runs: TimedRuns) -> Iterator[Block]:
    """A plot for each pair among the first few solvers and the baseline."""
    names = runs.solvers[:_MOST_SOLVERS_IN_PAIRS]
    if runs.baseline not in (None, *names):
        names[-1] = str(runs.baseline)
    medians = runs.by_instance(runs.frame["cost"].fillna(np.inf), "median")
    for pair in combinations(names, 2):
        times = medians[list(pair)].dropna()
        if len(times) > 1 and np.isfinite(times).any(axis=None):
            yield _scatter(runs, times)


def _scatter(runs: TimedRuns, times: pd.DataFrame) -> Picture:
    one, other = times.columns
    solved = times.to_numpy()[np.isfinite(times)]
    low, high = max(SHORTEST, solved.min()), solved.max()
    step = max(high / low, 10) ** _MARGIN
    unsolved = high * step**2
    figure, axes = new_axes(4.2)
    ends = (low / step, unsolved * step)
    axes.set(xscale="log", yscale="log", xlim=ends, ylim=ends, aspect="equal")
    axes.set(xlabel=f"{short(one, 32)}, {runs.clock}", ylabel=f"{short(other, 32)}, {runs.clock}")
    for factor, dashes in ((1, "-"), (10, ":"), (0.1, ":")):
        axes.plot(ends, np.multiply(ends, factor), dashes, color="0.45", lw=0.8)
    marks = _plot_points(axes, times.clip(upper=unsolved), _answers(runs), step)
    log_ticks(axes.xaxis, 6)
    log_ticks(axes.yaxis, 6)
    if np.isinf(times).any(axis=None):
        _mark_unsolved(axes, high * step, unsolved)
    if len(marks) > 1:
        add_legend(figure, marks)
    seeds = ", at the median of its seeds" * (runs.frame["seed"].nunique() > 1)
    caption = (
        f"A point is an instance{seeds}. Above the diagonal, {one} is faster. The dotted lines are "
        "a factor of 10."
    )
    return Picture(f"{one} against {other}", figure, caption)


def _plot_points(
    axes: Axes, times: pd.DataFrame, answers: dict[str, str], step: float
) -> dict[str, Line2D]:
    """Draw the instances with a marker for each answer, and return the markers by name."""
    kinds = pd.Series(answers, dtype=str).reindex(times.index).fillna(_NO_ANSWER)
    marks = {}
    for at, kind in enumerate([*sorted(set(answers.values())), _NO_ANSWER]):
        if len(own := times[kinds == kind]):
            # Points that would hide each other only make the file larger.
            own = own[~(np.log(own) / np.log(step) * 20).round().duplicated()]
            colour = "0.3" if answers and kind == _NO_ANSWER else f"C{at}"
            style: dict[str, Any] = {"ms": 4.5, "mfc": "none", "mew": 0.9, "color": colour}
            [marks[kind]] = axes.plot(*own.to_numpy().T, _MARKERS[at], **style)
    return marks


def _answers(runs: TimedRuns) -> dict[str, str]:
    """The answer of each instance on which the solved runs agree, if there are few kinds."""
    solved = runs.frame[runs.frame["solved"]].dropna(subset="meaning")
    given = solved.drop_duplicates(["instance", "meaning"]).drop_duplicates("instance", keep=False)
    answers = given.set_index("instance")["meaning"]
    return dict(answers) if answers.nunique() < len(_MARKERS) else {}


def _mark_unsolved(axes: Axes, start: float, middle: float) -> None:
    """Shade the two edges on which unsolved instances lie, and name them in place of a time."""
    low, end = axes.get_xlim()
    axes.axvspan(start, end, color="0.92", lw=0, zorder=0)
    axes.axhspan(start, end, color="0.92", lw=0, zorder=0)
    # On a line of its own, the word does not run into the last number.
    for axis, word in ((axes.xaxis, "\nunsolved"), (axes.yaxis, "unsolved")):
        ticks = [at for at in axis.get_majorticklocs() if low <= at <= start]
        axis.set_ticks([*ticks, middle], [*(f"{at:g}" for at in ticks), word])
