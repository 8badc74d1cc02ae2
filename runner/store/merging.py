"""Joins results folders."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from skerry.datasets.errors import InputError
from skerry.datasets.files import PathLike
from skerry.runner.plan.design import Design, Published
from skerry.runner.plan.jobs import Case, Method
from skerry.runner.store.folder import Folder
from skerry.runner.store.heartbeat import read_heartbeat
from skerry.runner.store.input_files import InputFiles
from skerry.runner.store.manifest import Manifest, read_manifest, write_manifest
from skerry.runner.store.results import Results
from skerry.runner.store.writer import Writer, writing


def merge(out: PathLike, folders: Iterable[PathLike]) -> Results:
    """Combine the runs of several experiments in one results folder.

    If several folders hold the same run, the first row is kept, unless it has failed and a later
    one has not.

    Args:
        out: The folder to add the runs to. It may be new, or hold an experiment already.
        folders: The results folders to take runs from. They are not changed.

    Returns:
        The results of `out`.

    Raises:
        InputError: A folder holds no experiment or is being written, or two folders use the same
            name for different instances or solvers.
        StoreError: The results could not be written.
    """
    target = Folder(Path(out))
    paths = {Path(each).resolve(): Path(each) for each in folders}
    if not paths:
        raise InputError("name at least one folder to merge")
    sources = [Folder(path) for full, path in paths.items() if full != target.path.resolve()]
    held = [target] * target.manifest.exists()
    manifests = {each.path: _finished_manifest(each) for each in [*held, *sources]}
    design, first = _joined(manifests), next(iter(manifests.values()), None)
    _require_same_inputs(manifests)
    if first is None:
        raise InputError(f"{target.path}: this is not a results folder: it has no manifest.json")
    with writing(target.path, "experiment") as writer:
        write_manifest(writer.folder, "experiment", first.name, design, first.document)
        writer.recover(is_resuming=False)
        for source in sources:
            _add_new_runs(source, writer)
        writer.finish(design.cases)
    return Results(target.path)


def _finished_manifest(folder: Folder) -> Manifest:
    """The manifest of a folder that can be merged. Raises InputError for any other."""
    if (manifest := read_manifest(folder)).kind != "experiment":
        raise InputError(f"{folder.path}: this is a tuning study; only experiments can be merged")
    if (beat := read_heartbeat(folder.path)) is not None and beat.is_alive:
        raise InputError(f"{folder.path}: another skerry is writing here; wait until it has ended")
    folder.require_sound_files()
    return manifest


def _joined(manifests: dict[Path, Manifest]) -> Design:
    """One design with the cases, methods and seeds of all. Raises InputError if names clash."""
    cases: dict[str, tuple[Case, Path]] = {}
    methods: dict[tuple[str, str], tuple[Method, Path]] = {}
    published: dict[tuple[str, str, int], tuple[Published, Path]] = {}
    everyone = [method for each in manifests.values() for method in each.design.methods]
    for path, manifest in manifests.items():
        for case in manifest.design.cases:
            known, home = cases.setdefault(case.name, (case, path))
            if (both := _one_case(known, case, everyone)) is None:
                raise _clash(
                    "instances, checkers, answers or best-known costs", case.name, home, path
                )
            cases[case.name] = both, home
        for method in manifest.design.methods:
            same, home = methods.setdefault((method.name, method.problem), (method, path))
            # Where the hash of a solver's code is not stored, only the same build is safe.
            builds = {manifests[each].versions["skerry"] for each in (home, path)}
            if same.method_id != method.method_id or (not same.skerry_code and len(builds) > 1):
                raise _clash("code, parameters or budgets", method.name, home, path)
        for figure in manifest.design.published:
            first, home = published.setdefault((*figure[:2], figure.seed), (figure, path))
            if first != figure:
                name = f"{figure.solver} on {figure.instance}"
                raise _clash("published figures", name, home, path)
    if len({method.objective for method in everyone}) > 1:
        raise InputError("some of the folders compare times and others costs; keep them apart")
    seeds = sorted({seed for each in manifests.values() for seed in each.design.seeds})
    return Design(
        [case for case, _ in cases.values()],
        [method for method, _ in methods.values()],
        range(len(seeds)) if seeds[-1:] == [len(seeds) - 1] else seeds,
        [figure for figure, _ in published.values()],
    )


def _require_same_inputs(paths: Iterable[Path]) -> None:
    """Raise InputError if one solver has read different versions of a file in two folders.

    Files are matched by name, since their paths may differ from machine to machine.
    """
    known: dict[tuple[str, str], tuple[set[str], Path]] = {}
    for path in paths:
        runs = Results(path).rows(["solver", "inputs"])
        for (solver, name), hashes in InputFiles(Folder(path)).hashes_by_name(runs).items():
            others, home = known.setdefault((solver, name), (hashes, path))
            if others.isdisjoint(hashes):
                raise _clash(f"versions of {name}", solver, home, path)


def _one_case(one: Case, other: Case, methods: Sequence[Method]) -> Case | None:
    """Merge two cases of one name. None if they differ in anything that is in a run's id."""
    own = [method for method in methods if method.problem == one.problem]
    digests = {each.file.digest for each in (one, other) if each.file}
    if (
        (one.instance_id, one.judging) != (other.instance_id, other.judging)
        or (one.best_known != other.best_known and any(each.budget.target for each in own))
        or (len(digests) > 1 and any(each.program for each in own))
    ):
        return None

    def least(*costs: float | None) -> float | None:
        known = (cost for cost in costs if cost is not None)
        return min(known, key=lambda cost: one.sign * cost, default=None)

    return one._replace(
        best_known=least(one.best_known, other.best_known),
        verified_cost=least(one.verified_cost, other.verified_cost),
        file=one.file or other.file,
    )


def _clash(what: str, name: str, one: Path, other: Path) -> InputError:
    return InputError(
        f"{one} and {other} have different {what} for {name}, which one table would mix up; "
        "give one of them another name, and run it again"
    )


def _add_new_runs(source: Folder, writer: Writer) -> None:
    """Copy the runs that the target lacks, and those that have failed only in the target."""
    done, failed = writer.stored_ids()
    their_done, their_failed = source.done_and_failed()
    offered = (*their_done["run_id"], *(their_failed - failed))
    writer.copy_runs(source, {run_id for run_id in offered if run_id not in done})
