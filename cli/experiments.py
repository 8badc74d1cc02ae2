"""Commands about a results folder: run, rerun, merge and status."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

from skerry.cli import options
from skerry.cli.output import Cell, per_cent, show, show_table
from skerry.cli.status_text import hours, show_driver, still_to_do
from skerry.datasets.costs import figure

if TYPE_CHECKING:
    from skerry.runner.store.results import Results

_MOST_ROWS = 400
_MOST_SOLVERS = 40
_MOST_ERRORS = 5
_WITH_A_COST = {"ok", "optimal", "claimed"}


def run(
    experiment: Annotated[Path, typer.Argument(help="An experiment file.")],
    out: options.OutFolder = None,
    workers: options.Workers = None,
    address: options.Address = None,
    dry_run: options.DryRun = False,
    redo: Annotated[
        list[str] | None,
        typer.Option(metavar="SOLVER", help="Run this entry anew, and then replace its rows."),
    ] = None,
) -> None:
    """Run an experiment. The same command again runs only what is missing."""
    from skerry.cli.progress_bar import showing_resumable_progress
    from skerry.runner import running

    if dry_run:
        _show_plan(experiment, out, redo or [])
        return
    with showing_resumable_progress() as progress:
        results = running.run(
            experiment, out, workers=workers, address=address, progress=progress, redo=redo or ()
        )
    finish(results)


def finish(results: "Results") -> NoReturn:
    _show_results(results)
    raise typer.Exit(0 if results.counts().keys() <= _WITH_A_COST else 1)


def _show_plan(experiment: Path, out: Path | None, redo: list[str]) -> None:
    from skerry.runner.missing_runs import (
        announce_changed_files,
        announce_upgrade,
        remaining,
        stored_usage,
    )
    from skerry.runner.plan.planning import plan_experiment
    from skerry.runner.store.sources import Source

    plan = plan_experiment(experiment)
    design, again = plan.design, {each.method_id for each in plan.design.methods_called(redo)}
    folder = out or Source(experiment, plan, "experiment").default_folder()
    announce_upgrade(folder, design)
    announce_changed_files(folder)
    shares = remaining(design.jobs(), stored_usage(folder), again)
    rows: list[list[Cell]] = []
    for method, runs, core_hours in shares[:_MOST_ROWS]:
        limits = ", ".join(f"{key} {value}" for key, value in method.budget.to_document().items())
        entry: list[Cell] = [method.name, method.problem, len(method.islands)]
        rows.append([*entry, limits or "its own rule", runs, hours(core_hours)])
    show(f"The results go to {folder}.")
    show_table(plan.name, ["solver", "problem", "islands", "budget", "missing", "core-hours"], rows)
    solvers = len({method.name for method in design.methods})
    show(
        f"{len(design.cases):,} instances x {solvers:,} solvers x {len(design.seeds):,} seeds "
        f"= {design.runs:,} runs"
    )
    show(still_to_do(shares))


def rerun(
    folder: options.ResultsFolder,
    run_id: Annotated[str, typer.Argument(help="A run's id, or its first characters.")],
) -> None:
    """Repeat one run here, with its output. Nothing is stored."""
    from skerry.runner import rerunning

    job, outcome, stored = rerunning.rerun(folder, run_id)
    if outcome.log and job.method.program is None:
        print(outcome.log, file=sys.stderr)
    show(f"{job.method.name} on {job.case.name}, seed {job.seed}")
    cause = f" ({outcome.error})" if outcome.error else ""
    show(f"now:    {_result(outcome.status, outcome.cost)}{cause}")
    show(f"stored: {_result(stored['status'], stored['cost']) if stored else 'nothing'}")
    raise typer.Exit(0 if outcome.status in _WITH_A_COST else 1)


def _result(status: str, cost: float | None) -> str:
    return status if cost is None else f"{status}, cost {figure(cost)}"


def merge(
    out: Annotated[Path, typer.Argument(help="The folder to add to; it may be new.")],
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="Results folders.")],
) -> None:
    """Join the results of experiments. No run is doubled."""
    from skerry.runner.store import merging

    _show_results(merging.merge(out, folders))


def status(folder: options.ResultsFolder) -> None:
    """Show an experiment's results so far, what is running, and the time left."""
    from skerry.runner.missing_runs import remaining, stored_usage
    from skerry.runner.store.results import load

    _show_results(results := load(folder))
    if results.planned and results.planned > sum(results.counts().values()):
        show(still_to_do(remaining(results.manifest.design.jobs(), stored_usage(folder))))
    for earlier in results.earlier_studies:
        show(f"A study that this folder held before is kept in {earlier}.")
    show_driver(folder)


