"""Warnings that the solvers did not compete on equal terms, or that results are missing."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from skerry.analysis.sections.frames.runs import Runs
from skerry.analysis.sections.frames.timed import TimedRuns
from skerry.analysis.sections.words import count, listed

# A run may end its last iteration late, and a clock may tick coarsely.
_OVERRUN_SHARE = 0.05
_LEAST_CPU_SHARE = 0.8
_SLACK_SECONDS = 0.1


def warnings(runs: Runs) -> Iterator[str]:
    """All the warnings about one problem's runs."""
    frame = runs.ran_here
    budgets = {name: budget_in_words(runs.methods[name]) for name in frame["solver"].unique()}
    yield from _unequal("budgets", budgets)
    yield from _unequal("cores", cores_in_words(frame))
    if not (is_timed := isinstance(runs, TimedRuns)):
        yield from _overruns(frame, runs.budgets[frame.index])
    # Waiting takes nothing from a run whose budget is in CPU time.
    by_clock = [name for name in budgets if runs.methods[name].budget.cpu_seconds is None]
    yield from _short_of_cpu(frame[frame["solver"].isin(by_clock)], runs.budgets)
    if (is_shared := frame["shared_core"].eq(True)).any():
        yield (
            f"{_runs_of(frame[is_shared])} shared a physical core with another run, which slows "
            "both."
        )
    if is_timed and len(ways := distinct(frame["measured_by"])) > 1:
        yield f"The runs were measured in different ways: {listed(ways)}."
    if len(models := distinct(frame["cpu_model"])) > 1:
        yield f"The runs come from different CPU models: {listed(models)}."
    if len(builds := distinct(frame["version"])) > 1:
        yield f"The runs come from different builds of skerry: {listed(builds)}."
    yield from _missing_times(runs) if is_timed else _missing_costs(runs)


def unchecked_note(runs: Runs) -> str:
    """A sentence that names the solvers whose costs are only claimed."""
    return f"Nobody checked the costs claimed for {listed(runs.unchecked)}."


def budget_in_words(method: Any) -> str:
    """As in "10 s or reaching the best known"."""
    budget, islands, words = method.budget, len(method.islands), []
    if budget.seconds is not None:
        words.append(f"{budget.seconds:g} s")
    if budget.cpu_seconds is not None:
        words.append(f"{budget.cpu_seconds:g} s of CPU time")
    if budget.iterations is not None:
        each = f" on each of {islands:,} islands" * (islands > 1)
        words.append(count(budget.iterations, "iteration") + each)
    if budget.stall is not None:
        words.append(f"{count(budget.stall, 'iteration')} without a gain")
    if budget.target is not None:
        words.append("reaching the best known")
    return " or ".join(words) or "its own stopping rule"


def cores_in_words(frame: pd.DataFrame) -> dict[str, str]:
    """Each solver's cores, as in "4" or "2 to 4"."""
    spans = frame.groupby("solver", sort=False)["cores"].agg(["min", "max"]).dropna()
    return {
        name: f"{low:.0f} to {high:.0f}" if low < high else f"{low:.0f}"
        for name, low, high in spans.itertuples()
    }


def distinct(column: pd.Series) -> list[str]:
    """The different names in a column. A run on several machines has them as in "a,b"."""
    names = {name for text in column.dropna().unique() for name in re.split(",(?! )", text)}
    return sorted(names - {"None"})


def _unequal(what: str, by_solver: Mapping[str, str]) -> Iterator[str]:
    groups: dict[str, list[str]] = {}
    for solver, words in by_solver.items():
        groups.setdefault(words, []).append(solver)
    if len(groups) > 1:
        parts = [f"{words} for {listed(names)}" for words, names in groups.items()]
        yield f"The solvers had unequal {what}: {'; '.join(parts[:6])}{'; …' * (len(parts) > 6)}."


def _overruns(frame: pd.DataFrame, budgets: pd.Series) -> Iterator[str]:
    extra = frame["overrun_seconds"].fillna(frame["seconds"] - budgets)
    late = extra > np.fmax(_SLACK_SECONDS, _OVERRUN_SHARE * budgets)
    if late.any():
        yield f"{_runs_of(frame[late])} overran the time budget, by up to {extra.max():.3g} s."


def _short_of_cpu(frame: pd.DataFrame, budgets: pd.Series) -> Iterator[str]:
    # Without a time budget, islands on several cores wait for each other by design.
    is_busy = budgets[frame.index].notna() | (frame["cores"] == 1)
    due = (frame["cores"] * frame["seconds"]).where(is_busy)
    shares = frame["cpu_seconds"] / due
    short = (shares < _LEAST_CPU_SHARE) & (due - frame["cpu_seconds"] > _SLACK_SECONDS)
    if short.any():
        yield (
            f"{_runs_of(frame[short])} got clearly less CPU time than the cores and seconds "
            f"allow, down to {shares[short].min():.0%}. The machine was busy, or the solver waited."
        )


def _missing_times(runs: Runs) -> Iterator[str]:
    """A timeout is an ordinary result here, so it gets no warning."""
    if len(crashed := runs.frame[runs.frame["has_crashed"]]):
        yield (
            f"{_runs_of(crashed)} failed, which counts as unsolved. That may be "
            "the machine's doing and not the solver's: the same command tries failed runs again."
        )
    if len(runs.common) < len(runs.instances):
        yield (
            f"PAR2 is over {len(runs.common):,} of the {count(len(runs.instances), 'instance')}, "
            "since some solver has not run on the others."
        )
    yield from _left_out(runs)


def _missing_costs(runs: Runs) -> Iterator[str]:
    frame = runs.frame
    if not frame["solved"].all():
        yield (
            f"{_runs_of(frame[~frame['solved']])} found no valid solution. In ranks and tests, "
            f"such a run is worse than any that did.{''.join(_causes(frame))}"
        )
    if len(runs.common) < len(runs.instances) and frame["solved"].any():
        yield (
            f"Means are over {len(runs.common):,} of the {count(len(runs.instances), 'instance')}, "
            "since some solver has no solution for the others."
        )
    yield from _left_out(runs)
    if runs.unchecked:
        yield unchecked_note(runs)


def _left_out(runs: Runs) -> Iterator[str]:
    if len(runs.common) and (apart := [name for name in runs.solvers if name not in runs.common]):
        yield f"The means leave out {listed(apart)}, for lack of results on the same instances."


def _causes(frame: pd.DataFrame) -> Iterator[str]:
    if timeouts := (frame["status"] == "timeout").sum():
        yield f" {count(timeouts, 'run')} reached the time limit."
    if failed := (frame["status"] == "failed").sum():
        yield (
            f" {count(failed, 'run')} failed, which may be the machine's doing and not the "
            "solver's: the same command tries failed runs again."
        )


def _runs_of(rows: pd.DataFrame) -> str:
    return f"{count(len(rows), 'run')} of {listed(rows['solver'].unique())}"
