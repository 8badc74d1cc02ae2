"""The commands for tuning studies."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from skerry.cli import options
from skerry.cli.output import say, show, show_table
from skerry.cli.status_text import hours, still_to_do

if TYPE_CHECKING:
    from skerry.tuning import Findings


def tune(
    tuning: Annotated[Path, typer.Argument(help="A tuning file, or a scenario of irace's.")],
    out: options.OutFolder = None,
    workers: options.Workers = None,
    address: options.Address = None,
    dry_run: options.DryRun = False,
) -> None:
    """Tune a solver's parameters, and test the best on held-out instances."""
    import skerry.tuning
    from skerry.cli.progress_bar import showing_resumable_progress

    if dry_run:
        _show_plan(tuning, out)
        return
    with showing_resumable_progress() as progress:
        findings = skerry.tuning.tune(
            tuning, out, workers=workers, address=address, progress=progress
        )
    finish(findings)


def ablate(
    folder: Annotated[Path, typer.Argument(help="The results folder of a finished study.")],
    tuning: Annotated[
        Path | None, typer.Option(help="The study's file, if it has moved since the study ran.")
    ] = None,
    workers: options.Workers = None,
    address: options.Address = None,
) -> None:
    """Find out which of the parameters that a study changed gave the gain."""
    import skerry.tuning
    from skerry.cli.progress_bar import showing_resumable_progress

    with showing_resumable_progress() as progress:
        found = skerry.tuning.ablate(
            folder, tuning, workers=workers, address=address, progress=progress
        )
    rows = [
        (row["step"], row["parameter"] or "(baseline)", row["value"] or "", row["score"])
        for row in found.steps.to_pylist()
    ]
    show_table("Ablation; lower is better", ["step", "parameter", "value", "score"], rows)
    show(f"This took {found.runs:,} runs. The steps are in {folder / 'ablation.parquet'}.")
    show(found.verdict)
    if found.broken_runs:
        raise typer.Exit(1)


def finish(findings: "Findings") -> None:
    _show_findings(findings)
    if findings.broken_runs:
        say(f"{findings.broken_runs:,} runs failed or were invalid.")
        say("`skerry status` shows why, on the study's folder or on `held-out` inside it.")
    if findings.broken_runs or not findings.best:
        raise typer.Exit(1)


def _show_plan(tuning: Path, out: Path | None) -> None:
    from skerry.runner.store.sources import Source
    from skerry.tuning.dry_run import remaining_of_study
    from skerry.tuning.study import plan_study

    study = plan_study(tuning)
    folder = out or Source(tuning, study.plan, "tuning").default_folder()
    shares = remaining_of_study(study, folder)
    rows = [(name, share.runs, hours(share.core_hours)) for name, share in shares.items()]
    show(f"The results go to {folder}.")
    show_table(study.plan.name, ["part", "missing", "core-hours"], rows)
    show(still_to_do(shares.values(), at_most=True))
    if limit := study.tuning.hours:
        more = "" if "tuning" in shares else ", with as many more runs as fit into that"
        show(f"The tuning ends after {limit:g} hours in all{more}.")
    if limit := study.tuning.cpu_hours:
        show(f"The search ends once its runs have taken {limit:g} hours of CPU time.")


def _show_findings(findings: "Findings") -> None:
    if findings.importances:
        rows = [(key, f"{share:.0%}") for key, share in findings.importances.items()]
        show_table("Importances, where active", ["parameter", "importance"], rows)
    if findings.main_effects:
        effects = findings.main_effects.items()
        levels = [(key, str(level), mean) for key, each in effects for level, mean in each]
        title = f"Main effects on the {findings.objective}; lower is better"
        show_table(title, ["parameter", "level", "mean score"], levels)
    if findings.best_params:
        rows = [(key, json.dumps(value)) for key, value in findings.best_params.items()]
        show_table("Best candidate", ["parameter", "value"], rows)
    if findings.command_line:
        show(f"Command line: {findings.command_line}")
    states = ", ".join(f"{count:,} {state}" for state, count in findings.trials.items())
    tested = f" The held-out test took {findings.test_runs:,} more." * bool(findings.test_runs)
    show(f"Trials: {states}, on {findings.runs:,} runs.{tested}")
    if findings.best:
        show(f"The best is in {findings.folder / 'best.yaml'}.")
    show(findings.verdict)
