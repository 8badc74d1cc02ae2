"""Pictures of the best solutions."""

import json
from collections.abc import Iterator

from skerry.analysis.output.blocks import Block, Note, Picture
from skerry.analysis.output.drawing import WIDTH, short
from skerry.analysis.sections.frames.runs import Runs
from skerry.datasets.errors import InputError, NoPictureError
from skerry.datasets.pictures import plot
from skerry.datasets.registry import find_problem
from skerry.runner.store.results import Results

_MOST_SOLUTIONS = 4


def pictures(results: Results, runs: Runs) -> Iterator[Block]:
    """The best checked solution of a few instances, if the problem can draw them."""
    checked = runs.frame[runs.frame["status"].isin(["ok", "optimal"])]
    if checked.empty:
        return
    try:
        problem = find_problem(runs.problem)
    except InputError:
        yield Note(f"Pictures of {runs.problem} need its code; give it with --problem.")
        return
    if problem.draw is None:
        return
    winners = checked.loc[checked.groupby("instance", sort=False)["cost"].idxmin()]
    count = min(_MOST_SOLUTIONS, len(winners))
    winners = winners.iloc[[(index + 1) * len(winners) // count - 1 for index in range(count)]]
    solutions = results.solutions(winners["run_id"].tolist())
    for run in winners.itertuples():
        instance = results.instance(run.instance).model_copy(update={"name": short(run.instance)})
        try:
            figure = plot(instance, problem.solution_type.parse(json.loads(solutions[run.run_id])))
        except NoPictureError:
            continue
        figure.set_size_inches(1.3 * WIDTH, 1.1 * WIDTH)
        title = f"Best on {run.instance.removeprefix(f'{runs.problem}:')}"
        yield Picture(title, figure, f"Found by {run.solver}, seed {run.seed}.")
