"""Puts a results folder's report together."""

from collections.abc import Iterator
from pathlib import Path

from skerry.analysis import comparison, curves, effects, histories, summaries
from skerry.analysis.blocks import Chapter, Note
from skerry.analysis.drawing import style
from skerry.analysis.page import write_page
from skerry.analysis.runs import Runs, runs_by_problem
from skerry.analysis.studies import tuning_chapter
from skerry.datasets.files import PathLike
from skerry.runner.store.results import Results


def report(results: Results | PathLike) -> Path:
    """Write `report.html` into a results folder, with its tables and figures under `report/`."""
    if not isinstance(results, Results):
        results = Results(results)
    with style():
        chapters = list(_chapters(results)) or [Chapter("Results", ["No run has finished yet."])]
    held_out = results.held_out
    warnings = [*results.warnings, *(held_out.warnings if held_out else ())]
    return write_page(results.folder, results.name, list(_facts(results)), warnings, chapters)


def _facts(results: Results) -> Iterator[str]:
    counts, design = results.counts(), results.manifest.design
    stored, planned = sum(counts.values()), results.planned
    statuses = ", ".join(f"{count:,} {status}" for status, count in sorted(counts.items()))
    unfinished = (
        f"Unfinished: {stored:,} of {planned:,}" if planned and stored < planned else f"{stored:,}"
    )
    solvers = len({method.name for method in design.methods})
    yield (
        f"{unfinished} runs ({statuses or 'none'}). Instances: {len(design.cases):,}. "
        f"Solvers: {solvers:,}. Seeds: {len(design.seeds):,}. "
        f"Made with skerry {results.manifest.versions.get('skerry')}."
    )


def _chapters(results: Results) -> Iterator[Chapter]:
    if results.manifest.kind == "experiment":
        for runs in runs_by_problem(results):
            yield _experiment_chapter(results, runs, runs.problem)
        return
    tuning = tuning_chapter(results)
    for runs in runs_by_problem(results):
        # Racing gives candidates different instances, so only a factorial's runs can be pooled.
        if len(runs.complete) == len(runs.gaps):
            tuning.add("Generator factors", effects.of_factors(runs))
            order = Note("These are in order of mean rank. The tuner goes by mean score instead.")
            tuning.add("Settings on the training instances", [order, *summaries.overview(runs)])
    yield tuning
    if results.findings is not None and (held_out := results.held_out) is not None:
        for runs in runs_by_problem(held_out):
            yield _experiment_chapter(held_out, runs, "Held-out instances")


def _experiment_chapter(results: Results, runs: Runs, title: str) -> Chapter:
    duels, traces = comparison.contests(runs), results.traces.to_pandas()
    settings = runs.complete.mean().dropna()
    settings = settings[settings.index.isin(runs.parameters.index)]
    chapter = Chapter(title, comparison.answer(runs, duels))
    chapter.add("Solvers", summaries.overview(runs))
    chapter.add("Curves", [*curves.convergence(runs, traces), *curves.profile(runs)])
    chapter.add("Significance", comparison.tests(runs, duels))
    chapter.add("Instances", summaries.by_instance(runs))
    chapter.add("Generator factors", [*effects.of_factors(runs), *summaries.by_level(runs)])
    chapter.add("Parameters", effects.of_parameters(runs.parameters, settings, "mean gap, %"))
    chapter.add("Indices", comparison.papers_indices(runs))
    chapter.add("Islands", histories.islands(results, runs, traces))
    chapter.add("Best solutions", histories.best_solutions(results, runs))
    return chapter
