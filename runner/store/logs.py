"""`logs/`: what a run that went wrong had printed or raised."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress

from skerry.runner.islands.outcome import Outcome
from skerry.runner.plan.jobs import Job
from skerry.runner.store.folder import Folder

# A solver that always fails must not fill the folder with a million files.
_MOST_FOR_AN_ENTRY = 1000


class Logs:
    """The log files, one for each run that has gone wrong."""

    def __init__(self, folder: Folder) -> None:
        self._folder, self._counts = folder, Counter[str]()
        self._run_ids = {file.stem for file in folder.log("*").parent.glob("*.log")}

    def store(self, finished: Sequence[tuple[Job, Outcome]]) -> None:
        """Write the logs of runs that went wrong, and remove the old logs of the others."""
        for job, outcome in finished:
            if outcome.error is not None and (outcome.log or outcome.is_broken):
                self._write(job, outcome)
            elif job.run_id in self._run_ids:
                self._folder.remove(self._folder.log(job.run_id))

    def copy_from(self, source: Folder, run_ids: Collection[str]) -> None:
        """Replace the logs of these runs by those in another folder."""
        self.remove(run_ids)
        for file in source.log("*").parent.glob("*.log"):
            if file.stem in run_ids:
                self._folder.write_bytes(self._folder.log(file.stem), file.read_bytes(), False)
                self._run_ids.add(file.stem)

    def remove(self, run_ids: Collection[str]) -> None:
        for run_id in self._run_ids.intersection(run_ids):
            self._folder.remove(self._folder.log(run_id))

    def rename(self, new_ids: Mapping[str, str]) -> None:
        for run_id in self._run_ids.intersection(new_ids):
            with suppress(FileNotFoundError):
                self._folder.log(run_id).replace(self._folder.log(new_ids[run_id]))
                self._run_ids.add(new_ids[run_id])

    def _write(self, job: Job, outcome: Outcome) -> None:
        self._counts[job.method.name] += 1
        if self._counts[job.method.name] <= _MOST_FOR_AN_ENTRY:
            title = f"{job.method.name} on {job.case.name}, seed {job.seed}, on {outcome.node}"
            text = f"{title}\n{outcome.status}: {outcome.error}\n\n{outcome.log or ''}"
            content = text.encode(errors="backslashreplace")
            self._folder.write_bytes(self._folder.log(job.run_id), content, durable=False)
