"""The command report."""

from typing import Annotated

import typer

from skerry.cli import options
from skerry.cli.output import say, show
from skerry.datasets.errors import InputError


def report(
    folder: options.ResultsFolder,
    problem: options.OwnProblem = None,
    solvers: Annotated[
        list[str] | None, typer.Option(metavar="A,B", help="Compare only these entries.")
    ] = None,
    where: Annotated[
        list[str] | None,
        typer.Option(metavar="PROPERTY=VALUE", help="Take only such instances; may repeat."),
    ] = None,
    versions: Annotated[
        bool, typer.Option("--versions", help="Show earlier versions of each entry's code too.")
    ] = False,
) -> None:
    """Write DIR/report.html, export its tables and figures, and print its headline.

    With --solvers, --where or --versions, the report gets a folder of its own in DIR/reports.
    """
    from skerry.analysis.reporting import write_report
    from skerry.analysis.sections.frames.selection import Selection
    from skerry.runner.store.results import load

    selection = Selection(solvers or (), _conditions(where or []), versions)
    options.use_own_problem(problem)
    results = load(folder)
    page, verdicts = write_report(results, selection)
    for verdict in verdicts:
        show(f"{verdict.problem}: {verdict.headline}")
    # The warnings about the folder itself were logged when it was read.
    for warning in dict.fromkeys(warning for verdict in verdicts for warning in verdict.warnings):
        if warning not in results.warnings:
            say(warning)
    show(str(page))


def _conditions(pairs: list[str]) -> dict[str, list[str]]:
    """The values stay text, since a family may be called `no` or `010`."""
    conditions: dict[str, list[str]] = {}
    for pair in pairs:
        name, _, value = (part.strip() for part in pair.partition("="))
        if not (name and value):
            raise InputError(f"--where {pair}: expected PROPERTY=VALUE, as in family=crafted")
        conditions.setdefault(name, []).append(value)
    return conditions
