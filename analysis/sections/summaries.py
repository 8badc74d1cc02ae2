"""Tables by solver. Means are over the same instances for all, and failures stand beside them."""

import json
from collections.abc import Iterator, Sequence

import pandas as pd

from skerry.analysis.output.blocks import Block, Table
from skerry.analysis.sections.frames.factors import as_levels
from skerry.analysis.sections.frames.pairs import Comparisons
from skerry.analysis.sections.frames.runs import MOST_SHOWN, Runs
from skerry.analysis.sections.words import count
from skerry.analysis.statistics.estimates import RESAMPLES, mean_of, scale_of

WITHOUT_SOLUTION = ("infeasible", "timeout", "invalid", "failed")
# The statuses that get a column where some run has them.
_COUNTED = {name: name for name in WITHOUT_SOLUTION} | {"unchecked": "claimed"}
_MOST_PARTS_READ = 50_000
# The columns that hold costs, in these tables and those of the instances.
COSTS = ("cost", "best", "mean", "mean cost", "reference", "difference", "mean difference")


def summarise(frame: pd.DataFrame, by: Sequence[str], with_costs: bool = False) -> pd.DataFrame:
    """Counts and means for each group of runs, whichever instances those are on."""
    flags = {name: frame["status"] == status for name, status in _COUNTED.items()}
    measures = {"runs": ("solved", "size")}
    if with_costs:
        # Each group's costs are scaled, since sums and squares of huge ones would overflow.
        scale = scale_of(frame["cost"].abs().groupby([frame[key] for key in by]).transform("max"))
        frame = frame.assign(scale=scale, scaled=frame["cost"] / scale)
        measures |= {"best": ("cost", "min"), "mean": ("scaled", "mean"), "sd": ("scaled", "std")}
        measures |= {"scale": ("scale", "first")}
    measures |= {
        "mean gap %": ("gap", "mean"),
        "no gap": ("reached", "sum"),
        "proven": ("proven", "sum"),
        "seconds": ("seconds", "mean"),
    }
    if frame["cores"].nunique() > 1:
        measures |= {"cores": ("cores", "mean")}
    measures |= {name: (name, "sum") for name, flag in flags.items() if flag.any()}
    marked = frame.assign(**flags, proven=frame["status"] == "optimal")
    table = marked.groupby(list(by), sort=False, observed=True).agg(**measures).reset_index()
    if with_costs:
        table["sd"] = table["sd"].mask(table["sd"] < 1e-12 * table["mean"].abs(), 0)
        table[["mean", "sd"]] = table[["mean", "sd"]].mul(table.pop("scale"), axis=0)
    return table


def same_instances(runs: Runs) -> str:
    """A sentence for a caption that says which instances the means are over."""
    if len(runs.common) == len(runs.instances):
        return "Means are over the same instances for every solver."
    return (
        f"Means are over the same {len(runs.common):,} of the {len(runs.instances):,} instances "
        "for every solver, since some have no solution for the others."
    )


def overview(runs: Runs, comparisons: Comparisons | None = None) -> Iterator[Block]:
    """The main table, with a row for each solver, and the tables that go with it."""
    frame, common = runs.frame, runs.common
    table = summarise(frame, ["solver"]).set_index("solver").loc[runs.solvers]
    table["seconds"] = runs.observations(frame["seconds"]).mean()
    standing = _standing(runs)
    if comparisons is not None and comparisons.pairs:
        standing.insert(0, "beaten by", comparisons.defeats)
    counts = table.drop(columns=["runs", "mean gap %", *["proven"] * (not table["proven"].any())])
    table = pd.concat([table["runs"], standing, counts], axis=1).dropna(axis=1, how="all")
    if "beaten by" in table:
        table = table.sort_values("beaten by", key=lambda defeats: defeats > 0, kind="stable")
    notes = {
        "beaten by": "Beaten by counts the solvers that are significantly ahead.",
        "95% from": f"The interval is from {RESAMPLES:,} bootstrap samples of the {runs.unit}s.",
        "mean difference": "The difference is the cost less the reference.",
        "no gap": "No gap counts the runs that reached the reference.",
        "proven": "Proven counts those that proved an optimum.",
        "timeout": "Timeout counts the runs that reached their time limit without a solution.",
    }
    caption = [
        *["Higher costs are better, and a gap is how far below the reference a cost is."]
        * (runs.sign < 0),
        f"Gaps are to {runs.reference}.",
        *[same_instances(runs)] * (runs.unit == "instance"),
        *(note for column, note in notes.items() if column in table),
    ]
    yield Table("By solver", table.reset_index(names="solver"), " ".join(caption), costs=COSTS)
    for solver in [name for name in runs.solvers if name not in common][:MOST_SHOWN]:
        yield from _on_the_instances_of(runs, solver)
    if len(common):
        yield _costs_and_parts(runs)
    if len(unsolved := frame[~frame["solved"]]):
        causes = unsolved.groupby(["solver", "status", "error"], dropna=False).size()
        yield Table("Runs without a solution", causes.rename("runs").reset_index(), folded=True)


