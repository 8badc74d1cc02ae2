"""The commands tune and report."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from skerry.cli import options
from skerry.cli.output import say, show, show_table

if TYPE_CHECKING:
    from skerry.tuning import Findings


def tune(
    tuning: Annotated[Path, typer.Argument(help="A tuning file.")],
    out: options.OutFolder = None,
    workers: options.Workers = None,
    address: options.Address = None,
) -> None:
    """Tune a solver's parameters, and test the best on held-out instances."""
    import skerry.tuning
    from skerry.cli.progress import showing_resumable_progress
    from skerry.runner.store.results import load

    with showing_resumable_progress() as progress:
        findings = skerry.tuning.tune(
            tuning, out, workers=workers, address=address, progress=progress
        )
    _show_findings(findings)
    counts = load(findings.folder).counts()
    if broken := counts.get("failed", 0) + counts.get("invalid", 0):
        say(f"{broken:,} runs failed or were invalid; `skerry status` shows why.")
        raise typer.Exit(1)


def _show_findings(findings: "Findings") -> None:
    if findings.importances:
        rows = [(key, f"{share:.0%}") for key, share in findings.importances.items()]
        show_table("Importances", ["parameter", "importance"], rows)
    if findings.main_effects:
        effects = findings.main_effects.items()
        levels = [
            (key, str(level), f"{mean:+.2f}") for key, each in effects for level, mean in each
        ]
        show_table("Main effects; lower is better", ["parameter", "level", "mean score"], levels)
    if findings.best_params:
        rows = [(key, json.dumps(value)) for key, value in findings.best_params.items()]
        show_table("Best candidate", ["parameter", "value"], rows)
    states = ", ".join(f"{count:,} {state}" for state, count in findings.trials.items())
    show(f"Trials: {states}, on {findings.runs:,} runs.")
    show(f"The best is in {findings.folder / 'best.yaml'}.")
    show(findings.verdict)


def report(folder: options.ResultsFolder, problem: options.OwnProblem = None) -> None:
    """Write DIR/report.html, and export its tables and figures."""
    import skerry.analysis

    options.use_own_problem(problem)
    show(str(skerry.analysis.report(folder)))
