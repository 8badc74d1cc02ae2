"""The command report."""

from skerry.cli import options
from skerry.cli.output import say, show


def report(folder: options.ResultsFolder, problem: options.OwnProblem = None) -> None:
    """Write DIR/report.html, export its tables and figures, and print its headline."""
    from skerry.analysis.reporting import write_report
    from skerry.runner.store.results import load

    options.use_own_problem(problem)
    results = load(folder)
    page, verdicts = write_report(results)
    for verdict in verdicts:
        show(f"{verdict.problem}: {verdict.headline}")
    # The warnings about the folder itself were logged when it was read.
    for warning in dict.fromkeys(warning for verdict in verdicts for warning in verdict.warnings):
        if warning not in results.warnings:
            say(warning)
    show(str(page))
