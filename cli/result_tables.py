"""Shows what a results folder holds, as tables that fit its objective."""

import json
from collections import Counter
from collections.abc import Container
from typing import TYPE_CHECKING

from skerry.cli.output import Cell, per_cent, show, show_table
from skerry.cli.standings import Group, standings
from skerry.datasets.scenarios import SCENARIO_OF

if TYPE_CHECKING:
    import pyarrow as pa

    from skerry.runner.store.results import Results

MOST_ROWS = 400
_MOST_SOLVERS = 40
_MOST_ERRORS = 5
_NAMES = ("problem", "instance", "solver")
Row = dict[str, Cell]


def show_results(results: "Results") -> None:
    """The tables by instance and by solver, the causes of errors, and the counts."""
    by_instance = results.summary()
    if is_listed := 0 < len(by_instance) <= MOST_ROWS:
        _show_rows("By instance", _rows(results, by_instance.to_pylist()), results)
    # A mean over the scenarios of a what-if study would mean nothing.
    cases = results.manifest.design.cases
    is_enough = is_listed and any(SCENARIO_OF in json.loads(case.factors) for case in cases)
    if not is_enough and (by_solver := results.summary(["problem", "solver"]).to_pylist()):
        title = "By solver"
        if len(by_solver) > _MOST_SOLVERS:
            title = f"The {_MOST_SOLVERS} best solvers of {len(by_solver):,}"
            by_solver = standings(results, is_evened=False).groups[:_MOST_SOLVERS]
        _show_rows(title, _rows(results, by_solver), results)
    if len(faults := _faults(results)):
        _show_faults(faults, results)
    show(stored_runs(results))
    if results.done is not None:
        show(f"{results.done:,} done now, {results.reused:,} reused.")
    if claimed := results.counts().get("claimed"):
        plural = "s" * (claimed > 1)
        what = f"answer{plural}" if _is_timed(results) else f"cost{plural}"
        show(f"Nobody has checked the {claimed:,} claimed {what}.")
    if earlier := results.earlier_runs():
        show(f"{earlier:,} rows of earlier versions of the experiment are kept, but not shown.")


