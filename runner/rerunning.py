"""Repeats one stored run in the foreground. The results folder stays as it is."""

import json
import logging
from pathlib import Path
from typing import Any, NamedTuple

from skerry.datasets.errors import InputError, located
from skerry.datasets.files import PathLike
from skerry.datasets.opaque import OpaqueInstance
from skerry.datasets.problem import Instance
from skerry.runner.backends.choice import Backend
from skerry.runner.executor import Executor
from skerry.runner.islands.outcome import Outcome
from skerry.runner.missing_runs import announce_changed_files
from skerry.runner.plan.design import Design
from skerry.runner.plan.jobs import IslandSpec, Job, Method, Origin
from skerry.runner.plan.methods import origin_of
from skerry.runner.plan.own_code import program_code, search_code
from skerry.runner.plan.planning import Plan
from skerry.runner.plugins.bundle import Bundle, is_reference
from skerry.runner.plugins.checkers import Checker, find_checker
from skerry.runner.plugins.programs.watcher import signature
from skerry.runner.plugins.unpacked import archive_around, archived_argument
from skerry.runner.store.folder import Folder
from skerry.runner.store.input_files import InputFiles
from skerry.runner.store.results import Results
from skerry.runner.store.sources import find_experiment

_log = logging.getLogger("skerry")
# A repeated run saves no checkpoints.
_NEVER = 1e9


class Repetition(NamedTuple):
    """The outcome of a repeated run, beside what the folder holds for it."""

    job: Job
    outcome: Outcome
    # The run's status, cost, answer, times and cores in the folder, if it has a row.
    stored: dict[str, Any] | None


def rerun(folder: PathLike, run_id: str) -> Repetition:
    """Run again the job whose id begins with `run_id`, with the user's code as it is now.

    Raises InputError unless exactly one run has such an id.
    """
    results, job = _find(Results(folder), run_id)
    columns = ["run_id", "status", "cost", "answer", "seconds", "cpu_seconds", "cores", "inputs"]
    rows = Folder(results.folder).read_table("runs", columns, run_ids=[job.run_id])
    stored = next(iter(rows.to_pylist()), None)
    plan = _plan(results, job, Path(folder))
    # Only under a time budget do the cores change the result.
    is_shared = job.method.budget.seconds is not None and len(job.method.islands) > 1
    cores = ((stored and stored["cores"]) or job.method.most_cores) if is_shared else 1
    with Executor(plan, Backend(cores, prefers_threads=True), most_cores=cores) as executor:
        executor.run(plan.design)
    outcome = executor.only_outcome()
    assert outcome is not None
    if outcome.is_broken and stored and stored["inputs"]:
        _name_missing_files(results, stored["inputs"])
    return Repetition(job, outcome.signed(job.case.sign), stored)


def _name_missing_files(results: Results, inputs: str) -> None:
    """A script in an archive may name a file by a full path that exists only for its author."""
    archive, listed = (
        archive_around(results.folder),
        InputFiles(Folder(results.folder)).listed(inputs),
    )
    missing = [path for path, _ in (listed.read if listed else ()) if not signature(path)]
    if archive and missing:
        others = f" and {len(missing) - 1:,} more" * (len(missing) > 1)
        _log.warning(
            f"The stored run opened {missing[0]}{others}, which this machine lacks. "
            f"{archive.copies.with_name('README.txt')} says how to put such files back."
        )


def _find(results: Results, start: str) -> tuple[Results, Job]:
    """The job whose id begins with `start`, and its results, which may be a held-out test's."""
    found = [
        (each, job)
        for each in filter(None, [results, results.held_out])
        for job in each.manifest.design.jobs()
        if job.run_id.startswith(start)
    ]
    if len(found) == 1 and start:
        return found[0]
    if found:
        raise InputError(f"{len(found):,} runs' ids begin with {start!r}; give more of it")
    raise InputError(
        f"{results.folder}: no run of the experiment, as it was last defined, has the id {start!r}"
    )


def _plan(results: Results, job: Job, folder: Path) -> Plan:
    """A plan for the one job. It warns of all that has changed since the run was stored.

    `folder` is the one that the user named, which for a held-out test is the study's.
    """
    case, method = job.case, job.method._replace(cores=None)
    origin = method.origin or Origin(".", _problems(results.manifest.document), "")
    home = find_experiment(folder, results.manifest.design).folder_of(method)
    functions = filter(None, [case.checker and case.checker.function])
    (bundle := Bundle(home)).gather([*method.solvers, *functions], origin.problems)
    if (old := method.program) is not None:
        with located(method.name):
            program = bundle.programs.find(old.keys, json.loads(method.params), old.cores)
        method = method._replace(program=program._replace(is_shown=True))
    else:
        islands = (_with_known_params(each, case.problem, bundle) for each in method.islands)
        method = method._replace(islands=tuple(islands))
    method = method._replace(origin=origin_of(method, bundle))
    if method.skerry_code != (program_code if old else search_code)(case.problem):
        _log.warning("skerry or one of its libraries has been upgraded since that run.")
    announce_changed_files(results.folder)
    if origin.digest and method.origin and method.origin.digest != origin.digest:
        _log.warning(f"The code of {method.name} has changed since that run.")
    if case.file is not None and case.file in job.files:
        file = bundle.files.add(home / case.file.name, keep=False)
        if file.digest != case.file.digest:
            _log.warning(f"{home / case.file.name} has changed since that run.")
        case = case._replace(file=file)
    if case.checker is not None:
        case = case._replace(checker=_present_checker(case.checker, bundle))
    instance = results.instance(case.name)
    if archive_around(home):
        method, instance = _in_archive(method, instance, home)
    instances = {case.instance_id: instance}
    design = Design([case], [method], [job.seed])
    return Plan(results.name, design, instances, bundle, _NEVER, {})


def _present_checker(old: Checker, bundle: Bundle) -> Checker:
    words = old.program.keys.command if old.program else None
    with located("checker"):
        checker = find_checker(words or (str(old.function),), bundle)
    if checker.digest != old.digest:
        _log.warning("The checker has changed since that run.")
    return checker


def _in_archive(method: Method, instance: Instance, home: Path) -> tuple[Method, Instance]:
    """An irace runner's folder and instances have full paths, which must lead to the copies."""
    if (program := method.program) is None or (irace := program.keys.irace) is None:
        return method, instance
    irace = irace.model_copy(update={"directory": archived_argument(home, irace.directory)})
    program = program._replace(keys=program.keys.model_copy(update={"irace": irace}))
    if isinstance(instance, OpaqueInstance) and instance.arguments:
        first, *rest = instance.arguments
        arguments = (archived_argument(home, first), *rest)
        instance = instance.model_copy(update={"arguments": arguments})
    return method._replace(program=program), instance


def _with_known_params(island: IslandSpec, problem: str, bundle: Bundle) -> IslandSpec:
    """A stored run may list a parameter that skerry's own solver no longer has."""
    if is_reference(island.solver):
        return island
    params = json.loads(island.params)
    for name in sorted(
        params.keys() - bundle.solver(problem, island.solver).parameters.model_fields
    ):
        _log.warning(f"{island.solver} no longer has the parameter {name}, so it is left out.")
        del params[name]
    return island._replace(params=json.dumps(params))


def _problems(document: dict[str, Any]) -> tuple[str, ...]:
    """The user's problems that an experiment file names, for a method stored with no origin."""
    generated = (source.get("generate") or "" for source in document.get("instances", ()))
    return (*document.get("problems", ()), *filter(is_reference, generated))
