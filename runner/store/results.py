"""Reads a results folder, also while its experiment runs."""

import logging
from collections.abc import Sequence
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import pyarrow as pa
import pyarrow.compute as pc

from skerry.datasets.documents import read_document
from skerry.datasets.errors import InputError, located, unknown
from skerry.datasets.files import PathLike
from skerry.datasets.problem import Instance
from skerry.datasets.registry import find_problem
from skerry.runner.store.contradictions import ANSWER_COLUMNS, contradictions
from skerry.runner.store.folder import Folder, opened
from skerry.runner.store.manifest import read_manifest
from skerry.runner.store.references import COLUMNS, References
from skerry.runner.store.result_warnings import result_warnings
from skerry.runner.store.tables import SCHEMAS, TRIALS, signs, text_array, with_columns
from skerry.runner.store.times import TIME_COLUMNS, is_solved, penalised_seconds

_log = logging.getLogger("skerry")
# A cost within this many per cent of the best known has reached it.
REACHED_GAP = 1e-6


class Results:
    """The results of an experiment or a tuning study. `load` and `run` return one.

    Only the runs of the experiment as it was last defined are included. Tables are
    `pyarrow.Table`s, whose columns docs/results.md explains. Each is read when it is first used,
    which raises InputError if one of its files is damaged. Call `load` again to see runs that have
    finished since.

    Args:
        folder: The results folder.

    Attributes:
        folder: The path of the results folder.
        manifest: The experiment as it was last defined, and the software that ran it.
        done: How many runs the call of `run` did. None if `run` did not return this object.
        reused: How many runs that call found already stored, or None likewise.

    Raises:
        InputError: The folder holds no results, or one of its files is damaged.
    """

    def __init__(self, folder: PathLike) -> None:
        self.folder = Path(folder)
        self._store = Folder(self.folder)
        self.manifest = read_manifest(self._store)
        self._store.require_sound_files()
        self.done: int | None = None
        self.reused: int | None = None
        self._has_warned = False

    def __repr__(self) -> str:
        return f"Results({str(self.folder)!r})"

    @property
    def name(self) -> str:
        """The name of the experiment or the study."""
        return self.manifest.name

    @property
    def planned(self) -> int | None:
        """How many runs the experiment has in all. None for a study, which decides as it goes."""
        design = self.manifest.design
        return design.runs + len(design.published) if self.manifest.kind == "experiment" else None

    @cached_property
    def runs(self) -> pa.Table:
        """One row for each finished run, with its status, cost, time and solution."""
        return self.select(SCHEMAS["runs"].names)

    @cached_property
    def contradictions(self) -> dict[str, dict[str, list[str]]]:
        """The instances on which solvers disagree, where nothing tells which of them is right.

        For each instance's name, it gives each answer with the solvers that gave it.
        """
        return contradictions(self.rows(ANSWER_COLUMNS), self.manifest.design.cases)

    @cached_property
    def traces(self) -> pa.Table:
        """One row for each time that an island of a finished run improved its best cost."""
        return self._current("traces")

    @cached_property
    def migrations(self) -> pa.Table:
        """One row for each migrant that arrived at an island of a finished run."""
        return self._current("migrations")

    @cached_property
    def references(self) -> References:
        """The best-known costs and proven optima from which gaps are measured."""
        return References.gather(self._store, self.manifest.design.cases)

    @property
    def trials(self) -> pa.Table:
        """One row for each candidate of a tuning study. Raises InputError for an experiment."""
        if self.manifest.kind != "tuning":
            raise InputError(f"{self.folder}: an experiment has no trials")
        if not (path := self.folder / "trials.parquet").exists():
            return TRIALS.empty_table()
        with opened(path) as file:
            return file.read(use_threads=False)

    @property
    def findings(self) -> dict[str, Any] | None:
        """The content of a finished study's `findings.json`, or None if there is none."""
        if not (path := self.folder / "findings.json").exists():
            return None
        with located(path):
            return dict(read_document(path))

    @property
    def held_out(self) -> "Results | None":
        """The results of a study's test on held-out instances, or None if there is none."""
        folder = Folder(self.folder / "held-out")
        return Results(folder.path) if folder.manifest.exists() else None

    @property
    def earlier_studies(self) -> list[Path]:
        """The finished studies that this folder held before, oldest first. `load` opens each."""
        return earlier_studies(self.folder)

    def solutions(self, run_ids: Sequence[str]) -> dict[str, str]:
        """Read the solutions of some runs, without loading all the others.

        Args:
            run_ids: Values of the column `run_id`. Those that are not stored are ignored.

        Returns:
            By run id, the solution as JSON text, or None if the run has no solution.
        """
        found = self._store.read_table("runs", ["run_id", "solution"], run_ids=run_ids)
        return {row["run_id"]: row["solution"] for row in found.to_pylist()}

    def output(self, run_id: str, stream: str = "stdout") -> str:
        """Read what a program printed in one run of an experiment with `keep_output`.

        Args:
            run_id: A value of the column `run_id`.
            stream: "stdout" or "stderr".

        Returns:
            All that the program wrote to that stream.

        Raises:
            InputError: That run's output was not kept, or there is no such stream.
        """
        if stream not in ("stdout", "stderr"):
            raise unknown("stream", stream, ["stdout", "stderr"])
        if not (path := self._store.output(Path(run_id).name)).exists():
            raise InputError(f"{self.folder}: no output of the run {run_id} was kept")
        with ZipFile(path) as archive:
            return archive.read(f"{stream}.txt").decode(errors="replace")

    def select(self, columns: Sequence[str]) -> pa.Table:
        """Read some columns of `runs`, without the others. The first call logs `warnings`.

        Args:
            columns: The names of the columns.

        Returns:
            A table with these columns in this order, and one row for each finished run.

        Raises:
            KeyError: `runs` has no column of such a name.
        """
        self.warn()
        return self.rows(columns)

    @cached_property
    def warnings(self) -> list[str]:
        """Messages about suspicious results, such as a cost below the best known."""
        return list(result_warnings(self.references, self.rows))

    def warn(self) -> None:
        """Log `warnings` to the logger `skerry`, unless that was done before."""
        if not self._has_warned:
            self._has_warned = True
            for warning in self.warnings:
                _log.warning(warning)

    def rows(self, columns: Sequence[str]) -> pa.Table:
        """The same table as `select(columns)`, but no warnings are logged."""
        needed = list(dict.fromkeys([*columns, "run_id", *COLUMNS]))
        return self.references.applied(self._current("runs", needed)).select(list(columns))

    def all_rows(self, columns: Sequence[str]) -> pa.Table:
        """As `rows`, with the runs of earlier versions of the experiment too."""
        needed = list(dict.fromkeys([*columns, *COLUMNS]))
        return self.references.applied(self._store.read_table("runs", needed)).select(list(columns))

    def history(self, table: str, run_ids: Sequence[str]) -> pa.Table:
        """The rows of "traces" or "migrations" for these runs, which may be earlier ones."""
        return self._store.read_table(table, run_ids=run_ids)

    def instance(self, name: str) -> Instance:
        """Read the folder's copy of an instance.

        Args:
            name: The instance's name, as in the column `instance`.

        Returns:
            The instance, as an object of its problem's type.

        Raises:
            InputError: The experiment has no such instance, its copy cannot be read, or it belongs
                to a user's problem that `use_problem` has not loaded.
        """
        cases = {case.name: case for case in self.manifest.design.cases}
        if name not in cases:
            raise unknown("instance", name, cases)
        case = cases[name]
        with located(path := self._store.instance(case.instance_id)):
            instance: Instance = find_problem(case.problem).instance_type.parse(read_document(path))
        return instance.model_copy(update={"name": name})

    def counts(self) -> dict[str, int]:
        """How many runs have each status, as in `{"ok": 98, "timeout": 2}`."""
        counted = pc.value_counts(self._summary_columns["status"]).to_pylist()
        return {row["values"]: row["counts"] for row in counted}

    def earlier_runs(self) -> int:
        """How many stored rows belong to earlier versions of the experiment."""
        stored = self._store.read_table("runs", ["run_id"])["run_id"]
        return int(pc.sum(pc.invert(pc.is_in(stored, self._run_ids))).as_py() or 0)

    def summary(self, by: Sequence[str] = ("instance", "solver")) -> pa.Table:
        """Summarise the runs in groups, in the experiment's order.

        Args:
            by: The columns to group by, among `problem`, `instance`, `solver`, `seed` and `status`.

        Returns:
            One row for each group. `runs` counts its runs, `solved` those with a cost, `reached`
                those that reached the best-known cost, and `claimed` those whose cost nobody
                checked. `mean`, `mean_gap` and `mean_seconds` leave out runs that lack the value.
                Groups by instance also have their `best` cost and the `best_known` one. Under
                `objective: time`, `solved` counts the runs that finished within their limit, and
                `par2` is the mean time with every other run at twice the limit.
        """
        measures = {
            "runs": ([], "count_all"),
            "solved": ("solved", "sum"),
            "reached": ("reached", "sum"),
            "best": ("minimised", "min"),
            "mean": ("shrunk", "mean"),
            "best_known": ("best_known", "min"),
            "mean_gap": ("gap", "mean"),
            "mean_seconds": ("seconds", "mean"),
            "claimed": ("claimed", "sum"),
            "sign": ("sign", "min"),
        }
        rows = self._summary_columns
        if self.manifest.design.objective == "time":
            measures["par2"] = ("penalised", "mean")
            rows = rows.append_column("penalised", penalised_seconds(rows))
            rows = rows.append_column("solved", is_solved(rows))
        else:
            rows = rows.append_column("solved", pc.is_valid(rows["cost"]))
        rows = rows.append_column("sign", signs(rows))
        rows = rows.append_column("minimised", pc.multiply(rows["cost"], rows["sign"]))
        rows = rows.append_column("reached", pc.less_equal(rows["gap"], REACHED_GAP))
        rows = rows.append_column("claimed", pc.equal(rows["status"], "claimed"))
        # A sum of huge costs would overflow. Dividing by a power of two is exact.
        rows = rows.append_column("shrunk", pc.divide(rows["cost"], 2.0**32))
        table = rows.group_by(list(by)).aggregate(list(measures.values()))
        table = table.rename_columns([*by, *measures])
        table = with_columns(table, mean=pc.multiply(table["mean"], 2.0**32))
        table = with_columns(table, best=pc.multiply(table["best"], table["sign"])).drop_columns(
            "sign"
        )
        if "instance" not in by:
            table = table.drop_columns(["best", "best_known"])
        ranks = pa.table({key: self._ranks(key, table[key]) for key in by})
        return table.take(pc.sort_indices(ranks, [(key, "ascending") for key in by]))

    def _ranks(self, key: str, column: pa.Array) -> pa.Array:
        """What to sort a column by. Instances and solvers keep the experiment's order."""
        design = self.manifest.design
        methods = [*design.methods, *(job.method for job, _ in design.published_jobs())]
        order: dict[str, Sequence[Any]] = {"instance": design.cases, "solver": methods}
        if key not in order:
            return column
        return pc.index_in(column, text_array(each.name for each in order[key]))

    @cached_property
    def _summary_columns(self) -> pa.Table:
        keys = ["problem", "instance", "solver", "seed", "status"]
        times = TIME_COLUMNS if self.manifest.design.objective == "time" else ["seconds"]
        columns = [*keys, "cost", "best_known", "gap", "direction", *times]
        return self.select(list(dict.fromkeys(columns)))

    @cached_property
    def _run_ids(self) -> pa.Array:
        """The ids of the runs that belong to the experiment as it was last defined."""
        design = self.manifest.design
        if self.manifest.kind == "tuning":
            # A race runs a tiny part of all combinations, so only the stored ones are looked at.
            stored = self._store.read_table("runs", ["instance", "solver", "seed"]).to_pydict()
            named = design.jobs_called(zip(*stored.values(), strict=True))
            return text_array(job.run_id for job in named)
        planned = chain.from_iterable(map(design.run_ids, design.methods))
        published = (job.run_id for job, _ in design.published_jobs())
        return text_array(chain(planned, published))

    def _current(self, table: str, columns: list[str] | None = None) -> pa.Table:
        """The table without the rows of earlier versions of the experiment."""
        rows = self._store.read_table(table, columns)
        wanted = self._run_ids if table == "runs" else self.select(["run_id"])["run_id"]
        is_current = pc.is_in(rows["run_id"], wanted)
        # A filter copies the table, even when it keeps every row.
        return rows if pc.all(is_current).as_py() else rows.filter(is_current)


def earlier_studies(folder: Path) -> list[Path]:
    """The numbered results folders in `earlier`, in order."""
    found = (each.parent for each in folder.glob("earlier/*/manifest.json"))
    return sorted((each for each in found if each.name.isdecimal()), key=lambda at: int(at.name))


def load(folder: PathLike) -> Results:
    """Open the results of an experiment or a tuning study, which may still be running.

    Args:
        folder: The results folder, such as `results/NAME`.

    Returns:
        The results. Their tables are read when they are first used.

    Raises:
        InputError: The folder holds no results, or one of its files is damaged.
    """
    return Results(folder)
