"""What islands did, and pictures of the best solutions."""

import json
from collections.abc import Iterator

import pandas as pd

from skerry.analysis.blocks import Block, Note, Picture, Table
from skerry.analysis.drawing import WIDTH, add_legend, line_style, new_axes, short, to_svg
from skerry.analysis.runs import Runs
from skerry.datasets.errors import InputError
from skerry.datasets.pictures import plot
from skerry.datasets.registry import find_problem
from skerry.runner.store.results import Results

_MOST_ARCHIPELAGOS = 3
_MOST_ISLANDS = 10
_MOST_SOLUTIONS = 4


def islands(results: Results, runs: Runs, traces: pd.DataFrame) -> Iterator[Block]:
    members = {
        method.name: [island.solver for island in method.islands]
        for method in results.manifest.design.methods
        if method.problem == runs.problem and len(method.islands) > 1
    }
    for solver in [name for name in runs.solvers if name in members][:_MOST_ARCHIPELAGOS]:
        own = runs.frame[(runs.frame["solver"] == solver) & runs.frame["solved"]].set_index(
            "run_id"
        )
        lengths = traces[traces["run_id"].isin(own.index)].groupby("run_id").size()
        if lengths.empty:
            continue
        migrations = results.migrations.to_pandas()
        migrations = migrations[migrations["run_id"].isin(own.index)]
        run_id = lengths.idxmax()
        history = (traces[traces["run_id"] == run_id], migrations[migrations["run_id"] == run_id])
        picture = _island_history(*history, members[solver], own.loc[run_id, "seconds"])
        where = f"{own.loc[run_id, 'instance']}, seed {own.loc[run_id, 'seed']}"
        caption = f"Each island's best on {where}. A ring marks an improvement by a migrant."
        yield Picture(f"Islands of {solver}", picture, caption)
        if len(migrations):
            yield Table(f"Migrants of {solver}", _acceptance(migrations, members[solver]))


def _island_history(
    trace: pd.DataFrame, migrations: pd.DataFrame, solvers: list[str], seconds: float
) -> str:
    figure, axes = new_axes()
    lines, names, best = [], [], trace["cost"].min()
    trace = trace.assign(gap=100 * (trace["cost"] - best) / (abs(best) or 1))
    for island, own in list(trace.groupby("island"))[:_MOST_ISLANDS]:
        times, gaps = [*own["seconds"], seconds], [*own["gap"], own["gap"].iloc[-1]]
        lines += axes.plot(times, gaps, drawstyle="steps-post", **line_style(island))
        names.append(f"{island}: {solvers[island]}")
        taken = migrations[(migrations["target"] == island) & migrations["accepted"]]
        gifts = own[own["cost"].isin(taken["cost"])]
        axes.scatter(
            gifts["seconds"], gifts["gap"], s=40, fc="none", ec=lines[-1].get_color(), zorder=3
        )
    axes.set_yscale("symlog", linthresh=0.1)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set(xlabel="seconds", ylabel="above the run's result, %")
    axes.set_ylim(bottom=-0.01)
    axes.locator_params(axis="x", nbins=5)
    add_legend(figure, lines, names)
    return to_svg(figure)


def _acceptance(migrations: pd.DataFrame, solvers: list[str]) -> pd.DataFrame:
    kinds = [migrations[end].map(dict(enumerate(solvers))) for end in ("source", "target")]
    table = migrations.groupby(kinds)["accepted"].agg(sent="size", accepted="sum").reset_index()
    return table.assign(**{"accepted %": 100 * table["accepted"] / table["sent"]})


def best_solutions(results: Results, runs: Runs) -> Iterator[Block]:
    try:
        problem = find_problem(runs.problem)
    except InputError:
        yield Note(f"Pictures of {runs.problem} need its code; give it with --problem.")
        return
    solved = runs.frame[runs.frame["solved"]]
    if problem.draw is None or solved.empty:
        return
    winners = solved.loc[solved.groupby("instance", sort=False)["cost"].idxmin()]
    count = min(_MOST_SOLUTIONS, len(winners))
    winners = winners.iloc[[(index + 1) * len(winners) // count - 1 for index in range(count)]]
    solutions = results.solutions(winners["run_id"].tolist())
    for run in winners.itertuples():
        instance = results.instance(run.instance).model_copy(update={"name": short(run.instance)})
        figure = plot(instance, problem.solution_type.parse(json.loads(solutions[run.run_id])))
        figure.set_size_inches(1.1 * WIDTH, WIDTH)
        caption = f"Found by {run.solver}, seed {run.seed}."
        yield Picture(
            f"Best on {run.instance.removeprefix(f'{runs.problem}:')}", to_svg(figure), caption
        )
