"""A log of the times and core counts that a search read, so that a resumed one reads the same."""

import json
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress

from skerry.runner.store.folder import Folder


class ReplayLog:
    """The file `readings.json`. It keeps each study's values apart, under the study's identity."""

    def __init__(self, folder: Folder, study: str) -> None:
        self._folder, self._path = folder, folder.path / "readings.json"
        self._by_study: dict[str, dict[str, list[float]]] = {}
        with suppress(FileNotFoundError, ValueError, TypeError):
            self._by_study = dict(json.loads(self._path.read_bytes()))
        self._values = self._by_study.setdefault(study, {})
        self._taken = Counter[str]()
        self._began = time.monotonic() - self._values.get("seconds", [0.0])[-1]

    def take(self, name: str, read: Callable[[], float]) -> float:
        """The next logged value of this name. Once there is none, `read` gives a new one."""
        values = self._values.setdefault(name, [])
        if self._taken[name] == len(values):
            values.append(read())
            self._folder.write_bytes(self._path, json.dumps(self._by_study).encode())
        self._taken[name] += 1
        return values[self._taken[name] - 1]

    def seconds(self) -> float:
        """As `seconds_now`, but logged. Decisions of the search must use this."""
        return self.take("seconds", self.seconds_now)

    def seconds_now(self) -> float:
        """The seconds since the study began, less the time for which it was stopped."""
        return round(time.monotonic() - self._began, 3)
