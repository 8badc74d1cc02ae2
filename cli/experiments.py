"""Commands about a results folder: run, rerun, merge, archive and status."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

from skerry.cli import options
from skerry.cli.output import Cell, say, show, show_table
from skerry.cli.result_tables import MOST_ROWS, has_faults, show_results
from skerry.cli.status_text import hours, show_driver, still_to_do
from skerry.datasets.costs import figure

if TYPE_CHECKING:
    from skerry.runner.plan.jobs import Method
    from skerry.runner.store.results import Results

_MOST_FILES = 20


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
    show_results(results)
    raise typer.Exit(1 if has_faults(results) else 0)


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
    shares = remaining(design.jobs(), stored_usage(folder, design), again)
    rows: list[list[Cell]] = []
    for method, runs, core_hours in shares[:MOST_ROWS]:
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
    from skerry.runner.islands.outcome import SOLVED

    job, outcome, stored = rerunning.rerun(folder, run_id)
    if outcome.log and job.method.program is None:
        print(outcome.log, file=sys.stderr)
    show(f"{job.method.name} on {job.case.name}, seed {job.seed}")
    cause = f" ({outcome.error})" if outcome.error else ""
    show(f"now:    {_result(outcome._asdict(), job.method)}{cause}")
    show(f"stored: {_result(stored, job.method) if stored else 'nothing'}")
    raise typer.Exit(0 if outcome.status in SOLVED else 1)


def _result(run: dict[str, Any], method: "Method") -> str:
    words = [run["status"], run["answer"] and f"answer {run['answer']}"]
    if method.objective == "cost":
        words.append(run["cost"] is not None and f"cost {figure(run['cost'])}")
    elif (seconds := run["cpu_seconds" if method.budget.cpu_seconds else "seconds"]) is not None:
        words.append(f"{seconds:.3f} {'CPU ' * bool(method.budget.cpu_seconds)}seconds")
    return ", ".join(filter(None, words))


def merge(
    out: Annotated[Path, typer.Argument(help="The folder to add to; it may be new.")],
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="Results folders.")],
) -> None:
    """Join the results of experiments. No run is doubled."""
    from skerry.runner.store import merging

    show_results(merging.merge(out, folders))


def archive(
    folder: options.ResultsFolder,
    file: Annotated[Path, typer.Argument(help="The new file, such as study.tar.gz or study.zip.")],
    include: Annotated[
        list[Path] | None,
        typer.Option(metavar="PATH", help="One more file or folder to put in; may repeat."),
    ] = None,
    allow_changes: Annotated[
        bool, typer.Option("--allow-changes", help="Go on if files have changed since the runs.")
    ] = False,
) -> None:
    """Write the results, the experiment, its instances and its programs as one file."""
    from rich.filesize import decimal

    from skerry.runner import archiving

    made = archiving.archive(folder, file, include=include or (), allow_changes=allow_changes)
    for change in made.changes:
        say(f"Not as it was for the runs: {change}.")
    for path, why in made.left_out.items():
        say(f"Runs have read {path}, but it is left out, since {why}. --include puts it in.")
    if opened := [[path] for path in made.opened[:_MOST_FILES]]:
        title = f"Files that the experiment does not name, but runs opened: {len(made.opened):,}"
        show_table(title, ["archived"], opened)
    runs = f"{made.runs:,}" + (f" of {made.planned:,}" if made.planned else "")
    size, commit = (
        decimal(file.stat().st_size),
        f" at commit {made.commit:.12}" if made.commit else "",
    )
    show(f"{file} ({size}) holds {runs} runs and {len(made.files):,} files{commit}.")
    show("Its README.txt says how to use it.")


def status(
    folder: options.ResultsFolder,
    watch: Annotated[
        bool, typer.Option("--watch", help="Show the standings as they change, until the end.")
    ] = False,
) -> None:
    """Show an experiment's results so far, what is running, and the time left."""
    from skerry.runner.missing_runs import remaining, stored_usage
    from skerry.runner.store.results import load

    if watch:
        from skerry.cli import watching

        watching.watch(folder)
        return
    show_results(results := load(folder))
    if results.planned and results.planned > sum(results.counts().values()):
        show(still_to_do(remaining(results.manifest.design.jobs(), stored_usage(folder))))
    for earlier in results.earlier_studies:
        show(f"A study that this folder held before is kept in {earlier}.")
    show_driver(folder)
