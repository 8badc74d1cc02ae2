"""The Optuna study, and its copies in the results folder.

A study is a function of its file and its stored runs. So resuming plays it again from the
start, in memory, and the files are only ever replaced whole: a kill cannot tear or lock them.
"""

import json
import time
from collections.abc import Iterable
from typing import Any

import optuna
import pyarrow as pa
import pyarrow.parquet as pq
from optuna.storages.journal import BaseJournalBackend, JournalStorage
from optuna.trial import FrozenTrial, TrialState

from skerry.runner.store.folder import Folder
from skerry.runner.store.manifest import write_manifest
from skerry.runner.store.tables import TRIALS
from skerry.tuning.candidates import Study

_SAVE_SECONDS = 3.0
STATES = {TrialState.COMPLETE: "complete", TrialState.PRUNED: "pruned", TrialState.FAIL: "rejected"}


class _InMemory(BaseJournalBackend):
    def __init__(self) -> None:
        self.lines: list[str] = []

    def read_logs(self, log_number_from: int) -> Iterable[dict[str, Any]]:
        return [json.loads(line) for line in self.lines[log_number_from:]]

    def append_logs(self, logs: list[dict[str, Any]]) -> None:
        self.lines += [json.dumps(log, separators=(",", ":")) + "\n" for log in logs]


class Journal:
    """Trials carry the user attributes `solver`, `point`, `score`, `runs` and `error`."""

    def __init__(self, study: Study, folder: Folder) -> None:
        self._study, self._folder, self._backend = study, folder, _InMemory()
        self._save_at, self._saved_lines = 0.0, 0
        tuning = study.tuning
        sampler: optuna.samplers.BaseSampler = optuna.samplers.RandomSampler(tuning.tuner_seed)
        if tuning.method == "bayesian":
            sampler = optuna.samplers.TPESampler(seed=tuning.tuner_seed)
        self.optuna = optuna.create_study(
            storage=JournalStorage(self._backend),
            sampler=sampler,
            study_name=study.plan.name,
            direction="minimize",
        )

    def finished(self) -> list[FrozenTrial]:
        trials = self.optuna.get_trials(deepcopy=False, states=list(STATES))
        return [trial for trial in trials if "point" in trial.user_attrs]

    def save_now_and_then(self) -> None:
        if time.monotonic() >= self._save_at and len(self._backend.lines) > self._saved_lines:
            self.save()

    def close(self) -> None:
        """Trials that are cut off fail, and a resumed study tries them again."""
        for trial in self.optuna.get_trials(deepcopy=False, states=[TrialState.RUNNING]):
            self.optuna.tell(trial.number, state=TrialState.FAIL)
        self.save()

    def save(self) -> None:
        folder, plan = self._folder, self._study.plan
        write_manifest(folder, "tuning", plan.name, self._study.design(), plan.document)
        folder.write_bytes(folder.path / "study.log", "".join(self._backend.lines).encode())
        rows = [
            trial.user_attrs
            | {"trial": trial.number, "state": STATES[trial.state]}
            | {"params": json.dumps(trial.user_attrs["point"])}
            for trial in self.finished()
        ]
        table = pa.Table.from_pylist(rows, schema=TRIALS)
        folder.replace(folder.path / "trials.parquet", lambda file: pq.write_table(table, file))
        self._save_at = time.monotonic() + _SAVE_SECONDS
        self._saved_lines = len(self._backend.lines)
