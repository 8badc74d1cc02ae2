"""The runs that wait for a worker. They are drawn from streams, never all held at once."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence

from skerry.runner.jobs import Job


class Backlog:
    def __init__(self) -> None:
        self._front: deque[Job] = deque()
        self._streams: deque[Iterator[Job]] = deque()
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def extend(self, jobs: Iterable[Job], count: int) -> None:
        self._streams.append(iter(jobs))
        self._count += count

    def put_back(self, jobs: Sequence[Job]) -> None:
        self._front.extendleft(reversed(jobs))
        self._count += len(jobs)

    def peek(self) -> Job:
        while not self._front:
            if (job := next(self._streams[0], None)) is None:
                self._streams.popleft()
            else:
                self._front.append(job)
        return self._front[0]

    def take(self) -> Job:
        self.peek()
        self._count -= 1
        return self._front.popleft()
