"""The measures that the source papers report."""

from collections.abc import Iterator, Sequence
from itertools import permutations

import pandas as pd

from skerry.analysis.output.blocks import Block, Table
from skerry.analysis.sections.frames.runs import Runs
from skerry.analysis.statistics.estimates import mean_of


def tables(runs: Runs) -> Iterator[Block]:
    """Cost ratios, deviations, gains per second and, with a MIP, the measures from its bounds."""
    common, frame = runs.common, runs.frame
    frame = frame[frame["instance"].isin(common.index) & frame["solver"].isin(common.columns)]
    solvers = [name for name in runs.solvers if name in common]
    shown = [name for name in runs.shown if name in common]
    if len(shown) > 1:
        stated = frame.assign(cost=runs.sign * frame["cost"])
        ratios = cost_ratios(stated, shown).reset_index(names="solver", allow_duplicates=True)
        caption = "Each row's cost over each column's, averaged over the instances that define it."
        yield Table("Ratio of two solvers", ratios, caption)
        deviation = range_deviation(frame).loc[solvers].rename("deviation").reset_index()
        caption = "(cost - best) / (worst - best) among all the runs on an instance."
        yield Table("Range-normalised deviation", deviation, caption)
        if len(gains := gain_per_second(frame, shown)):
            names = {"cost saved": "cost gained"} if runs.sign < 0 else {}
            yield Table("Gain per extra second", gains.rename(columns=names), folded=True)
    if len(bounded := against_bounds(runs.frame)):
        caption = (
            "In per cent, from the MIP's bound and its solution (the incumbent). Hardness is how "
            "much better the bound is than the incumbent, closeness how much better it is than "
            "the cost, and saving how much better the cost is than the incumbent."
        )
        shared = bounded[bounded["instance"].isin(common.index) & bounded["solver"].isin(solvers)]
        means = shared.groupby("solver", sort=False)[["hardness", "closeness", "saving"]].mean()
        yield Table("Against the bounds", means.reset_index(), caption)
        bounded = bounded.rename(columns={"lower": "bound", "upper": "incumbent"})
        costs = ["cost", "bound", "incumbent"]
        yield Table("Against the bounds, by instance", bounded, folded=True, costs=costs)


def share(part: pd.Series, whole: pd.Series, when_both_zero: float) -> pd.Series:
    """`part / whole`. Where `whole` is 0 it is NaN, or `when_both_zero` if `part` is 0 too."""
    return (part / whole.where(whole != 0)).mask((part == 0) & (whole == 0), when_both_zero)


def ratio(one: pd.Series, other: pd.Series) -> pd.Series:
    """`one / other`, or NaN for negative costs, where above 1 would no longer mean worse."""
    return share(one, other, 1).where((one >= 0) & (other >= 0))


def _means(runs: pd.DataFrame, column: str) -> pd.DataFrame:
    return mean_of(runs[column], [runs["instance"], runs["solver"]]).unstack()


def cost_ratios(runs: pd.DataFrame, solvers: Sequence[str]) -> pd.DataFrame:
    """Each row's cost over each column's, averaged over the instances."""
    costs = _means(runs, "cost")
    ratios = {b: [mean_of(ratio(costs[a], costs[b])) for a in solvers] for b in solvers}
    return pd.DataFrame(ratios, index=list(solvers))


def range_deviation(runs: pd.DataFrame) -> pd.Series:
    """(cost - least) / (most - least) among an instance's runs, averaged for each solver."""
    # The difference of two halves cannot overflow.
    halves = runs["cost"] / 2
    least, most = (halves.groupby(runs["instance"]).transform(end) for end in ("min", "max"))
    noise = 1e-9 * most.abs()
    above, spread = halves - least, most - least
    deviation = share(above.mask(above <= noise, 0), spread.mask(spread <= noise, 0), 0)
    return _means(runs.assign(deviation=deviation), "deviation").mean()


def against_bounds(runs: pd.DataFrame) -> pd.DataFrame:
    """Hardness, closeness and saving in per cent, by instance and solver, from a MIP's bounds."""
    is_mip = runs["algorithm"] == "mip"
    bounds = (
        runs[is_mip].groupby("instance").agg(lower=("lower_bound", "max"), upper=("cost", "min"))
    )
    results = mean_of(runs.loc[~is_mip, "cost"], [runs["instance"], runs["solver"]])
    table = results.reset_index().merge(bounds.dropna(subset="lower").reset_index(), on="instance")
    cost, lower, upper = table["cost"], table["lower"], table["upper"]
    return table.assign(
        hardness=100 * share(upper - lower, upper.abs(), 0),
        closeness=100 * share(cost - lower, cost.abs(), 0),
        saving=100 * share(upper - cost, upper.abs(), 0),
    )


def gain_per_second(runs: pd.DataFrame, solvers: Sequence[str]) -> pd.DataFrame:
    """For each slower and quicker solver: the mean cost saved, over the mean extra time."""
    costs, seconds, rows = _means(runs, "cost"), _means(runs, "seconds"), []
    for slow, quick in permutations(solvers, 2):
        both = costs[[slow, quick]].dropna().index
        saved = mean_of((costs[quick] - costs[slow])[both])
        extra = (seconds[slow] - seconds[quick])[both].mean()
        # Between runs with one time budget, the extra time is noise.
        if extra > 0.1 * seconds[quick][both].mean():
            rows.append((slow, quick, saved, extra, float(saved) / float(extra)))
    columns = ["slower", "quicker", "cost saved", "extra seconds", "gain a second"]
    return pd.DataFrame(rows, columns=columns)
