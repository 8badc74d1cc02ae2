"""How solvers get on over time, and over the instances."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.ticker import LogLocator
from numpy.typing import NDArray

from skerry.analysis.blocks import Block, Picture
from skerry.analysis.drawing import add_legend, line_style, new_axes, plain_ticks, to_svg
from skerry.analysis.runs import Runs

_POINTS = 80
_MOST_RUNS = 400
# Gap axes are linear up to here, and logarithmic beyond.
_LINEAR_GAP = 0.1


def best_so_far(trace: pd.DataFrame, times: NDArray[np.float64]) -> NDArray[np.float64]:
    """One run's best cost at each time, over all its islands; NaN before its first solution."""
    ordered = trace.sort_values("seconds")
    costs: NDArray[np.float64] = np.r_[np.nan, ordered["cost"].cummin()]
    return costs[np.searchsorted(ordered["seconds"], times, side="right")]


def convergence(runs: Runs, traces: pd.DataFrame) -> Iterator[Block]:
    frame = runs.frame[runs.frame["solver"].isin(runs.shown) & runs.frame["solved"]]
    frame = frame.sample(frac=1, random_state=0).groupby("solver").head(_MOST_RUNS)
    traces = traces[traces["run_id"].isin(frame["run_id"])]
    if traces.empty:
        return
    first = max(1e-6, traces["seconds"].min())
    times = np.geomspace(first, 1.05 * max(2 * first, frame["seconds"].max()), _POINTS)
    by_run = dict(iter(traces.groupby("run_id")))
    figure, axes = new_axes()
    lines = []
    for index, solver in enumerate(runs.shown):
        own = frame[(frame["solver"] == solver) & frame["run_id"].isin(by_run)]
        gaps = [
            100 * (best_so_far(by_run[run_id], times) - reference) / (abs(reference) or 1)
            for run_id, reference in zip(own["run_id"], own["reference"], strict=True)
        ]
        # One run that was held up at its start must not hide the whole curve.
        table = pd.DataFrame(gaps, columns=range(_POINTS), dtype=float)
        curve = table.mean().where(table.notna().mean() >= 0.9).to_numpy()
        lines += axes.plot(times, curve, marker="o", markevery=[-1], ms=4, **line_style(index))
    axes.set_yscale("symlog", linthresh=_LINEAR_GAP)
    axes.set(xscale="log", xlabel="seconds", ylabel="mean gap, %")
    axes.set_ylim(bottom=min(-0.01, 1.2 * frame["gap"].min()))
    low, high = axes.get_xlim()
    if high < 100 * low:
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    plain_ticks(axes.xaxis)
    plain_ticks(axes.yaxis)
    add_legend(figure, lines, runs.shown)
    caption = f"The mean of up to {_MOST_RUNS} runs, from when nine in ten have a solution."
    yield Picture("Convergence", to_svg(figure), caption)


def profile(runs: Runs) -> Iterator[Block]:
    """Dolan and Moré's profile, on the gap to the best solver of each instance."""
    frame = runs.frame[runs.frame["instance"].isin(runs.complete.index)]
    if frame.empty or len(runs.solvers) < 2:
        return
    costs = frame.assign(cost=frame["cost"].fillna(np.inf)).groupby(["instance", "solver"])["cost"]
    means = costs.sum().div(costs.size()).unstack()
    best = means.min(axis=1)
    behind = 100 * means.sub(best, axis=0).div(best.abs().replace(0, 1), axis=0)[runs.shown]
    finite = behind.to_numpy()[np.isfinite(behind.to_numpy())]
    limits = np.r_[0, np.geomspace(1e-3, 1.5 * finite.max(initial=_LINEAR_GAP), 3 * _POINTS)]
    figure, axes = new_axes()
    lines = []
    for index, solver in enumerate(runs.shown):
        shares = 100 * (behind[solver].to_numpy()[:, None] <= limits + 1e-7).mean(axis=0)
        lines += axes.plot(limits, shares, drawstyle="steps-post", **line_style(index))
    axes.set_xscale("symlog", linthresh=_LINEAR_GAP)
    axes.set(
        xlabel="cost above the best solver's, %", ylabel="instances within that, %", ylim=(-2, 102)
    )
    axes.set_xlim(left=0)
    plain_ticks(axes.xaxis)
    add_legend(figure, lines, runs.shown)
    yield Picture("Performance profile", to_svg(figure), "Higher is better.")
