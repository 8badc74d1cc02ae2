"""Puts a results folder's report together."""

import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from skerry.analysis.output.blocks import Chapter
from skerry.analysis.output.drawing import style
from skerry.analysis.output.page import write_page
from skerry.analysis.sections import (
    conditions,
    curves,
    effects,
    fairness,
    headline,
    indices,
    instances,
    iohanalyzer,
    islands,
    pairwise_tests,
    paper_figures,
    solutions,
    standings,
    summaries,
)
from skerry.analysis.sections.frames.anytime import Anytime, rows_of
from skerry.analysis.sections.frames.pairs import Comparisons
from skerry.analysis.sections.frames.runs import Runs, runs_by_problem
from skerry.analysis.sections.studies import tuning_chapter
from skerry.datasets.files import PathLike
from skerry.datasets.text import write_text
from skerry.runner.store.results import Results


class Verdict(NamedTuple):
    """An entry of `verdict.json`."""

    problem: str
    headline: str
    leaders: list[str]
    warnings: list[str]


def write_report(source: Results | PathLike) -> tuple[Path, list[Verdict]]:
    """Write a folder's report, and return the page's path and each problem's verdict."""
    results = source if isinstance(source, Results) else Results(source)
    is_study = results.manifest.kind == "tuning"
    with style():
        chapters = list(_study(results) if is_study else _experiment(results))
        shared = list(_shared_warnings(results))
        page = write_page(results.folder, results.name, _facts(results), shared, chapters)
    if is_study:
        warnings = [warning for chapter in chapters for warning in chapter.warnings]
        chapters = [replace(chapters[0], title=_problems(results)[0], warnings=warnings)]
    verdicts = [
        Verdict(each.title, each.answer[0], each.leaders, [*each.warnings, *shared])
        for each in chapters
    ]
    text = json.dumps([each._asdict() for each in verdicts], indent=1)
    write_text(results.folder / "report" / "verdict.json", text + "\n")
    return page, verdicts


def _problems(results: Results) -> list[str]:
    return sorted({case.problem for case in results.manifest.design.cases})


def _facts(results: Results) -> str:
    counts, design = results.counts(), results.manifest.design
    solvers = {each.name for each in design.methods} | {each.solver for each in design.published}
    statuses = ", ".join(f"{count:,} {status}" for status, count in sorted(counts.items()))
    return (
        f"Runs: {sum(counts.values()):,} ({statuses or 'none'}). Instances: {len(design.cases):,}. "
        f"Solvers: {len(solvers):,}. "
        f"Seeds: {len(design.seeds):,}. Made with skerry {results.manifest.versions.get('skerry')}."
    )


def _shared_warnings(results: Results) -> Iterator[str]:
    if (stored := sum(results.counts().values())) < (results.planned or 0):
        yield f"Unfinished: {stored:,} of {results.planned:,} runs are stored."
    yield from results.warnings
    if held_out := results.held_out:
        yield from held_out.warnings


def _experiment(results: Results) -> Iterator[Chapter]:
    found = {runs.problem: runs for runs in runs_by_problem(results)}
    for problem in _problems(results):
        if problem not in found:
            yield Chapter(problem, ["No run has finished yet."])
            continue
        comparisons = Comparisons(found[problem])
        warnings = [*fairness.warnings(comparisons.runs), *headline.disagreements(comparisons)]
        chapter = Chapter(problem, headline.answer(comparisons), [], warnings, comparisons.leaders)
        _add_sections(chapter, results, comparisons.runs, comparisons)
        yield chapter


def _study(results: Results) -> Iterator[Chapter]:
    """The tuner alone gives a verdict, so the held-out runs get no tests of their own."""
    tuning = tuning_chapter(results)
    for runs in runs_by_problem(results):
        # Racing gives candidates different instances, so only a factorial's runs can be pooled.
        if runs.failures.notna().all(axis=None):
            tuning.add("Generator factors", effects.of_factors(runs), folded=True)
            tuning.add("Settings on the training instances", summaries.overview(runs), folded=True)
    yield tuning
    if results.findings is not None and (held_out := results.held_out) is not None:
        for runs in runs_by_problem(held_out):
            chapter = Chapter("Held-out instances", [], [], list(fairness.warnings(runs)))
            _add_sections(chapter, held_out, runs, None)
            yield chapter


def _add_sections(
    chapter: Chapter, results: Results, runs: Runs, comparisons: Comparisons | None
) -> None:
    anytime = Anytime(runs, rows_of(runs, results.traces))
    measured = effects.responses(runs, anytime.seconds_to_best)
    ranking = standings.critical_difference(comparisons) if comparisons else ()
    by_level = summaries.by_level(runs, effects.informative_factors(runs))

    chapter.add("Beside the paper", paper_figures.tables(results.manifest, runs))
    overview = summaries.overview(runs, comparisons)
    chapter.add("Solvers", [*overview, *standings.box_plots(runs), *ranking])
    if comparisons:
        chapter.add("Significance", pairwise_tests.tables(comparisons))
    chapter.add("Convergence", curves.convergence(anytime))
    folded = {
        "Instances": [*instances.tables(runs, anytime.seconds_to_best), *standings.profile(runs)],
        "Time to target": [*curves.targets(anytime), *iohanalyzer.downloads(anytime)],
        "Generator factors": [*effects.of_factors(runs, measured), *by_level],
        "Parameters": effects.of_settings(runs, measured),
        "Islands": islands.histories(results, comparisons or Comparisons(runs), anytime.traces),
        "Indices": indices.tables(runs),
        "Best solutions": solutions.pictures(results, runs),
        "Set-up": conditions.tables(results.manifest, runs),
    }
    for title, blocks in folded.items():
        chapter.add(title, blocks, folded=True)
    if runs.unchecked:
        chapter.table_note = f" {fairness.unchecked_note(runs)}"
