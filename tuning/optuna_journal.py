"""`study.log`: the trials as an Optuna journal, which is only ever appended to.

Others may have the file open and write to it, as optuna-dashboard does with its notes.
"""

import itertools
import json
import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import optuna
from optuna.storages.journal import BaseJournalBackend, JournalFileOpenLock, JournalStorage
from optuna.trial import FrozenTrial, TrialState

from skerry.runner.plan.jobs import fingerprint, to_json
from skerry.runner.store.folder import Folder, StoreError
from skerry.tuning.study import Study
from skerry.tuning.trials import Trial

# A lock that is older than this many seconds was left by a process that was killed.
_LOCK_SECONDS = 3
_STATES = {"complete": TrialState.COMPLETE, "pruned": TrialState.PRUNED}


class _BatchedFile(BaseJournalBackend):
    """Optuna's own file backend locks and syncs the file for each entry, which is too slow."""

    def __init__(self, folder: Folder) -> None:
        self._folder, self._path = folder, folder.path / "study.log"
        self._logs: list[dict[str, Any]] = []
        self._size = 0

    def read_logs(self, log_number_from: int) -> Iterable[dict[str, Any]]:
        return self._logs[log_number_from:]

    def append_logs(self, logs: list[dict[str, Any]]) -> None:
        self._logs += logs

    @contextmanager
    def batch(self) -> Iterator[None]:
        """Read what others have added, and append the block's entries, all under Optuna's lock."""
        self._folder.require_lock()
        lock = JournalFileOpenLock(str(self._path), _LOCK_SECONDS)
        try:
            lock.acquire()
            try:
                with self._path.open("a+b") as file:
                    file.seek(self._size)
                    for line in file:
                        if not line.endswith(b"\n"):
                            # Its writer was killed. Readers skip such a line only at the end.
                            file.truncate(self._size)
                            break
                        self._logs.append(json.loads(line))
                        self._size += len(line)
                    known = len(self._logs)
                    try:
                        yield
                    finally:
                        lines = (json.dumps(log).encode() + b"\n" for log in self._logs[known:])
                        self._size += file.write(b"".join(lines))
                        file.flush()
                        os.fsync(file.fileno())
            finally:
                lock.release()
        except json.JSONDecodeError:
            raise StoreError(
                f"{self._path}: the file is damaged; remove it and run the same command again"
            ) from None
        except OSError as error:
            raise StoreError(
                f"{self._path}: cannot write the file: {error.strerror}. The results stored so far "
                "are intact; make room and run the same command again to continue"
            ) from None


class OptunaJournal:
    """Keeps one Optuna study of the journal in step with the trials.

    Optuna cannot change a trial that has ended. So a study that goes another way than the journal
    says, as with a new budget, becomes a further study in the same file.
    """

    def __init__(self, study: Study, folder: Folder) -> None:
        self._study, self._file = study, _BatchedFile(folder)
        self._storage = JournalStorage(self._file)
        self._key = fingerprint(to_json([study.identity, study.plan.document]))

    def update(self, trials: Sequence[Trial], running: Collection[Trial], is_over: bool) -> None:
        """Add what is new of the `trials`. Those in `running` may still change."""
        with self._file.batch():
            study_id, written = self._latest()
            if study_id is None or _differs(written, trials, is_over):
                study_id, written = self._new_study(), {}
            for trial in trials:
                state = _STATES.get(trial.state, TrialState.FAIL)
                state = TrialState.RUNNING if trial in running else state
                entry = written.get(trial.number)
                if entry is not None and not entry.state.is_finished():
                    self._advance(study_id, entry, trial, state)
                # A pruned trial that has come back and reached the end is entered a second time.
                elif entry is None or state == TrialState.COMPLETE != entry.state:
                    self._storage.create_new_trial(study_id, self._entry(trial, state))

    def _latest(self) -> tuple[int | None, dict[int, FrozenTrial]]:
        """The id of this study in the journal, and its entries by the number of their trial."""
        storage = self._storage
        for each in reversed(storage.get_all_studies()):
            if each.system_attrs.get("skerry") == self._key:
                study_id = storage.get_study_id_from_name(each.study_name)
                entries = storage.get_all_trials(study_id, deepcopy=False)
                ours = (entry for entry in entries if "trial" in entry.user_attrs)
                return study_id, {entry.user_attrs["trial"]: entry for entry in ours}
        return None, {}

    def _new_study(self) -> int:
        storage, usual = self._storage, self._study.plan.name
        taken = {each.study_name for each in storage.get_all_studies()}
        names = itertools.chain([usual], (f"{usual} ({number})" for number in itertools.count(2)))
        name = next(name for name in names if name not in taken)
        study_id = storage.create_new_study([optuna.study.StudyDirection.MINIMIZE], name)
        storage.set_study_system_attr(study_id, "skerry", self._key)
        return study_id

    def _entry(self, trial: Trial, state: TrialState) -> FrozenTrial:
        facts, study = trial.facts(), self._study
        return optuna.trial.create_trial(
            state=state,
            value=facts["score"] if state in _STATES.values() else None,
            intermediate_values={} if facts["score"] is None else {trial.runs: facts["score"]},
            user_attrs=facts | {"point": trial.point},
            **study.space.for_optuna(trial.point or study.algorithm.default_values()),
        )

    def _advance(self, study_id: int, entry: FrozenTrial, trial: Trial, state: TrialState) -> None:
        """Report a running trial's new runs, and end it if the race has."""
        # A study that is resumed passes through its earlier states again.
        if state == TrialState.RUNNING and trial.runs <= entry.user_attrs["runs"]:
            return
        storage, facts = self._storage, trial.facts()
        trial_id = storage.get_trial_id_from_study_id_trial_number(study_id, entry.number)
        for key, value in facts.items():
            if value != entry.user_attrs.get(key):
                storage.set_trial_user_attr(trial_id, key, value)
        if (score := facts["score"]) is not None:
            storage.set_trial_intermediate_value(trial_id, trial.runs, score)
        if state != TrialState.RUNNING:
            storage.set_trial_state_values(trial_id, state, None if score is None else [score])


def _differs(written: dict[int, FrozenTrial], trials: Sequence[Trial], is_over: bool) -> bool:
    """Whether the journal says something that is no longer true."""
    by_number = {trial.number: trial for trial in trials}
    for number, entry in written.items():
        if (trial := by_number.get(number)) is None:
            if is_over:
                return True
        elif to_json(entry.user_attrs["point"]) != to_json(trial.point):
            return True
        elif is_over and entry.state in (TrialState.COMPLETE, TrialState.FAIL):
            state = _STATES.get(trial.state, TrialState.FAIL)
            if (state, trial.facts()["score"]) != (entry.state, entry.value):
                return True
    return False