def _show_results(results: "Results") -> None:
    by_instance = results.summary()
    if 0 < len(by_instance) <= _MOST_ROWS:
        _show_summary("By instance", by_instance.to_pylist())
    if by_solver := results.summary(["problem", "solver"]).to_pylist():
        title = "By solver"
        if len(by_solver) > _MOST_SOLVERS:
            title = f"The {_MOST_SOLVERS} solvers of {len(by_solver):,} with the lowest mean cost"
            by_solver.sort(key=lambda row: (row["runs"] - row["solved"], row["mean"] or 0))
        _show_summary(title, by_solver[:_MOST_SOLVERS])
    counts = results.counts()
    if counts.keys() - _WITH_A_COST:
        _show_errors(results)
    stored = f"{sum(counts.values()):,}" + (f" of {results.planned:,}" if results.planned else "")
    statuses = ", ".join(f"{count:,} {name}" for name, count in sorted(counts.items()))
    show(f"{results.name}: {stored} runs in {results.folder}" + (f": {statuses}" if counts else ""))
    if results.done is not None:
        show(f"{results.done:,} done now, {results.reused:,} reused.")
    if claimed := counts.get("claimed"):
        show(f"Nobody has checked the {claimed:,} claimed cost{'s' * (claimed > 1)}.")
    if earlier := results.earlier_runs():
        show(f"{earlier:,} rows of earlier versions of the experiment are kept, but not shown.")


def _show_summary(title: str, groups: list[dict[str, Any]]) -> None:
    has_gaps = any(group["mean_gap"] is not None for group in groups)
    has_claims, rows = any(group["claimed"] for group in groups), []
    for group in groups:
        row: dict[str, Cell] = {
            key: group[key] for key in ("problem", "instance", "solver") if key in group
        }
        row["verified"] = f"{group['solved'] - group['claimed']}/{group['runs']}"
        if has_claims:
            row["claimed, unchecked"] = f"{group['claimed']}/{group['runs']}"
        row |= {key: group[key] for key in ("best", "mean") if key in group}
        if has_gaps:
            known = "best_known" in group
            row["best known" if known else "reached"] = group["best_known" if known else "reached"]
            row["gap"] = per_cent(group["mean_gap"])
        seconds = group["mean_seconds"]
        rows.append(row | {"seconds": None if seconds is None else f"{seconds:.3f}"})
    show_table(title, list(rows[0]), [list(row.values()) for row in rows])


def _show_errors(results: "Results") -> None:
    import pyarrow.compute as pc

    runs = results.select(["solver", "status", "error", "cost"])
    causes = runs.filter(pc.is_null(runs["cost"])).drop_columns("cost").drop_null()
    counted = causes.group_by(causes.column_names).aggregate([([], "count_all")])
    rows = counted.sort_by([("count_all", "descending")]).slice(0, _MOST_ERRORS).to_pylist()
    columns = ["solver", "status", "cause", "runs"]
    show_table("Runs without a result", columns, [list(row.values()) for row in rows])
    if log := next((results.folder / "logs").glob("*.log"), None):
        show(f"Their output is in {log.parent}. `skerry rerun DIR RUN_ID` repeats one.")
