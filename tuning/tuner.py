"""A study from its file to its findings."""

import dataclasses
import json
import logging
import textwrap
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

import optuna
import yaml
from optuna.trial import TrialState

from skerry.datasets.files import PathLike
from skerry.runner.backends.choice import Backend
from skerry.runner.driver import Driver, driving
from skerry.runner.plan.design import Design
from skerry.runner.progress import Observer
from skerry.runner.store.folder import Folder
from skerry.runner.store.manifest import write_manifest
from skerry.runner.store.writer import Writer, writing
from skerry.tuning.candidates import Study, plan_study
from skerry.tuning.evaluation import Evaluator, by_case_and_method
from skerry.tuning.factorial import run_factorial
from skerry.tuning.findings import Comparison, Findings, compare, importances, main_effects
from skerry.tuning.journal import STATES, Journal
from skerry.tuning.racing import Race
from skerry.tuning.space import Point

_log = logging.getLogger("skerry")
_ALL_CORES = 10**6


def tune(
    tuning: PathLike | Mapping[str, Any],
    out: PathLike | None = None,
    *,
    workers: int | None = None,
    address: str | None = None,
    progress: Observer | None = None,
    retry_failed: bool = True,
) -> Findings:
    """Run a tuning file, or the same as a dict, into the folder `out`; or go on with it."""
    backend, study = Backend(workers, address), plan_study(tuning)
    folder = study.plan.default_folder if out is None else Path(out)
    for key, span in study.space.ranges.items():
        _log.info(f"{key}: {span}")
    with _quiet_optuna(), writing(folder, "tuning") as writer, ExitStack() as stack:
        journal = Journal(study, writer.folder)
        if not writer.folder.manifest.exists():
            journal.save()
        for outdated in ("findings.json", "best.yaml"):
            (folder / outdated).unlink(missing_ok=True)
        _store_instances(writer, study, study.design())

        def start(store: Writer) -> Driver:
            driver = stack.enter_context(driving(study.plan, backend, _ALL_CORES, store, progress))
            # A race does not know how many runs it will take, but it knows its trials.
            if study.tuning.method != "factorial":
                driver.fraction = lambda: len(journal.finished()) / study.tuning.trials
            return driver

        evaluator = Evaluator(start, writer, retry_failed)
        with closing(journal):
            if study.tuning.method == "factorial":
                run_factorial(study, journal, evaluator)
            else:
                Race(study, journal, evaluator).run()
        writer.finish(study.plan.design.cases)
        best = journal.optuna.best_trial.user_attrs["point"]
        with writing(folder / "held-out", "experiment") as test_writer:
            comparison = _test(study, best, evaluator, test_writer)
            test_writer.finish(study.held_out)
        for leftover in list(writer.checkpointed):
            writer.discard(leftover)
        findings = _findings(study, journal, comparison, folder)
        _write(findings, writer.folder)
    return findings


@contextmanager
def _quiet_optuna() -> Iterator[None]:
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
            yield
    finally:
        optuna.logging.set_verbosity(verbosity)


def _store_instances(writer: Writer, study: Study, design: Design) -> None:
    instances = study.plan.instances
    writer.store_instances({case.instance_id: instances[case.instance_id] for case in design.cases})


def _test(study: Study, best: Point, evaluator: Evaluator, writer: Writer) -> Comparison | None:
    """The best candidate and the defaults, on the held-out instances with fresh seeds."""
    tuned, trained = study.resolve(best, "tuned"), study.plan.design
    first = max(trained.seeds) + 1
    methods = [] if tuned.params == study.defaults.params else [tuned, study.defaults]
    design = Design(study.held_out, methods, range(first, first + study.tuning.test_seeds))
    write_manifest(writer.folder, "experiment", f"{study.plan.name}, held out", design, {})
    _store_instances(writer, study, design)
    evaluator.store_in(writer)
    if not methods:
        return None
    costs = evaluator.costs(evaluator.submit(design.jobs()), lambda: None)
    ours, theirs = zip(*by_case_and_method(design, costs), strict=True)
    return compare(ours, theirs, unseen=study.held_out != trained.cases)


def _findings(
    study: Study, journal: Journal, comparison: Comparison | None, folder: Path
) -> Findings:
    trials, best = journal.finished(), journal.optuna.best_trial.user_attrs
    scored = [trial for trial in trials if trial.state != TrialState.FAIL]
    factorial = study.tuning.method == "factorial"
    return Findings(
        folder=folder,
        best={"name": "tuned"} | study.space.entry(best["point"]),
        best_params=best["point"],
        best_score=best["score"],
        comparison=comparison,
        trials=dict(Counter(STATES[trial.state] for trial in trials)),
        runs=sum(trial.user_attrs["runs"] for trial in trials),
        importances={} if factorial else importances(scored, study.space.distributions),
        main_effects=main_effects(scored) if factorial else {},
    )


def _write(findings: Findings, folder: Folder) -> None:
    comment = textwrap.fill(findings.verdict, 98, initial_indent="# ", subsequent_indent="# ")
    # Through JSON, or YAML would write a mapping that two islands share as an alias.
    entry = yaml.safe_dump(
        json.loads(json.dumps(findings.best)), sort_keys=False, allow_unicode=True
    )
    folder.write_bytes(folder.path / "best.yaml", f"{comment}\n{entry}".encode())
    document = dataclasses.asdict(findings) | {"verdict": findings.verdict}
    del document["folder"]
    folder.write_bytes(folder.path / "findings.json", json.dumps(document, indent=1).encode())
