"""Which sections the chapter on a problem has, and in which order."""

from skerry.analysis.output.blocks import Chapter
from skerry.analysis.sections import (
    answers,
    conditions,
    curves,
    effects,
    fairness,
    indices,
    instances,
    iohanalyzer,
    islands,
    metrics,
    pairwise_tests,
    paper_figures,
    properties,
    scenarios,
    solutions,
    standings,
    summaries,
    time_figures,
    time_tables,
)
from skerry.analysis.sections.frames.anytime import Anytime, rows_of
from skerry.analysis.sections.frames.pairs import Comparisons
from skerry.analysis.sections.frames.runs import Runs
from skerry.analysis.sections.frames.timed import TimedRuns
from skerry.runner.store.results import Results

_BY_SOLVER = (answers.summary, answers.bounds, metrics.summary)


def add_sections(
    chapter: Chapter, results: Results, runs: Runs, comparisons: Comparisons | None
) -> None:
    """Add all the sections on one problem's runs. Without `comparisons`, there are no tests."""
    chapter.sign = runs.sign
    chapter.add("Answers in doubt", answers.doubts(runs))
    if isinstance(runs, TimedRuns):
        _add_times(chapter, runs, comparisons)
    else:
        _add_costs(chapter, results, runs, comparisons)
    chapter.add("Set-up", conditions.tables(results.manifest, runs), folded=True)


def split_off_scenarios(results: Results, runs: Runs) -> tuple[Runs | None, list[Chapter]]:
    """The runs that are on no scenario, if there are any, and a chapter for each what-if study."""
    if isinstance(runs, TimedRuns):
        return runs, []
    cases = [case for case in results.manifest.design.cases if case.name in runs.factors.index]
    chapters, others = [], runs.factors.index
    for name, levels in scenarios.levels_by_study(cases).items():
        study, others = runs.on(levels.index), others.drop(levels.index)
        if study.frame.empty:
            chapters.append(Chapter(f"What if: {name}", ["No run has finished yet."]))
            continue
        chapter = Chapter(f"What if: {name}", scenarios.answer(study), sign=runs.sign)
        chapter.warnings = list(fairness.warnings(study))
        chapter.add("Scenarios", scenarios.blocks(study, levels))
        chapter.add("Best solutions", solutions.pictures(results, study), folded=True)
        chapter.add("Set-up", conditions.tables(results.manifest, study), folded=True)
        chapters.append(chapter)
    if not chapters:
        return runs, []
    return runs.on(others) if len(others) else None, chapters


def _add_times(chapter: Chapter, runs: TimedRuns, comparisons: Comparisons | None) -> None:
    overview = time_tables.overview(runs, comparisons)
    chapter.add("Solvers", [overview, *time_figures.cactus(runs), *time_tables.exceptions(runs)])
    if comparisons:
        chapter.add("Significance", pairwise_tests.tables(comparisons))
    chapter.add("Pairs", time_figures.scatter_plots(runs))
    folded = {
        "Instances": time_tables.by_instance(runs),
        "Answers and bounds": answers.tables(runs),
        "Metrics": metrics.tables(runs),
        "Factors and properties": properties.split(runs, [time_tables.standings, *_BY_SOLVER]),
        "Parameters": effects.of_settings(runs, {"PAR2": runs.scores}),
    }
    for title, blocks in folded.items():
        chapter.add(title, blocks, folded=True)


def _add_costs(
    chapter: Chapter, results: Results, runs: Runs, comparisons: Comparisons | None
) -> None:
    anytime = Anytime(runs, rows_of(runs, results, "traces"))
    measured = effects.responses(runs, anytime.seconds_to_best)
    ranking = standings.critical_difference(comparisons) if comparisons else ()
    by_level = summaries.by_level(runs, properties.to_split_by(runs))

    chapter.add("Beside the paper", paper_figures.tables(results.manifest, runs))
    overview = summaries.overview(runs, comparisons)
    chapter.add("Solvers", [*overview, *standings.box_plots(runs), *ranking])
    if comparisons:
        chapter.add("Significance", pairwise_tests.tables(comparisons))
    chapter.add("Convergence", curves.convergence(anytime))
    folded = {
        "Instances": [*instances.tables(runs, anytime.seconds_to_best), *standings.profile(runs)],
        "Time to target": [*curves.targets(anytime), *iohanalyzer.downloads(anytime)],
        "Answers and bounds": answers.tables(runs),
        "Metrics": metrics.tables(runs),
        "Factors and properties": [
            *effects.of_factors(runs, measured),
            *by_level,
            *properties.split(runs, _BY_SOLVER),
        ],
        "Parameters": effects.of_settings(runs, measured),
        "Islands": islands.histories(results, comparisons or Comparisons(runs), anytime.traces),
        "Indices": indices.tables(runs),
        "Best solutions": solutions.pictures(results, runs),
    }
    for title, blocks in folded.items():
        chapter.add(title, blocks, folded=True)
    if runs.unchecked:
        chapter.table_note += f" {fairness.unchecked_note(runs)}"