def _standing(runs: Runs) -> pd.DataFrame:
    scores, frame = runs.scores, runs.frame
    table = pd.DataFrame(index=runs.solvers)
    if runs.unit == "instance" and len(runs.solvers) > 1:
        table["mean rank"] = runs.ranks.mean()
    table["mean gap %"] = scores.mean()
    table = table.join(pd.DataFrame(runs.intervals, ["95% from", "95% to"], dtype=float).T)
    gaps = frame["gap"].where(frame["instance"].isin(runs.common.index)).groupby(frame["solver"])
    spread = gaps.agg(["min", "std"]).set_axis(["best gap %", "sd of gap"], axis=1)
    table = table.join(spread.loc[runs.common.columns])
    if (frame["reference"] == 0).any():
        table["mean difference"] = mean_of(runs.observations(frame["difference"]))
    return table


def _on_the_instances_of(runs: Runs, solver: str) -> Iterator[Block]:
    costs = runs.costs[[solver, *runs.common.columns]].dropna()
    if costs.shape[1] > 1 and len(costs):
        gaps = runs.gaps.loc[costs.index, costs.columns]
        table = pd.DataFrame({"mean gap %": gaps.mean(), "mean cost": mean_of(costs)})
        caption = f"Over the {count(len(costs), 'instance')} where all of these have a result."
        title = f"On the instances of {solver}"
        yield Table(title, table.reset_index(names="solver"), caption, costs=COSTS)


def _costs_and_parts(runs: Runs) -> Table:
    values = runs.frame[["cost"]]
    if len(values) <= _MOST_PARTS_READ:
        values = values.join(parts(runs.frame))
    means = pd.DataFrame({name: mean_of(runs.observations(values[name])) for name in values})
    caption = same_instances(runs) * (runs.unit == "instance")
    table = means.reset_index(names="solver")
    return Table("Mean cost and its parts", table, caption, folded=True, costs=["cost"])


def parts(frame: pd.DataFrame) -> pd.DataFrame:
    """A column for each part of the runs' costs."""
    records = [json.loads(each) for each in frame["parts"].fillna("{}")]
    table = pd.DataFrame(records, frame.index).drop(columns=["solver", "cost"], errors="ignore")
    return table.rename(columns=lambda name: name.replace("_", " "))


def by_level(runs: Runs, factors: pd.DataFrame) -> Iterator[Block]:
    """For each factor, a table with a row for each of its levels and each solver."""
    frame, common = runs.frame, runs.common
    values = {"mean cost": "cost", "mean gap %": "gap", "seconds": "seconds"}
    shared = {
        name: runs.by_instance(frame[column]).loc[common.index, common.columns]
        for name, column in values.items()
    }
    for factor in factors:
        levels = as_levels(factors[factor])
        chosen = frame.assign(level=levels.loc[frame["instance"]].array)
        table = summarise(chosen.sort_values("level", kind="stable"), ["level", "solver"])
        table = table.set_index(["level", "solver"])
        for name, each in shared.items():
            table[name] = mean_of(each, levels.loc[each.index]).stack()
        table.insert(1, "mean cost", table.pop("mean cost"))
        yield Table(f"By {factor}", table.reset_index(), same_instances(runs), True, costs=COSTS)
