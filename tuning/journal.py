"""A study's trials in its results folder: as a table, and as an Optuna study.

A study follows from its file and its stored runs, so resuming replays it from the start, in memory.
These files are only ever replaced whole, so a killed study cannot leave them damaged or locked.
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

from skerry.runner.plan.design import Design
from skerry.runner.progress import Hooks
from skerry.runner.store.folder import Folder
from skerry.runner.store.manifest import read_manifest, write_manifest
from skerry.runner.store.tables import TRIALS
from skerry.tuning.search.racing import Race
from skerry.tuning.spaces.dimensions import label
from skerry.tuning.study import Study
from skerry.tuning.trials import Trial, Trials

# Saving happens at most this often, and takes at most this share of the time.
_SAVE_SECONDS, _SAVING_SHARE = 3.0, 0.02
_STATES = {"complete": TrialState.COMPLETE, "pruned": TrialState.PRUNED}


class _InMemory(BaseJournalBackend):
    def __init__(self) -> None:
        self.logs: list[dict[str, Any]] = []

    def read_logs(self, log_number_from: int) -> Iterable[dict[str, Any]]:
        return self.logs[log_number_from:]

    def append_logs(self, logs: list[dict[str, Any]]) -> None:
        self.logs += logs


class Journal(Hooks):
    """Saves the trials while a study runs, and at once if the study is new to the folder."""

    def __init__(self, study: Study, trials: Trials, folder: Folder) -> None:
        self._study, self._trials, self._folder = study, trials, folder
        #: The search that gives the trials' scores and the study's progress. A factorial has none.
        self.race: Race | None = None
        self._save_at, self._saved = 0.0, (0, 0)
        self._identity = study.identity
        self._lines: dict[str, str] = {}
        self._listed: tuple[list[str], list[int]] | None = None
        # A resumed study has stored runs of candidates that its replay has not reached yet.
        self._former = Design([], [], [])
        if folder.manifest.exists() and (manifest := read_manifest(folder)).study == self._identity:
            self._former = manifest.design
        else:
            self.save()

    def fraction(self) -> float | None:
        return self.race.fraction() if self.race else None

    def forget_former_candidates(self) -> None:
        """Call when the search has ended, to drop stored candidates that it did not make again."""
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
        folder.write_bytes(folder.path / "study.log", self._optuna_log(judged).encode())
        rows = [
            _facts(trial)
            | {"trial": trial.number, "state": trial.state, "params": json.dumps(trial.point)}
            for trial in judged
        ]
        table = pa.Table.from_pylist(rows, schema=TRIALS)
        folder.replace(folder.path / "trials.parquet", lambda file: pq.write_table(table, file))
        self._save_at = began + max(_SAVE_SECONDS, (time.monotonic() - began) / _SAVING_SHARE)
        self._saved = self._progress()

    def _optuna_log(self, trials: Iterable[Trial]) -> str:
        backend = _InMemory()
        study = optuna.create_study(
            storage=JournalStorage(backend), study_name=self._study.plan.name, direction="minimize"
        )
        study.add_trials(map(self._for_optuna, trials))
        return "".join(json.dumps(log, separators=(",", ":")) + "\n" for log in backend.logs)

    def _for_optuna(self, trial: Trial) -> FrozenTrial:
        values = trial.point or self._study.algorithm.default_values()
        params, distributions = {}, {}
        for key, value in values.items():
            if (domain := self._study.space.domain(key, values)) is not None and value in domain:
                params[key], distributions[key] = label(value), domain.distribution()
        return optuna.trial.create_trial(
            state=_STATES.get(trial.state, TrialState.FAIL),
            value=trial.score if trial.state in _STATES else None,
            params=params,
            distributions=distributions,
            user_attrs=_facts(trial) | {"point": trial.point},
        )


def _facts(trial: Trial) -> dict[str, Any]:
    score = trial.score if trial.state in _STATES else None
    name = trial.method and trial.method.name
    return {"solver": name, "score": score, "runs": trial.runs, "error": trial.error}
