"""What the islands of a run did, and what migration added."""

from collections.abc import Iterator
from operator import attrgetter

import pandas as pd
from matplotlib.figure import Figure

from skerry.analysis.output.blocks import Block, Note, Picture, Table
from skerry.analysis.output.drawing import LINEAR_GAP, add_legend, line_style, log_ticks, new_axes
from skerry.analysis.sections.frames.anytime import rows_of
from skerry.analysis.sections.frames.pairs import Comparisons
from skerry.analysis.sections.frames.runs import Runs
from skerry.analysis.sections.words import p_value, with_interval
from skerry.datasets.costs import gap
from skerry.runner.store.results import Results

_MOST_ARCHIPELAGOS = 4
_MOST_LINES = 8
_set_up = attrgetter("islands", "budget", "cores")


def histories(results: Results, comparisons: Comparisons, traces: pd.DataFrame) -> Iterator[Block]:
    """Tables and a figure for each of the first few solvers that have several islands."""
    runs = comparisons.runs
    names = [name for name in runs.solvers if len(runs.methods[name].islands) > 1]
    migrations = rows_of(runs, results, "migrations") if names else pd.DataFrame()
    for solver in names[:_MOST_ARCHIPELAGOS]:
        own = runs.frame[runs.frame["solver"] == solver]
        members = [island.solver for island in runs.methods[solver].islands]
        migrants = migrations[migrations["run"].isin(own.index)]
        if (trace := with_origins(traces[traces["run"].isin(own.index)], migrants)).empty:
            continue
        caption = (
            "The finder of a run's best is the first island to have it, other than from a migrant. "
            "The last column is the part of the island's improvement that came straight from them."
        )
        yield Table(f"Islands of {solver}", contributions(trace, migrants, members), caption)
        yield from _against_isolation(comparisons, solver)
        yield _finders(runs, solver, trace, members)
        if len(migrants):
            yield Table(f"Migrants of {solver}", _acceptance(migrants, members), folded=True)
        run = own.loc[trace["run"].value_counts().idxmax()]
        figure = _history(trace[trace["run"] == run.name], members, run["seconds"])
        where = f"{run['instance']}, seed {run['seed']}"
        caption = f"Each island's best on {where}. A ring marks an improvement by a migrant."
        yield Picture(f"Islands of {solver}", figure, caption)


def with_origins(trace: pd.DataFrame, migrants: pd.DataFrame) -> pd.DataFrame:
    """`imported` marks the improvements that were a migrant, and `fall` is the size of each."""
    taken = pd.MultiIndex.from_frame(migrants.loc[migrants["accepted"], ["run", "target", "cost"]])
    trace = trace.sort_values(["run", "island", "cost"], ascending=[True, True, False])
    imported = pd.MultiIndex.from_frame(trace[["run", "island", "cost"]]).isin(taken)
    return trace.assign(imported=imported, fall=-trace.groupby(["run", "island"])["cost"].diff())


def finders(trace: pd.DataFrame) -> pd.DataFrame:
    """For each run, the row in which its best was found."""
    return trace.sort_values(["run", "cost", "imported", "seconds"]).drop_duplicates("run")


def contributions(trace: pd.DataFrame, migrants: pd.DataFrame, members: list[str]) -> pd.DataFrame:
    """A row for each island: the bests that it found, and what it gained from migrants."""
    islands, arrivals = trace.groupby("island"), migrants.groupby("target")["accepted"]
    counts = {
        "bests found": finders(trace)["island"].value_counts(),
        "improvements": islands.size(),
    }
    if len(migrants):
        counts |= {"migrants": arrivals.size(), "accepted": arrivals.sum()}
        counts |= {"improvements by migrants": islands["imported"].sum()}
    table = pd.DataFrame(counts).reindex(range(len(members))).fillna(0).astype(int)
    if len(migrants):
        # As shares of each run's own fall, so that large instances do not outweigh the others.
        shares = trace["fall"] / trace.groupby(["run", "island"])["fall"].transform("sum")
        sums = pd.DataFrame({"all": shares, "imported": shares * trace["imported"]})
        sums = sums.groupby(trace["island"]).sum()
        table["fall by migrants %"] = 100 * sums["imported"] / sums["all"]
    table.insert(0, "island", [f"{at}: {name}" for at, name in enumerate(members)])
    return table


def _against_isolation(comparisons: Comparisons, solver: str) -> Iterator[Block]:
    """What migration adds, measured against an entry with the same islands that do not migrate."""
    methods = comparisons.runs.methods
    if not (ours := methods[solver]).migrates:
        return
    for pair in comparisons.pairs_of(solver):
        other = methods[pair.other]
        is_alike = _set_up(other) == _set_up(ours)
        if is_alike and not other.migrates and pd.notna(pair.difference.low):
            yield Note(
                f"{pair.other} has the same islands without migration. Migration changes the mean "
                f"by {with_interval(pair.difference)}, with {p_value(pair.p_holm)}."
            )
            return
    yield Note(
        f"To measure what migration adds to the result of {solver}, add an entry with the same "
        "islands and the topology none."
    )


def _finders(runs: Runs, solver: str, trace: pd.DataFrame, members: list[str]) -> Table:
    found = finders(trace).set_index("run")
    table = runs.frame.loc[found.index, ["instance", "seed", "cost"]].assign(
        island=[f"{at}: {members[at]}" for at in found["island"]],
        iteration=found["iteration"],
        seconds=found["seconds"],
    )
    return Table(f"Who found each best of {solver}", table, folded=True, costs=["cost"])


def _history(trace: pd.DataFrame, members: list[str], seconds: float) -> Figure:
    figure, axes = new_axes()
    lines = {}
    trace = trace.assign(above=gap(trace["cost"], trace["cost"].min()))
    for island, own in list(trace.groupby("island"))[:_MOST_LINES]:
        times, above = [*own["seconds"], seconds], [*own["above"], own["above"].iloc[-1]]
        [line] = axes.plot(times, above, drawstyle="steps-post", **line_style(island))
        lines[f"{island}: {members[island]}"] = line
        rings, colour = own[own["imported"]], line.get_color()
        axes.scatter(rings["seconds"], rings["above"], s=40, fc="none", ec=colour, zorder=3)
    axes.set_yscale("symlog", linthresh=LINEAR_GAP)
    axes.set(xlabel="seconds", ylabel="gap to the run's result, %")
    axes.set_ylim(bottom=-0.01)
    log_ticks(axes.yaxis)
    axes.locator_params(axis="x", nbins=5)
    add_legend(figure, lines)
    return figure


def _acceptance(migrations: pd.DataFrame, solvers: list[str]) -> pd.DataFrame:
    kinds = [migrations[end].map(dict(enumerate(solvers))) for end in ("source", "target")]
    table = migrations.groupby(kinds)["accepted"].agg(sent="size", accepted="sum").reset_index()
    return table.assign(**{"accepted %": 100 * table["accepted"] / table["sent"]})
