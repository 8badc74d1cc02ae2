"""Reads the runs that a report is on from a results folder."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from skerry.analysis.sections.frames.runs import Runs, with_gaps
from skerry.analysis.sections.frames.selection import Selection
from skerry.analysis.sections.frames.timed import TimedRuns, with_times
from skerry.analysis.sections.frames.versions import earlier_rows, names_of_versions
from skerry.analysis.sections.words import spelled
from skerry.datasets.errors import InputError
from skerry.runner.store.contradictions import ANSWER_COLUMNS, contradictions
from skerry.runner.store.results import Results
from skerry.runner.store.tables import WRONG_ANSWER, is_to_be_retried

_COLUMNS = (
    *("run_id", "problem", "instance", "solver", "algorithm", "seed", "status", "error", "parts"),
    *("cost", "lower_bound", "best_known", "seconds", "cpu_seconds", "overrun_seconds"),
    *("cores", "iterations", "peak_memory", "node", "cpu_model", "version", "answer", "metrics"),
    *("instance_id", "params", "budget", "started_at", "solver_version"),
    *("measured_by", "cpus", "shared_core"),
)
_COSTS = ["cost", "lower_bound", "best_known"]
_EVERYTHING = Selection()


def runs_by_problem(results: Results, selection: Selection = _EVERYTHING) -> Iterator[Runs]:
    """The selected runs of each problem, which may be none yet.

    Where only some of a problem's instances are maximised, those come apart from the others.

    Raises:
        InputError: The selection names something that the results do not have.
    """
    design = results.manifest.design
    entries = [*design.methods, *(job.method for job, _ in design.published_jobs())]
    solvers = set(selection.solvers_among(list(dict.fromkeys(each.name for each in entries))))
    entries = [each for each in entries if each.name in solvers]
    instances = set(
        selection.instances_among({case.name: _properties(case) for case in design.cases})
    )
    rows = _read(results.select(_COLUMNS), design.objective)
    if selection.solvers:
        rows = rows[rows["solver"].isin(solvers)]
    baseline = results.manifest.document.get("baseline")
    if selection.versions:
        rows, entries, current = _with_versions(results, rows, entries)
        baseline = baseline and current.get(baseline, baseline)
    for problem, sign in sorted({(case.problem, -case.sign) for case in design.cases}):
        cases = [case for case in design.cases if (case.problem, -case.sign) == (problem, sign)]
        methods = {each.name: each for each in entries if each.problem == problem}
        if methods and (chosen := [case.name for case in cases if case.name in instances]):
            yield _runs(results, rows, cases, methods, baseline).on(chosen)


def _read(rows: pa.Table, objective: str) -> pd.DataFrame:
    if objective == "time":
        frame = with_times(rows)
        frame["is_wrong"] = frame["outcome"] == "wrong answer"
    else:
        frame = rows.to_pandas()
        frame["is_wrong"] = frame["error"].fillna("").str.startswith(WRONG_ANSWER)
    # The column `cost` may get another sign, or hold the time.
    frame["stored_cost"] = np.asarray(rows["cost"], float)
    frame["has_crashed"] = np.asarray(is_to_be_retried(rows), bool)
    frame["meaning"] = frame["answer"].map(
        {each: spelled(each) for each in frame["answer"].dropna().unique()}
    )
    return frame


def _runs(
    results: Results,
    rows: pd.DataFrame,
    cases: list[Any],
    methods: Mapping[str, Any],
    baseline: str | None,
) -> Runs:
    problem, sign, names = cases[0].problem, cases[0].sign, [case.name for case in cases]
    frame = rows[(rows["problem"] == problem) & rows["instance"].isin(names)]
    places = (_places(frame["solver"], methods), _places(frame["instance"], names))
    frame = frame.iloc[np.lexsort((frame["seed"], *places))].reset_index(drop=True)
    if is_timed := results.manifest.design.objective == "time":
        frame["lower_bound"] *= sign
    else:
        frame[_COSTS] *= sign
        frame = with_gaps(frame, [c.name for c in cases if results.references.is_optimum(c)])
    answered = frame.assign(cost=frame["stored_cost"]).dropna(subset="answer")[list(ANSWER_COLUMNS)]
    return (TimedRuns if is_timed else Runs)(
        problem,
        frame,
        _varying({case.name: _properties(case) for case in cases}),
        _parameters(methods.values()),
        methods,
        baseline,
        sign,
        Counter(sorted(frame.loc[frame["is_wrong"], "solver"])),
        contradictions(pa.Table.from_pandas(answered), cases) if len(answered) else {},
    )


def _with_versions(
    results: Results, rows: pd.DataFrame, entries: list[Any]
) -> tuple[pd.DataFrame, list[Any], dict[str, str]]:
    """The rows and entries with a solver for each version, and the current versions' new names."""
    design = results.manifest.design
    stored = _read(results.all_rows(_COLUMNS), design.objective)
    if (earlier := earlier_rows(rows, stored, design)).empty:
        raise InputError(
            f"{results.folder}: there are no runs of an earlier version of these solvers, with the "
            "same instances, parameters and budget"
        )
    latest = rows.sort_values("started_at").groupby("solver")["solver_version"].last().dropna()
    names, renamed = {}, []
    for solver, own in earlier.groupby("solver"):
        versions = list(own["solver_version"].unique())
        names[solver] = names_of_versions(solver, versions, latest.get(solver))
        labels = dict(zip(versions, names[solver], strict=False))
        renamed.append(own.assign(solver=own["solver_version"].map(labels)))
    current = {solver: each[-1] for solver, each in names.items()}
    rows = pd.concat([rows.assign(solver=rows["solver"].replace(current)), *renamed])
    entries = [each._replace(name=n) for each in entries for n in names.get(each.name, [each.name])]
    return rows, entries, current


def _properties(case: Any) -> dict[str, Any]:
    expected = {} if case.expected_answer is None else {"answer": spelled(case.expected_answer)}
    return dict(json.loads(case.factors)) | expected


def _places(column: pd.Series, names: Iterable[str]) -> Any:
    return pd.Index(list(names)).get_indexer(column)


def _parameters(methods: Iterable[Any]) -> pd.DataFrame:
    """Parameters can be compared only between settings of one solver."""
    settings: dict[object, dict[str, Any]] = {}
    for each in methods:
        if each.algorithm not in ("islands", "published"):
            solver = each.program.keys.command if each.program else each.algorithm
            settings.setdefault(solver, {})[each.name] = json.loads(each.params)
    return _varying(max(settings.values(), key=len, default={}))


def _varying(records: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    """A row for each record, and a column for each key whose value is not always the same."""
    rows = [{key: _level(value) for key, value in each.items()} for each in records.values()]
    frame = pd.DataFrame(rows, index=list(records), dtype=object).fillna("none")
    return frame.loc[:, frame.nunique() > 1]


def _level(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, list | dict | bool) else value
