"""The end of a study: the test on held-out instances, and the findings."""

import dataclasses
import json
import math
import shlex
import textwrap
from collections import Counter
from pathlib import Path
from typing import Any, Literal, NamedTuple

from skerry.analysis.statistics.anova import Term
from skerry.datasets.plain_yaml import format_yaml
from skerry.runner.plan.design import Design
from skerry.runner.plan.jobs import Case, Method
from skerry.runner.plugins.programs.command import OF_A_RUN, filled
from skerry.runner.store.folder import Folder
from skerry.runner.store.writer import writing
from skerry.tuning.advice import Verdict
from skerry.tuning.comparison import compare
from skerry.tuning.effects import shows_an_effect
from skerry.tuning.evaluation import Evaluator
from skerry.tuning.findings import Findings
from skerry.tuning.objectives import Result
from skerry.tuning.spaces.space import Point
from skerry.tuning.study import Study
from skerry.tuning.trials import Trials

_BASELINES = {"defaults": "the defaults", "initial": "the initial candidate", None: None}


class Effects(NamedTuple):
    """What the search showed about the parameters. The fields are as in `Findings`."""

    importances: dict[str, float]
    main_effects: dict[str, list[tuple[Any, float]]]
    anova: list[Term]


def conclude(
    study: Study, trials: Trials, effects: Effects, evaluator: Evaluator, folder: Path
) -> Findings:
    """Test the best candidate on the held-out instances, and gather the findings."""
    kind: Literal["defaults", "initial"] | None = None
    best, baseline = trials.best(), None
    if study.baseline is not None and (study.tuning.method == "factorial" or trials.baseline):
        kind = "initial" if study.baseline else "defaults"
        baseline = study.algorithm.resolve(study.baseline, kind)
    tuned = study.algorithm.resolve(best.point, "tuned") if best else None
    is_baseline_best = bool(tuned and baseline and tuned.params == baseline.params)
    sides = [] if tuned is None or is_baseline_best else list(filter(None, (tuned, baseline)))
    # The design leaves out runs that only showed that the solver has no defaults.
    search_runs = evaluator.results_so_far(trials.design().methods)
    tested = _test(study, sides, max(trials.seeds) + 1, evaluator, folder)
    test_runs = sum(len(row) for _, rows in tested for row in rows)
    # A factorial runs the defaults here for the first time, and may find that there are none.
    works = [any(_works(rows[side]) for _, rows in tested) for side in range(len(sides))]
    if study.may_lack_defaults and trials.baseline is None and works == [True, False]:
        kind, tested = None, [(case, rows[:1]) for case, rows in tested]
    runs = [result for _, rows in tested for row in rows for result in row]
    failed = sum(result.status == "failed" for result in runs)
    comparison = None
    if kind and tested and not failed:
        unseen = study.held_out[0] not in study.plan.design.cases
        comparison = compare(study.objective, tested, unseen)
    rejected = [trial.point for trial in trials if trial.state == "rejected"]
    verdict = Verdict(
        objective=study.objective,
        baseline=_BASELINES[kind],
        rivals=[each for each in trials if each.point and each is not trials.baseline],
        has_best=best is not None,
        has_effects=bool(effects.importances) or shows_an_effect(effects.anova),
        is_baseline_best=is_baseline_best,
        is_baseline_rejected=study.baseline in rejected,
        holds_out=bool(study.held_out),
        comparison=comparison,
        search_runs=search_runs,
        test_runs=runs,
    )
    return Findings(
        folder=folder,
        best={"name": "tuned"} | study.algorithm.entry(best.point) if best else {},
        best_params=best.point if best else {},
        best_score=math.nan if best is None or best.score is None else best.score,
        comparison=comparison,
        trials=dict(Counter(trial.state for trial in trials if trial.state != "waiting")),
        runs=sum(trial.runs for trial in trials),
        **effects._asdict(),
        test_runs=test_runs,
        objective=study.objective.name,
        baseline=kind,
        command_line=_command_line(study, best.point) if best else None,
        headline=verdict.headline,
        verdict=str(verdict),
        failed_test_runs=failed,
        cpu_hours=sum(trial.cpu_seconds for trial in trials) / 3600,
        broken_runs=sum(each.is_broken for each in (*search_runs, *runs)),
    )


def _works(results: list[Result]) -> bool:
    return not all(result.is_broken for result in results)


def _test(
    study: Study, sides: list[Method], first_seed: int, evaluator: Evaluator, folder: Path
) -> list[tuple[Case, list[list[Result]]]]:
    """Run the held-out test in its own results folder, which is emptied if there is no test."""
    if not study.held_out and not (folder / "held-out").exists():
        return []
    design = Design(study.held_out, sides, range(first_seed, first_seed + study.test_seeds))
    name, executor = f"{study.plan.name}, held out", evaluator.executor
    with (
        writing(folder / "held-out", "experiment") as writer,
        executor.experiment(writer, name, design, {}),
    ):
        results = list(evaluator.by_case(design)) if sides else []
        executor.drop_leftovers()
    return results


def _command_line(study: Study, point: Point) -> str | None:
    tuning = study.tuning
    if tuning.irace is not None:
        return shlex.join(tuning.irace.command_line(tuning.params | point))
    if tuning.command is None:
        return None
    words = filled(tuning.command, tuning.params | point, {name: name.upper() for name in OF_A_RUN})
    return shlex.join(words)


def write_findings(findings: Findings, folder: Folder) -> None:
    """Write `findings.json`, and `best.yaml` if there is a best candidate."""
    if findings.best:
        comment = textwrap.fill(findings.verdict, 98, initial_indent="# ", subsequent_indent="# ")
        entry = format_yaml(json.loads(json.dumps(findings.best)))
        folder.write_bytes(folder.path / "best.yaml", f"{comment}\n{entry}".encode())
    document = dataclasses.asdict(findings) | {
        "best_score": findings.best_score if findings.best else None,
        "anova": [line._asdict() for line in findings.anova],
        "recommends_defaults": findings.recommends_defaults,
    }
    # Measured times would make two runs of one study differ. The table `runs` has them.
    del document["folder"], document["cpu_hours"]
    folder.write_bytes(folder.path / "findings.json", json.dumps(document, indent=1).encode())
