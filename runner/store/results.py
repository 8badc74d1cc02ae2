"""Reads a results folder, also while its experiment runs."""

import logging
from collections.abc import Sequence
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from skerry.datasets.documents import read_document
from skerry.datasets.errors import InputError, located, unknown
from skerry.datasets.files import PathLike
from skerry.datasets.problem import Instance
from skerry.datasets.registry import find_problem
from skerry.runner.store.folder import Folder, opened
from skerry.runner.store.manifest import read_manifest
from skerry.runner.store.references import COLUMNS, References
from skerry.runner.store.result_warnings import result_warnings
from skerry.runner.store.tables import SCHEMAS, TRIALS, text_array, with_columns

_log = logging.getLogger("skerry")
# A cost within this many per cent of the best known has reached it.
REACHED_GAP = 1e-6


class Results:
    """The runs of the experiment as it was last defined. Tables are `pyarrow.Table`s."""

    def __init__(self, folder: PathLike) -> None:
        self.folder = Path(folder)
        self._store = Folder(self.folder)
        self.manifest = read_manifest(self._store)
        self._store.require_sound_files()
        #: Set by `run`: how many runs that call did, and how many it found stored.
        self.done: int | None = None
        self.reused: int | None = None
        self._has_warned = False

    def __repr__(self) -> str:
        return f"Results({str(self.folder)!r})"

    @property
    def name(self) -> str:
        return self.manifest.name

    @property
    def planned(self) -> int | None:
        """How many runs the experiment has in all. A tuning study decides that as it goes."""
        design = self.manifest.design
        return design.runs + len(design.published) if self.manifest.kind == "experiment" else None

    @cached_property
    def runs(self) -> pa.Table:
        return self.select(SCHEMAS["runs"].names)

    @cached_property
    def traces(self) -> pa.Table:
        return self._current("traces")

    @cached_property
    def migrations(self) -> pa.Table:
        return self._current("migrations")

    @cached_property
    def references(self) -> References:
        return References.gather(self._store, self.manifest.design.cases)

    @property
    def trials(self) -> pa.Table:
        """A tuning study's trials."""
        if self.manifest.kind != "tuning":
            raise InputError(f"{self.folder}: an experiment has no trials")
        if not (path := self.folder / "trials.parquet").exists():
            return TRIALS.empty_table()
        with opened(path) as file:
            return file.read()

    @property
    def findings(self) -> dict[str, Any] | None:
        """What a tuning study found, once it is finished."""
        if not (path := self.folder / "findings.json").exists():
            return None
        with located(path):
            return dict(read_document(path))

    @property
    def held_out(self) -> "Results | None":
        """A tuning study's test of its best candidate against the defaults."""
        folder = Folder(self.folder / "held-out")
        return Results(folder.path) if folder.manifest.exists() else None

    @property
    def earlier_studies(self) -> list[Path]:
        """The finished studies that this folder held before, oldest first. `load` opens each."""
        return earlier_studies(self.folder)

    def solutions(self, run_ids: Sequence[str]) -> dict[str, str]:
        """A few runs' solutions as JSON text, without holding all the others."""
        found = self._store.read_table("runs", ["run_id", "solution"], run_ids=run_ids)
        return {row["run_id"]: row["solution"] for row in found.to_pylist()}

    def select(self, columns: Sequence[str]) -> pa.Table:
        """Some columns of `runs`, without reading the others. The first call logs `warnings`."""
        self.warn()
        return self.rows(columns)

    @cached_property
    def warnings(self) -> list[str]:
        """Withdrawn proofs, costs that conflict with the best known, and the like."""
        return list(result_warnings(self.references, self.rows))

    def warn(self) -> None:
        """Log the warnings, once."""
        if not self._has_warned:
            self._has_warned = True
            for warning in self.warnings:
                _log.warning(warning)

    def rows(self, columns: Sequence[str]) -> pa.Table:
        """As `select`, but it logs nothing."""
        needed = list(dict.fromkeys([*columns, "run_id", *COLUMNS]))
        return self.references.applied(self._current("runs", needed)).select(list(columns))

    def instance(self, name: str) -> Instance:
        cases = {case.name: case for case in self.manifest.design.cases}
        if name not in cases:
            raise unknown("instance", name, cases)
        case = cases[name]
        with located(path := self._store.instance(case.instance_id)):
            instance: Instance = find_problem(case.problem).instance_type.parse(read_document(path))
        return instance.model_copy(update={"name": name})

    def counts(self) -> dict[str, int]:
        """How many runs have each status."""
        counted = pc.value_counts(self._summary_columns["status"]).to_pylist()
        return {row["values"]: row["counts"] for row in counted}

    def earlier_runs(self) -> int:
        """How many stored rows belong to earlier versions of the experiment."""
        stored = self._store.read_table("runs", ["run_id"])["run_id"]
        return int(pc.sum(pc.invert(pc.is_in(stored, self._run_ids))).as_py() or 0)

    def summary(self, by: Sequence[str] = ("instance", "solver")) -> pa.Table:
        """One row a group, in the experiment's order. Means are over the runs with a solution."""
        measures = {
            "runs": ([], "count_all"),
            "solved": ("cost", "count"),
            "reached": ("reached", "sum"),
            "best": ("cost", "min"),
            "mean": ("shrunk", "mean"),
            "best_known": ("best_known", "min"),
            "mean_gap": ("gap", "mean"),
            "mean_seconds": ("seconds", "mean"),
            "claimed": ("claimed", "sum"),
        }
        rows = self._summary_columns
        rows = rows.append_column("reached", pc.less_equal(rows["gap"], REACHED_GAP))
        rows = rows.append_column("claimed", pc.equal(rows["status"], "claimed"))
        # A sum of huge costs would overflow. Dividing by a power of two is exact.
        rows = rows.append_column("shrunk", pc.divide(rows["cost"], 2.0**32))
        table = rows.group_by(list(by)).aggregate(list(measures.values()))
        table = table.rename_columns([*by, *measures])
        table = with_columns(table, mean=pc.multiply(table["mean"], 2.0**32))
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
        return self.select([*keys, "cost", "best_known", "gap", "seconds"])

    @cached_property
    def _run_ids(self) -> pa.Array:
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
    """Open the results of an experiment or a tuning study, finished or not."""
    return Results(folder)
