"""A study's trials in its results folder: as a table, and as an Optuna study.

A study follows from its file and its stored runs, so resuming replays it from the start, in memory.
"""

import json
import time

import pyarrow as pa
import pyarrow.parquet as pq

from skerry.runner.plan.design import Design
from skerry.runner.progress import Hooks
from skerry.runner.store.folder import Folder
from skerry.runner.store.manifest import read_manifest, write_manifest
from skerry.runner.store.tables import TRIALS
from skerry.tuning.optuna_journal import OptunaJournal
from skerry.tuning.search.racing import Race
from skerry.tuning.study import Study
from skerry.tuning.trials import Trial, Trials

# Saving happens at most this often, and takes at most this share of the time.
_SAVE_SECONDS, _SAVING_SHARE = 3.0, 0.02


class Journal(Hooks):
    """Saves the trials while a study runs, and at once if the study is new to the folder."""

    def __init__(self, study: Study, trials: Trials, folder: Folder) -> None:
        self._study, self._trials, self._folder = study, trials, folder
        #: The search that gives the trials' scores and the study's progress. A factorial has none.
        self.race: Race | None = None
        self._save_at, self._saved, self._is_over = 0.0, (0, 0), False
        self._identity, self._optuna = study.identity, OptunaJournal(study, folder)
        self._lines: dict[str, str] = {}
        self._listed: tuple[list[str], list[int]] | None = None
        # A resumed study has stored runs of candidates that its replay has not reached yet.
        self._former = Design([], [], [])
        if folder.manifest.exists() and (manifest := read_manifest(folder)).study == self._identity:
            self._former = manifest.design
        else:
            self.save()
            # The first save is slow because of its imports, which must not delay the next one.
            self._save_at = 0.0

    def fraction(self) -> float | None:
        return self.race.fraction() if self.race else None

    def end_search(self) -> None:
        """Take the trials as final, and drop stored candidates that were not made again."""
        self._is_over = True
        self._former = Design([], [], [])

    def before_storing(self) -> None:
        """Readers show only the runs of listed candidates, so the manifest is saved first."""
        plan, design, former = self._study.plan, self._trials.design(), self._former
        methods = {each.method_id: each for each in (*former.methods, *design.methods)}
        seeds = list(dict.fromkeys([*former.seeds, *design.seeds]))
        if (listed := (list(methods), seeds)) != self._listed:
            design = Design(design.cases, list(methods.values()), seeds)
            write_manifest(
                self._folder,
                "tuning",
                plan.name,
                design,
                plan.document,
                self._identity,
                self._lines,
            )
            self._listed = listed

    def while_waiting(self) -> None:
        if (now := time.monotonic()) >= self._save_at:
            self._save_at = now + _SAVE_SECONDS
            if self._saved != self._progress():
                self.save()

    def _progress(self) -> tuple[int, int]:
        return len(self._trials), sum(trial.runs for trial in self._trials)

    def save(self) -> None:
        """Write the manifest, `study.log` and `trials.parquet`."""
        folder, began = self._folder, time.monotonic()
        if self.race is not None:
            self.race.score_trials()
        self.before_storing()
        judged = [trial for trial in self._trials if trial.state != "waiting"]
        self._optuna.update(judged, self._running(judged), self._is_over)
        rows = [
            trial.facts() | {"state": trial.state, "params": json.dumps(trial.point)}
            for trial in judged
        ]
        table = pa.Table.from_pylist(rows, schema=TRIALS)
        folder.replace(folder.path / "trials.parquet", lambda file: pq.write_table(table, file))
        self._save_at = began + max(_SAVE_SECONDS, (time.monotonic() - began) / _SAVING_SHARE)
        self._saved = self._progress()

    def _running(self, judged: list[Trial]) -> set[Trial]:
        """The trials that Optuna should not take as ended yet."""
        if self._is_over:
            return set()
        if self.race is None or not self._study.tuning.is_race:
            return set(judged)
        return {*self.race.contenders(), *(trial for trial in judged if trial.is_complete)}
