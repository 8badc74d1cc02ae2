"""Ablation: which of the parameters that a study changed gave the gain."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from skerry.analysis.statistics.estimates import paired_mean
from skerry.datasets.errors import InputError
from skerry.datasets.files import PathLike
from skerry.runner.backends.choice import Backend
from skerry.runner.plan.design import Design
from skerry.runner.plan.jobs import Method
from skerry.runner.progress import Observer
from skerry.runner.store.results import Results
from skerry.runner.store.sources import find_experiment
from skerry.runner.store.writer import writing
from skerry.tuning.evaluation import Evaluator, executor_for
from skerry.tuning.objectives import Objective, Result
from skerry.tuning.search.ablation_path import AblationPath, Step
from skerry.tuning.spaces.dimensions import Array
from skerry.tuning.spaces.space import Point
from skerry.tuning.study import BUDGET_KEYS, Study, plan_study

# The verdict names the first changes that give this share of the gain together. It goes on to a
# later change only if that is shown to give the second share by itself.
_MOST_OF_THE_GAIN, _WORTH_NAMING = 0.9, 0.02
_SCHEMA = pa.schema(
    {"step": pa.int64(), "parameter": pa.string(), "value": pa.string(), "score": pa.float64()}
    | {"params": pa.string()}
)


@dataclass(frozen=True)
class Ablation:
    """What `ablate` returns."""

    #: The content of `ablation.parquet`: the baseline as step 0, and then a row for each change.
    steps: pa.Table
    #: The changes that gave the gain, the most useful first. Empty if no gain is shown.
    useful: dict[str, Any]
    verdict: str
    #: How many runs it took, and how many of those failed or were invalid.
    runs: int
    broken_runs: int


def ablate(
    folder: PathLike,
    tuning: PathLike | Mapping[str, Any] | None = None,
    *,
    workers: int | None = None,
    address: str | None = None,
    progress: Observer | None = None,
) -> Ablation:
    """Walk from a study's baseline to its best candidate, the most useful change first.

    Args:
        folder: The folder of a finished study. `ablation.parquet` is written there.
        tuning: What was given to `tune`. It is needed if that was a dict, or if the file has moved.
        workers: How many worker processes to use.
        address: The address of a Ray cluster to run on.
        progress: Is told of the runs' progress.

    Returns:
        The steps with their scores on the held-out instances, and the verdict.

    Raises:
        InputError: If the study is unfinished, has no baseline, or differs from its description.
    """
    results, backend = Results(folder := Path(folder)), Backend(workers, address)
    study, best = _finished_study(results, tuning)
    cases = study.held_out or study.plan.design.cases
    first_seed = max(results.manifest.design.seeds) + 1
    seeds, methods = range(first_seed, first_seed + study.test_seeds), dict[str, Method]()
    with (
        executor_for(study, backend, progress) as executor,
        writing(folder, "tuning") as home,
        writing(folder / "ablation", "experiment") as writer,
    ):
        evaluator = Evaluator(executor, study, home.folder)

        def run(new: Sequence[Method], seed: int) -> list[list[Result]]:
            methods.update((each.method_id, each) for each in new)
            listed = Design(cases, list(methods.values()), seeds)
            with executor.experiment(writer, f"{study.plan.name}, ablation", listed, {}):
                by_case = [rows for _, rows in evaluator.by_case(Design(cases, new, [seed]))]
            return [[rows[at][0] for rows in by_case] for at in range(len(new))]

        path = AblationPath(study, cases, seeds, run)
        path.walk(best)
        scores, runs = path.scores(path.steps, seeds), evaluator.results_so_far(methods.values())
        # The intervals are over the instances, or over the seeds if there is only one.
        units = scores.mean(axis=2) if len(cases) > 1 else scores[:, 0]
        useful = {
            key: best[key] for step in path.steps[: _needed(units) + 1] for key in step.changed
        }
        broken = sum(each.is_broken for each in runs)
        is_unseen = cases[0] not in study.plan.design.cases
        verdict = " ".join(
            _sentences(study.objective, path.steps, units, useful, is_unseen, broken)
        )
        table = _table(path.steps, units).replace_schema_metadata({"verdict": verdict})
        home.folder.replace(folder / "ablation.parquet", lambda file: pq.write_table(table, file))
    return Ablation(table, useful, verdict, len(runs), broken)


def _finished_study(
    results: Results, tuning: PathLike | Mapping[str, Any] | None
) -> tuple[Study, Point]:
    """The study that the folder holds, and its best point."""
    folder, findings = results.folder, results.findings
    if results.manifest.kind != "tuning":
        raise InputError(f"{folder}: this is an experiment, and ablation needs a tuning study")
    if findings is None:
        raise InputError(f"{folder}: the study is unfinished; run `skerry tune` again to end it")
    if not findings["best"]:
        raise InputError(f"{folder}: the study found no best candidate")
    if not findings.get("baseline", "defaults"):
        raise InputError(f"{folder}: the study has no baseline to start from; `initial` gives one")
    if (source := tuning or find_experiment(folder, results.manifest.design).file) is None:
        raise InputError(
            f"{folder}: cannot find the study's file; give it with --tuning, or as `tuning`"
        )
    study, stored = plan_study(source), results.manifest.document
    keys = {*stored, *study.plan.document} - {*BUDGET_KEYS, "name"}
    if changed := sorted(key for key in keys if stored.get(key) != study.plan.document.get(key)):
        raise InputError(
            f"{folder}: the study had another `{changed[0]}` than its description has now; "
            "undo that change, or tune again"
        )
    return study, findings["best_params"]


def _needed(units: Array) -> int:
    """How many of the first changes give the gain. 0 if no gain is shown."""
    gain, low, _ = paired_mean(units[0] - units[-1])
    if not low > 0:
        return 0
    gains = units[0].mean() - units.mean(axis=1)
    shown = [
        step
        for step in range(1, len(units))
        if paired_mean(units[step - 1] - units[step])[1] > _WORTH_NAMING * gain
    ]
    return max([int(np.argmax(gains >= _MOST_OF_THE_GAIN * gain)), *shown])


def _sentences(
    objective: Objective,
    steps: Sequence[Step],
    units: Array,
    useful: Point,
    is_unseen: bool,
    broken: int,
) -> Iterator[str]:
    if len(steps) == 1:
        yield "The best candidate is the baseline, so there is no change to examine."
        return
    means, count = units.mean(axis=1), sum(len(step.changed) for step in steps)
    where = "held-out instances" if is_unseen else "training instances, since none are held out"
    first, last = (f"{means[at]:z.4g}{objective.unit}" for at in (0, -1))
    yield f"On the {where}, {objective.words} goes from {first} to {last}"
    yield f"in {count} change{'s' * (count > 1)}."
    if not useful:
        yield "That is not shown to be a gain, so no change is shown to be useful."
    elif len(useful) < count:
        share = (means[0] - means[_needed(units)]) / (means[0] - means[-1])
        changes = ", ".join(f"{key} to {_text(value)}" for key, value in useful.items())
        yield f"Setting {changes} gives {share:.0%} of the gain."
        yield f"The other {count - len(useful)} can stay as in the baseline."
    else:
        yield f"The gain needs all that was changed: {', '.join(useful)}."
    if broken:
        yield f"{broken:,} runs failed or were invalid, which counts against their steps."


def _text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def _table(steps: Sequence[Step], units: Array) -> pa.Table:
    rows = [
        {
            "step": number,
            "parameter": ", ".join(changed) or None,
            "value": ", ".join(_text(point[key]) for key in changed) or None,
            "score": float(units[number].mean()),
            "params": json.dumps(point),
        }
        for number, (changed, point, _) in enumerate(steps)
    ]
    return pa.Table.from_pylist(rows, schema=_SCHEMA)