def show_standings(results: "Results") -> None:
    """One table of the solvers, with the best one first."""
    groups, instances = standings(results)
    if shown := groups[: _MOST_SOLVERS // 2]:
        rows = _rows(results, shown, instances)
        if not _is_timed(results):
            rows = [row | {"mean rank": at["rank"]} for row, at in zip(rows, shown, strict=True)]
        title = "Standings"
        if len(shown) < len(groups):
            title += f" of the best {len(shown)} of {len(groups):,} solvers"
        if instances is not None:
            title += f" on the {len(instances):,} instance{'s' * (len(instances) > 1)} that all ran"
        _show_rows(title, rows, results)


def stored_runs(results: "Results") -> str:
    """A line that counts the folder's runs by their status."""
    counts = results.counts()
    stored = f"{sum(counts.values()):,}" + (f" of {results.planned:,}" if results.planned else "")
    statuses = ", ".join(f"{count:,} {name}" for name, count in sorted(counts.items()))
    return f"{results.name}: {stored} runs in {results.folder}" + f": {statuses}" * bool(counts)


def has_faults(results: "Results") -> bool:
    """Whether any run has no result. Under `objective: time`, reaching a limit is a result."""
    return len(_faults(results)) > 0


def _is_timed(results: "Results") -> bool:
    return results.manifest.design.objective == "time"


def _rows(
    results: "Results", groups: list[Group], instances: Container[str] | None = None
) -> list[Row]:
    measures = _times(results, groups, instances) if _is_timed(results) else _costs(groups)
    return [
        {key: group[key] for key in _NAMES if key in group} | row
        for group, row in zip(groups, measures, strict=True)
    ]


def _costs(groups: list[Group]) -> list[Row]:
    has_gaps = any(group["mean_gap"] is not None for group in groups)
    has_claims, rows = any(group["claimed"] for group in groups), []
    for group in groups:
        row: Row = {"verified": f"{group['solved'] - group['claimed']}/{group['runs']}"}
        if has_claims:
            row["claimed, unchecked"] = f"{group['claimed']}/{group['runs']}"
        row |= {key: group[key] for key in ("best", "mean") if key in group}
        if has_gaps:
            known = "best_known" in group
            row["best known" if known else "reached"] = group["best_known" if known else "reached"]
            row["gap"] = per_cent(group["mean_gap"])
        rows.append(row | {"seconds": _seconds(group["mean_seconds"])})
    return rows


def _times(results: "Results", groups: list[Group], instances: Container[str] | None) -> list[Row]:
    keys = [key for key in _NAMES if key in groups[0]]
    counts = Counter(
        (*(run[key] for key in keys), _ending(run))
        for run in _unsolved(results).to_pylist()
        if instances is None or run["instance"] in instances
    )
    endings = sorted({"timeouts", *(each[-1] for each in counts)}, reverse=True)
    rows = []
    for group in groups:
        row: Row = {"solved": f"{group['solved']}/{group['runs']}"}
        row |= {ending: counts[*(group[key] for key in keys), ending] for ending in endings}
        rows.append(row | {"PAR2": _seconds(group["par2"])})
    return rows


def _ending(run: Group) -> str:
    """The heading under which a run that has not solved its instance is counted."""
    from skerry.runner.plan.answers import WRONG_ANSWER
    from skerry.runner.plugins.programs.process import DISK_LIMIT, MEMORY_LIMIT

    headings = {
        MEMORY_LIMIT: "out of memory",
        DISK_LIMIT: "out of disk",
        WRONG_ANSWER: "wrong answers",
    }
    for start, heading in headings.items():
        if (run["error"] or "").startswith(start):
            return heading
    return {"timeout": "timeouts", "infeasible": "no verdict"}.get(
        run["status"], str(run["status"])
    )


def _seconds(value: float | None) -> str | None:
    return None if value is None else f"{value:.3f}"


def _show_rows(title: str, rows: list[Row], results: "Results") -> None:
    design = results.manifest.design
    if _is_timed(results):
        by_cpu = {method.budget.cpu_seconds is not None for method in design.methods} == {True}
        title += f" (PAR2 in {'CPU ' * by_cpu}seconds)"
    elif maximised := {each.problem for each in design.cases if each.sign < 0}:
        is_all = all(case.sign < 0 for case in design.cases)
        where = "" if is_all else f" for {', '.join(sorted(maximised))}"
        title += f" (higher is better{where})"
    if _is_timed(results) and len({case.problem for case in design.cases}) == 1:
        rows = [{key: cell for key, cell in row.items() if key != "problem"} for row in rows]
    show_table(title, list(rows[0]), [list(row.values()) for row in rows])


def _unsolved(results: "Results") -> "pa.Table":
    import pyarrow.compute as pc

    from skerry.runner.store.times import is_solved

    runs = results.select([*_NAMES, "status", "error"])
    return runs.filter(pc.invert(is_solved(runs)))


def _faults(results: "Results") -> "pa.Table":
    import pyarrow.compute as pc

    from skerry.runner.store.tables import is_to_be_retried, text_array

    runs = _unsolved(results)
    if not _is_timed(results):
        return runs
    # A program that has never given a verdict most likely has a wrong `answer` pattern.
    groups = results.summary(["solver", "status"]).to_pylist()
    silent = {
        each.name
        for each in results.manifest.design.methods
        if each.program and each.program.keys.answer
    }
    silent -= {each["solver"] for each in groups if each["status"] != "infeasible"}
    is_silent = pc.is_in(runs["solver"], text_array(silent))
    is_invalid = pc.equal(runs["status"], "invalid")
    return runs.filter(pc.or_(pc.or_(is_to_be_retried(runs), is_invalid), is_silent))


def _show_faults(faults: "pa.Table", results: "Results") -> None:
    causes = faults.select(["solver", "status", "error"]).drop_null()
    counted = causes.group_by(causes.column_names).aggregate([([], "count_all")])
    rows = counted.sort_by([("count_all", "descending")]).slice(0, _MOST_ERRORS).to_pylist()
    columns = ["solver", "status", "cause", "runs"]
    show_table("Runs without a result", columns, [list(row.values()) for row in rows])
    if log := next((results.folder / "logs").glob("*.log"), None):
        show(f"Their output is in {log.parent}. `skerry rerun DIR RUN_ID` repeats one.")
