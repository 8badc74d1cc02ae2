"""Tables of costs, gaps and times. Runs without a solution are counted in every one."""

import json
from collections.abc import Iterator, Sequence

import pandas as pd

from skerry.analysis.anova import as_levels
from skerry.analysis.blocks import Block, Table
from skerry.analysis.runs import Runs
from skerry.datasets.errors import InputError
from skerry.datasets.registry import find_problem

_UNSOLVED = ("infeasible", "invalid", "failed")
_MOST_PARTS_READ = 50_000


def summarise(frame: pd.DataFrame, by: Sequence[str], with_costs: bool = False) -> pd.DataFrame:
    flags = {status: frame["status"] == status for status in (*_UNSOLVED, "optimal")}
    measures = {"runs": ("solved", "size")}
    if with_costs:
        measures |= {"best": ("cost", "min"), "mean": ("cost", "mean"), "sd": ("cost", "std")}
    measures |= {"mean gap %": ("gap", "mean")}
    if not with_costs:
        measures |= {"best gap %": ("gap", "min"), "sd of gap": ("gap", "std")}
    measures |= {
        "no gap": ("reached", "sum"),
        "proven": ("optimal", "sum"),
        "seconds": ("seconds", "mean"),
    }
    if frame["cores"].nunique() > 1:
        measures |= {"cores": ("cores", "mean")}
    measures |= {status: (status, "sum") for status in _UNSOLVED if flags[status].any()}
    groups = frame.assign(**flags).groupby(list(by), sort=False, observed=True)
    return groups.agg(**measures).reset_index()


def overview(runs: Runs) -> Iterator[Block]:
    table = summarise(runs.frame, ["solver"]).set_index("solver").loc[runs.solvers]
    table.insert(1, "mean rank", runs.complete.rank(axis=1).mean())
    caption = (
        f"Gaps are to {runs.reference}, over the runs that found a solution. "
        '"No gap" counts the runs that reached it, and "proven" those that proved an optimum.'
    )
    yield Table("By solver", table.reset_index(), caption)
    if len(runs.frame) <= _MOST_PARTS_READ:
        costs = runs.frame.groupby("solver")["cost"].mean().rename("cost").to_frame()
        parts = costs.join(_parts(runs.frame).groupby(runs.frame["solver"]).mean())
        yield Table("Mean cost and its parts", parts.loc[runs.solvers].reset_index())
    unsolved = runs.frame[~runs.frame["solved"]]
    if len(unsolved):
        causes = unsolved.groupby(["solver", "status", "error"]).size().rename("runs")
        yield Table("Runs without a solution", causes.reset_index())


def _parts(frame: pd.DataFrame) -> pd.DataFrame:
    parts: list[dict[str, float]] = [
        json.loads(each) if isinstance(each, str) else {} for each in frame["parts"]
    ]
    table = pd.DataFrame(parts, index=frame.index).drop(columns=["solver", "cost"], errors="ignore")
    return table.rename(columns=lambda name: name.replace("_", " "))


def by_instance(runs: Runs) -> Iterator[Block]:
    frame = runs.frame
    table = summarise(frame, ["instance", "solver"], with_costs=True)
    references = frame.drop_duplicates("instance").set_index("instance")
    table.insert(6, "reference", table["instance"].map(references["reference"]))
    table.insert(7, "which is the", table["instance"].map(references["reference_kind"]))
    if _costs_need_parts(runs.problem):
        parts = _parts(frame).groupby([frame["instance"], frame["solver"]], sort=False).mean()
        table = pd.concat(
            [table.iloc[:, :3], parts.reset_index(drop=True), table.iloc[:, 3:]], axis=1
        )
    yield Table("By instance", table, folded=len(table) > 24)


def _costs_need_parts(problem: str) -> bool:
    try:
        return bool(find_problem(problem).headline_parts)
    except InputError:
        return False


def by_level(runs: Runs) -> Iterator[Block]:
    frame = runs.frame
    for factor in runs.factors:
        levels = as_levels(runs.factors[factor])
        chosen = frame.assign(level=levels.loc[frame["instance"]].array).sort_values(
            "level", kind="stable"
        )
        table = summarise(chosen, ["level", "solver"])
        means = chosen.groupby(["level", "solver"], sort=False, observed=True)["cost"].mean()
        table.insert(3, "mean cost", means.to_numpy())
        yield Table(f"By {factor}", table, folded=True)
