"""Puts a results folder's report together."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from skerry.analysis.chapters import add_sections, split_off_scenarios
from skerry.analysis.output.blocks import Chapter
from skerry.analysis.output.drawing import style
from skerry.analysis.output.page import write_page
from skerry.analysis.sections import effects, fairness, headline, summaries, time_tables
from skerry.analysis.sections.frames.loading import runs_by_problem
from skerry.analysis.sections.frames.pairs import Comparisons
from skerry.analysis.sections.frames.runs import Runs
from skerry.analysis.sections.frames.selection import Selection
from skerry.analysis.sections.frames.timed import TimedRuns
from skerry.analysis.sections.studies import tuning_chapter
from skerry.datasets.errors import InputError
from skerry.datasets.files import PathLike
from skerry.datasets.opaque import OPAQUE
from skerry.datasets.text import write_text
from skerry.runner.store.results import Results


class Verdict(NamedTuple):
    """An entry of `verdict.json`."""

    problem: str
    headline: str
    leaders: list[str]
    warnings: list[str]


def write_report(source: Results | PathLike, selection: Selection) -> tuple[Path, list[Verdict]]:
    """Write a folder's report, and return the page's path and each problem's verdict."""
    results = source if isinstance(source, Results) else Results(source)
    is_study, folder = results.manifest.kind == "tuning", results.folder
    if not selection.is_whole:
        if is_study:
            raise InputError(f"{folder}: a tuning study can only be reported as a whole")
        folder = folder / "reports" / selection.folder_name
    problems = list(runs_by_problem(results, selection))
    with style():
        chapters = list(
            _study(results, problems) if is_study else _experiment(results, problems, selection)
        )
        shared = [*_unfinished(results, problems), *_warnings_of_folder(results)]
        facts = _facts(results, problems) + selection.description
        page = write_page(folder, results.name, facts, shared, chapters)
    if is_study:
        warnings = [warning for chapter in chapters for warning in chapter.warnings]
        problem = results.manifest.design.cases[0].problem
        chapters = [replace(chapters[0], title=problem, warnings=warnings)]
    verdicts = [
        Verdict(each.title, each.answer[0], each.leaders, [*each.warnings, *shared])
        for each in chapters
    ]
    text = json.dumps([each._asdict() for each in verdicts], indent=1)
    write_text(folder / "report" / "verdict.json", text + "\n")
    return page, verdicts


def _facts(results: Results, problems: Sequence[Runs]) -> str:
    manifest, counts = results.manifest, Counter[str]()
    column = "outcome" if manifest.design.objective == "time" else "status"
    for runs in problems:
        counts.update(runs.frame[column].value_counts().to_dict())
    statuses = ", ".join(f"{count:,} {status}" for status, count in sorted(counts.items()))
    return (
        f"Runs: {counts.total():,} ({statuses or 'none'}). "
        f"Instances: {sum(len(runs.factors) for runs in problems):,}. "
        f"Solvers: {len({name for runs in problems for name in runs.methods}):,}. "
        f"Seeds: {len(manifest.design.seeds):,}. "
        f"Made with skerry {manifest.versions.get('skerry')}."
    )


def _unfinished(results: Results, problems: Sequence[Runs]) -> Iterator[str]:
    if results.manifest.kind != "experiment":
        return
    stored, planned = sum(len(runs.frame) for runs in problems), 0
    for runs in problems:
        entries = sum(each.algorithm != "published" for each in runs.methods.values())
        planned += entries * len(runs.factors) * len(results.manifest.design.seeds)
        planned += len(runs.frame) - len(runs.ran_here)
    if stored < planned:
        yield f"Unfinished: {stored:,} of {planned:,} runs are stored."


def _warnings_of_folder(results: Results) -> Iterator[str]:
    yield from results.warnings
    if held_out := results.held_out:
        yield from held_out.warnings


def _experiment(
    results: Results, problems: Sequence[Runs], selection: Selection
) -> Iterator[Chapter]:
    for whole in sorted(problems, key=lambda each: not each.contradictions):
        runs, what_ifs = split_off_scenarios(results, whole)
        yield from what_ifs
        if runs is None:
            continue
        is_split = sum(each.problem == runs.problem for each in problems) > 1
        title = runs.problem + " (maximised)" * (is_split and runs.sign < 0)
        if runs.frame.empty:
            yield Chapter(title, ["No run has finished yet."])
            continue
        comparisons = Comparisons(runs)
        warnings = [*fairness.warnings(runs), *headline.disagreements(comparisons)]
        chapter = Chapter(title, headline.answer(comparisons), [], warnings, comparisons.leaders)
        chapter.table_note = selection.description
        chapter.shows_title = len(problems) > 1 or runs.problem != OPAQUE.name
        add_sections(chapter, results, runs, comparisons)
        yield chapter


def _study(results: Results, problems: Sequence[Runs]) -> Iterator[Chapter]:
    """The tuner alone gives a verdict, so the held-out runs get no tests of their own."""
    tuning, title = tuning_chapter(results), "Settings on the training instances"
    for runs in problems:
        # Racing gives candidates different instances, so only a factorial's runs can be pooled.
        if runs.frame.empty or runs.failures.isna().any(axis=None):
            continue
        tuning.sign = runs.sign
        if isinstance(runs, TimedRuns):
            tuning.add(title, [time_tables.overview(runs)], folded=True)
        else:
            tuning.add("Factors and properties", effects.of_factors(runs), folded=True)
            tuning.add(title, summaries.overview(runs), folded=True)
    yield tuning
    if results.findings is not None and (held_out := results.held_out) is not None:
        for runs in runs_by_problem(held_out):
            if len(runs.frame):
                chapter = Chapter("Held-out instances", [], [], list(fairness.warnings(runs)))
                add_sections(chapter, held_out, runs, None)
                yield chapter
