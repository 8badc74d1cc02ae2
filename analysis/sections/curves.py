"""Figures and tables of how the solvers' costs fall during their runs."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from skerry.analysis.output.blocks import Block, Picture, Table
from skerry.analysis.output.drawing import (
    LINEAR_GAP,
    add_legend,
    log_ticks,
    marked_line,
    new_axes,
    new_panels,
)
from skerry.analysis.sections.frames.anytime import Anytime, mean_primal_gap
from skerry.analysis.sections.words import how_many_shown

_POINTS = 100
# Gaps to the reference, in per cent.
_TARGETS = (0.0, 0.1, 1.0, 5.0)
_SHORTEST = 1e-6


def convergence(anytime: Anytime) -> Iterator[Block]:
    """The mean primal gap over time and iterations, if any run improved on its first solution."""
    if not anytime.by_time["run"].duplicated().any():
        return
    frame = anytime.frame
    ends = frame.groupby("solver")["spent"].max()
    yield from _convergence(anytime, anytime.by_time, ends, "Convergence", "seconds")
    ends = anytime.iterations.groupby(frame["solver"]).max()
    has_islands = any(len(method.islands) > 1 for method in anytime.runs.methods.values())
    title, label = "Convergence by iterations", "iterations" + " of an island" * has_islands
    yield from _convergence(anytime, anytime.by_iteration, ends[ends > 1], title, label)


def _convergence(
    anytime: Anytime, steps: pd.DataFrame, ends: pd.Series, title: str, label: str
) -> Iterator[Block]:
    shown, falls = anytime.runs.shown, anytime.falls(steps)
    names = [name for name in shown if name in ends]
    if (falls := falls[falls["solver"].isin(names)]).empty:
        return
    first = max(_SHORTEST if label == "seconds" else 1, falls["at"].min())
    figure, axes = new_axes()
    lines = {}
    for solver in names:
        own = falls[falls["solver"] == solver]
        last = max(2 * first, ends[solver], own["at"].max() if len(own) else 0)
        moments = np.geomspace(first, last, _POINTS)
        style = marked_line(shown.index(solver), _POINTS)
        [lines[solver]] = axes.plot(moments, 100 * mean_primal_gap(own, moments), **style)
    axes.set_yscale("symlog", linthresh=LINEAR_GAP, linscale=0.4)
    axes.set(xscale="log", xlabel=label, ylabel="mean primal gap, %")
    axes.set_ylim(bottom=max(-0.01, axes.get_ylim()[0]))
    log_ticks(axes.xaxis)
    log_ticks(axes.yaxis)
    add_legend(figure, lines)
    caption = "A run counts as 100% until it has a solution, and throughout if it fails."
    if label != "seconds":
        caption += " An iteration is different work in different solvers."
    caption += how_many_shown(len(names), len(anytime.runs.solvers))
    yield Picture(title, figure, caption)


def targets(anytime: Anytime) -> Iterator[Block]:
    """The figure of times to target, and the table of anytime measures."""
    if anytime.by_time.empty or anytime.frame.empty:
        return
    times: dict[float, pd.Series] = {}
    for gap in _TARGETS:
        found = anytime.seconds_to_target(gap)
        # A target says nothing if nobody reaches it, or if all reach it with the one before.
        if found.notna().any() and not any(found.equals(each) for each in times.values()):
            times[gap] = found
    if times:
        yield _distributions(anytime, times)
    yield _expected_times(anytime, list(times))


def _target_name(gap: float) -> str:
    return f"within {gap:g}%" if gap else "at the reference"


def _distributions(anytime: Anytime, times: dict[float, pd.Series]) -> Picture:
    frame, shown = anytime.frame, anytime.runs.shown
    names = [name for name in shown if (frame["solver"] == name).any()]
    first = max(_SHORTEST, min(each.min() for each in times.values())) / 1.2
    moments = np.geomspace(first, 1.05 * max(2 * first, frame["spent"].max()), _POINTS)
    figure, panels = new_panels(len(times), "runs, %")
    for axes, (gap, seconds) in zip(panels, times.items(), strict=True):
        lines = {}
        for solver in names:
            weights = frame.loc[frame["solver"] == solver, "weight"]
            places = np.searchsorted(moments, seconds.loc[weights.index])
            shares = np.bincount(places, weights, _POINTS + 1).cumsum()[:-1] / weights.sum()
            style = marked_line(shown.index(solver), _POINTS)
            [lines[solver]] = axes.plot(moments, 100 * shares, drawstyle="steps-post", **style)
        axes.set(xscale="log", xlabel=f"seconds to be {_target_name(gap)}", ylim=(-3, 103))
        axes.grid(True)
        log_ticks(axes.xaxis, 4)
    add_legend(figure, lines)
    caption = (
        f"The share of all runs, failed ones too, that were so near {anytime.runs.reference}. "
        "A run that got there only after its time limit does not count."
    )
    caption += how_many_shown(len(names), len(anytime.runs.solvers))
    return Picture("Time to target", figure, caption)


def _expected_times(anytime: Anytime, gaps: list[float]) -> Table:
    present = set(anytime.frame["solver"].unique())
    names = [name for name in anytime.runs.solvers if name in present]
    columns = {("", "solver"): pd.Series(names, names)}
    columns["", "primal integral"] = anytime.primal_integrals
    for gap in gaps:
        found = anytime.expected_running_time(gap)
        columns[_target_name(gap), "runs %"] = 100 * found["reached"]
        columns[_target_name(gap), "ERT"] = found["seconds"]
    caption = (
        "In seconds; lower is better. The primal integral is the area under a run's primal gap, up "
        "to the longest budget or untimed run on its instance. The expected running time (ERT) is "
        "the time of all runs until the target or their end, over the number that reached it."
    )
    return Table("Anytime measures", pd.DataFrame(columns).loc[names], caption)
